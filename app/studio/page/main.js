// The studio's page: plain modules, each of which watches the topics that it shows.

import "./air.js";
import "./cards.js";
import "./exports.js";
import "./handles.js";
import "./inspector.js";
import "./jobs.js";
import "./library.js";
import "./mixer.js";
import "./scenes.js";
import { byId, icon, stemOf, toast } from "./dom.js";
import { act, connect, ready, watch } from "./connection.js";
import { cover } from "./preview.js";
import { sentence } from "./wording.js";

const WITHOUT_CONTACT = {
  none: "Unstill has stopped. Your edits are saved, and this page goes on when it is back.",
  silent: "Unstill is not answering. This page goes on when it does.",
};

history.replaceState(null, "", location.pathname); // a token has become a cookie by now
for (const element of document.querySelectorAll("[data-icon]")) element.prepend(icon(element.dataset.icon));

for (const action of ["undo", "redo"]) byId(action).onclick = () => act(action);
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), typing = event.target.matches("textarea, input:not([type=range], [type=checkbox], [type=color])");
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || typing || document.querySelector("dialog")) return;
  event.preventDefault();
  act(key === "y" || event.shiftKey ? "redo" : "undo");
});

watch(["project", "state", "contact", "jobs"], ({ project, state, contact, jobs }) => {
  Object.assign(byId("file"), { textContent: stemOf(project.file), title: project.folder });
  for (const action of ["undo", "redo"]) byId(action).disabled = !project[action];
  Object.assign(byId("error"), { hidden: !project.error, textContent: `${project.error}. Editing goes on once the file is fixed and saved.` });
  const first = !state.layers.length && jobs.find(({ status }) => status === "running");
  const waiting = WITHOUT_CONTACT[contact] ?? (project.opening ? `Opening ${stemOf(project.file)}…` : first ? `${first.title}…` : "");
  const [words, bar] = byId("waiting").children;
  [byId("waiting").hidden, words.textContent, bar.hidden] = [!waiting, waiting, contact !== "good"];
  first?.share ? (bar.value = first.share) : bar.removeAttribute("value");
  byId("welcome").hidden = Boolean(waiting || state.layers.length || state.turns.length || project.error);
  cover("empty", !(state.layers.length || state.mixer.length));
});

watch(["saving", "refusals"], ({ saving }) => {
  const refused = Boolean(document.querySelector("body > :not(dialog) .refused"));
  Object.assign(byId("saved"), { textContent: saving ? "Saving" : refused ? "Not saved" : "Saved", className: refused ? "failure" : "" });
});

let heard = null; // what was said before the page was opened is no news
watch(["notes", "contact"], ({ notes = [], project, contact, air }) => {
  const hasItsOwnPlace = (text) => project.error || text.startsWith("Skipping a scene") || (air.target && text.startsWith(air.target));
  for (const [number, text] of notes) if (heard !== null && number > heard && !hasItsOwnPlace(text)) toast(sentence(text));
  heard = contact === "none" ? null : (notes.at(-1)?.[0] ?? 0);
});

connect();
ready.then(() => (document.body.inert = false));
