// The studio's page: plain modules, each of which watches the topics that it shows.

import "./cards.js";
import "./inspector.js";
import "./jobs.js";
import "./outputs.js";
import "./handles.js";
import { byId, sentence, icon, toast } from "./dom.js";
import { act, connect, watch } from "./connection.js";

history.replaceState(null, "", location.pathname); // a token has become a cookie by now
for (const element of document.querySelectorAll("[data-icon]")) element.prepend(icon(element.dataset.icon));

for (const action of ["undo", "redo"]) byId(action).onclick = () => act(action);
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), typing = event.target.matches("textarea, input:not([type])");
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || typing || document.querySelector("dialog")) return;
  event.preventDefault();
  act(key === "y" || event.shiftKey ? "redo" : "undo");
});

watch(["project", "state", "connected", "jobs"], ({ project, state, connected, jobs }) => {
  document.title = `${project.file} – Unstill Studio`;
  Object.assign(byId("file"), { textContent: project.file, title: project.folder });
  for (const action of ["undo", "redo"]) byId(action).disabled = !project[action];
  Object.assign(byId("error"), { hidden: !project.error, textContent: `${project.error}. Editing goes on once the file is fixed and saved.` });
  const first = !state.layers.length && jobs.find(({ status }) => status === "running");
  const waiting = !connected ? "Unstill has stopped. All is saved, and this page goes on when it is back."
    : project.opening ? `Opening ${project.file}…` : first ? `${first.title}…` : "";
  const [words, bar] = byId("waiting").children;
  [byId("waiting").hidden, words.textContent, bar.hidden] = [!waiting, waiting, !connected];
  first?.share ? (bar.value = first.share) : bar.removeAttribute("value");
  byId("welcome").hidden = Boolean(waiting || state.layers.length || project.error);
});

watch(["saving"], ({ saving }) => (byId("saved").textContent = saving ? "Saving" : "Saved"));

let heard = null; // what was said before the page was opened is no news
watch(["notes", "connected"], ({ notes = [], project, connected }) => {
  for (const [number, text] of notes) if (heard !== null && number > heard && !project.error) toast(sentence(text));
  heard = connected ? (notes.at(-1)?.[0] ?? 0) : null;
});

connect();
