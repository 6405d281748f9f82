// What the server has said, and how the page asks for changes. Layers, audio and a playlist's turns go by their ids.

import { toast } from "./dom.js";
import { sentence, vocabulary } from "./wording.js";

const RETRY_MILLISECONDS = 500, PATIENCE_MILLISECONDS = 3500;
const URGENT = ["stop", "cancel", "options"];
const LOST = "Unstill is not running; start it again";

// `contact` is "none", "good", or "silent" while the program hangs. That, `saving`, `chosen`, `uploads` and
// `regionsShown` are the page's own. The rest are the server's topics, and its `options`.
export const known = { contact: "none", saving: false, chosen: null, jobs: [], uploads: [], scenes: [], air: {}, regionsShown: false };
const watchers = [];

export const isPlaylist = (state = known.state) => state.turns.length > 0;
export const layers = (state = known.state) => (isPlaylist(state) ? [] : state.layers);
const itemsOf = (state) => (state ? [...state.turns, ...state.mixer, ...layers(state)].filter(({ id }) => id) : []);
export const chosenItem = () => itemsOf(known.state).find(({ id }) => id === known.chosen);
export const chosenLayer = () => known.state && layers().find(({ id }) => id === known.chosen);
export const isOpen = ({ status }) => status === "waiting" || status === "running";
// A layer's values as they will be once its jobs are done
export const wanted = ({ id, values }) => Object.assign({}, values, ...known.jobs.filter((job) => job.layer === id && isOpen(job)).map((job) => job.values));

// `react` is called whenever one of these topics changes, once the scene is known.
export function watch(topics, react) {
  watchers.push({ topics, react });
}

export const ready = new Promise((resolve) => watch([], resolve));
const isReady = () => Boolean(known.state && known.project && known.options);

export function tell(news) {
  const wasReady = isReady();
  if (news.state) {
    const before = new Set(itemsOf(known.state).map(({ id }) => id)), fresh = itemsOf(news.state).findLast(({ id }) => !before.has(id));
    if (fresh) news = { ...news, chosen: fresh.id };
  }
  Object.assign(known, news);
  if (!isReady()) return;
  Object.assign(vocabulary, { folder: known.project.folder, file: known.project.file, names: known.options.names });
  for (const { topics, react } of watchers) if (!wasReady || topics.some((topic) => topic in news)) react(known);
}

async function post(action, body) {
  const response = await fetch(`studio/${action}`, { method: "POST", body: JSON.stringify(body) }).catch(() => {
    throw new Error(LOST);
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

// It follows any changes that are on their way, unless it mustn't wait.
export const ask = async (action, body = {}) => (URGENT.includes(action) || (await settled()), await post(action, body)).json();
export const askForPicture = async (action, body) => URL.createObjectURL(await (await post(action, body)).blob());
export const complain = (error) => toast(sentence(error.message), { alarm: true });
export const act = (action, body) => ask(action, body).catch(complain);
// With no time, it is from the middle of a clip.
export const frameUrl = (file, side, at) => `studio/frame?${new URLSearchParams({ file, side, ...(at != null && { at }) })}`;
export const downloadUrl = (name) => `studio/download?${new URLSearchParams({ name })}`;

// One change is on its way at a time. Those made meanwhile are merged, so a drag never falls behind.
const waiting = new Map();
let socket, served, sent, silence, onSettled = [];

// The server's state with the changes that it has yet to answer, so that the next one builds on them.
function expected(changes = [...(sent ? [sent] : []), ...waiting.values()]) {
  const state = structuredClone(served);
  for (const { id, values } of changes) {
    const item = itemsOf(state).find((other) => other.id === id);
    for (const { name, default: usual } of item ? (item.settings ?? known.options.audio) : []) if (name in values) item.values[name] = values[name] ?? usual;
  }
  return state;
}

// Of a layer or of audio. It is rejected if the change is.
export function set(id, values) {
  if (known.contact === "none") return Promise.reject(new Error(LOST));
  const change = waiting.get(id) ?? { id, of: known.state.mixer.some((row) => row.id === id) ? "audio" : "layer", values: {} };
  change.answer ??= new Promise((resolve, reject) => Object.assign(change, { resolve, reject }));
  Object.assign(waiting.set(id, change).get(id).values, values);
  known.state = expected();
  if (!sent) sendNext();
  return change.answer;
}

const settled = () => sent && new Promise((resolve) => onSettled.push(resolve));

function sendNext() {
  [sent] = waiting.values();
  if (sent) {
    waiting.delete(sent.id);
    socket.send(JSON.stringify({ [sent.of]: sent.id, values: sent.values }));
  } else onSettled.splice(0).forEach((resolve) => resolve());
  tell({ saving: Boolean(sent) });
}

function hear(message) {
  clearTimeout(silence);
  silence = setTimeout(() => tell({ contact: "silent" }), PATIENCE_MILLISECONDS);
  if (message.state) (served = message.state), (message.state = expected());
  if (!("id" in message)) return tell(known.contact === "good" ? message : { ...message, contact: "good" });
  const answered = sent;
  // The new state follows within a moment. Until then, the next change must build on this one.
  if (!message.error) served = expected([answered]);
  sendNext();
  if (message.error) answered.reject(new Error(message.error)), tell({ state: expected() });
  else answered.resolve();
}

export function connect() {
  socket = new WebSocket(new URL("api/socket", location.href).href.replace(/^http/, "ws"));
  socket.onopen = async () => tell({ options: await ask("options").catch(() => known.options) });
  socket.onmessage = ({ data }) => hear(JSON.parse(data));
  socket.onclose = () => {
    clearTimeout(silence);
    for (const change of [sent, ...waiting.values()]) change?.reject(new Error(LOST));
    waiting.clear();
    sendNext();
    tell({ contact: "none" });
    setTimeout(connect, RETRY_MILLISECONDS);
  };
}
