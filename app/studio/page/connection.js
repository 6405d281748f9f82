// What the server has said, and how the page asks for changes.

import { sentence, toast } from "./dom.js";

const RETRY_MILLISECONDS = 500;
const LOST = "Unstill is not running; start it again";

// `state`, `counts`, `project`, `jobs` and `notes` come from the server. The rest is the page's own.
export const known = { connected: false, saving: false, chosen: 0, jobs: [], uploads: [], regionsShown: false };
const watchers = [];

export const chosenLayer = () => known.state?.layers[known.chosen - 1];

// `react` is called whenever one of these topics changes, once the scene is known.
export function watch(topics, react) {
  watchers.push({ topics, react });
}

export function tell(news) {
  const count = known.state?.layers.length, wasReady = known.state && known.project;
  Object.assign(known, news);
  if (!(known.state && known.project)) return;
  const layers = known.state.layers.length;
  if (layers !== count && (layers > (count ?? 0) || known.chosen > layers)) tell({ chosen: layers });
  for (const { topics, react } of watchers) if (!wasReady || topics.some((topic) => topic in news)) react(known);
}

export async function ask(action, body = {}) {
  await settled();
  const response = await fetch(`studio/${action}`, { method: "POST", body: JSON.stringify(body) }).catch(() => {
    throw new Error(LOST);
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export const complain = (error) => toast(sentence(error.message), { alarm: true });
export const act = (action, body) => ask(action, body).catch(complain);
export const frameUrl = (file, side, at = 0) => `studio/frame?${new URLSearchParams({ file, side, at })}`;

// One change is on its way at a time. Those made meanwhile are merged, so a drag never falls behind.
const waiting = new Map();
let socket, served, sent, onSettled = [];

// The server's state with the changes that it has yet to answer, so that the next one builds on them.
function expected() {
  const state = structuredClone(served);
  for (const [number, values] of [...(sent ? [sent] : []), ...waiting]) {
    const layer = state.layers[number - 1];
    for (const { name, default: usual } of layer?.settings ?? []) if (name in values) layer.values[name] = values[name] ?? usual;
  }
  return state;
}

export function set(layer, values) {
  if (!known.connected) return complain(new Error(LOST));
  waiting.set(layer, { ...waiting.get(layer), ...values });
  Object.assign(known.state.layers[layer - 1].values, Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)));
  if (!sent) sendNext();
}

const settled = () => sent && new Promise((resolve) => onSettled.push(resolve));

function sendNext() {
  [sent] = waiting;
  if (sent) {
    waiting.delete(sent[0]);
    socket.send(JSON.stringify({ layer: sent[0], values: sent[1] }));
  } else onSettled.splice(0).forEach((resolve) => resolve());
  tell({ saving: Boolean(sent) });
}

export function connect() {
  socket = new WebSocket(new URL("api/socket", location.href).href.replace(/^http/, "ws"));
  socket.onopen = () => tell({ connected: true });
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.state) (served = message.state), (message.state = expected());
    if (!("id" in message)) return tell(message);
    sendNext();
    if (message.error) complain(new Error(message.error)), tell({ state: expected() });
  };
  socket.onclose = () => {
    waiting.clear();
    sendNext();
    tell({ connected: false });
    setTimeout(connect, RETRY_MILLISECONDS);
  };
}
