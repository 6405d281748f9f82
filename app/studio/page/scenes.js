// The project's scenes and playlists. The one that is chosen is the one that plays, on air too.

import { isLive } from "./air.js";
import { confirmed, dialog } from "./dialogs.js";
import { binButton, byId, el, hint, icon, iconButton, keyed, redraw, stemOf, toast } from "./dom.js";
import { act, ask, complain, isPlaylist, known, watch } from "./connection.js";

export const plainScenes = () => known.scenes.filter(({ playlist }) => !playlist).map(({ name }) => name);

function freeTitle(wanted) {
  const taken = new Set(known.scenes.map(({ name }) => stemOf(name).toLowerCase()));
  for (let number = 1; ; number++) {
    const title = number > 1 ? `${wanted} ${number}` : wanted;
    if (!taken.has(title.toLowerCase())) return title;
  }
}

function askForTitle(heading, suggested, action, send, words) {
  const input = el("input", { value: suggested, required: true, maxlength: 100, onfocus: () => input.select() });
  dialog({ title: heading, body: [el("label", { class: "stack" }, "Name", input), words && hint(words)], action, act: () => send(input.value) });
}

// Viewers shouldn't see an empty scene because one was made.
async function make(action, asked) {
  const name = await ask(action, asked);
  if (isLive()) toast(`${stemOf(name)} is ready. Click it to put it on air.`);
  else await ask("switch", { name }).catch(complain);
}

function row({ name, playlist }) {
  const title = stemOf(name), isShown = name === known.project.file;
  const duplicate = () => askForTitle(`Duplicate ${title}`, freeTitle(title), "Duplicate", (title) => make("duplicate-scene", { name, title }));
  const rename = () => askForTitle(`Rename ${title}`, title, "Rename", (title) => ask("rename-scene", { name, title }));
  const words = "This can't be undone. The files that it uses are kept.";
  const remove = () => isShown && isLive() ? toast(`${title} is on air. Switch to another scene, and then delete it.`) : confirmed(`Delete ${title}?`, words, "Delete", () => ask("delete-scene", { name }));
  const pick = el("button", { class: "pick", title, "aria-current": String(isShown), onclick: () => isShown || act("switch", { name }) },
    icon(playlist ? "playlist" : "scene"), el("span", { class: "clipped" }, title), name === known.project.coming && el("small", { class: "hint" }, "Opening…"));
  return el("li", { class: isShown && "chosen" }, keyed(name, pick),
    iconButton(`Duplicate ${title}`, "copy", duplicate), iconButton(`Rename ${title}`, "pencil", rename), binButton(`Delete ${title}`, remove));
}

function addTurn() {
  const select = el("select", {}, plainScenes().map((value) => el("option", { value }, stemOf(value))));
  dialog({ title: "Add a scene to the playlist", body: el("label", { class: "stack" }, "Scene", select), action: "Add",
    act: () => ask("turn", { values: { source: select.value, duration: 60 } }) });
}

byId("new-scene").onclick = () => askForTitle("New scene", freeTitle("Scene"), "Create", (title) => make("new-scene", { title }));
byId("new-playlist").onclick = () => askForTitle("New playlist", freeTitle("Playlist"), "Create", (title) => make("new-playlist", { title }),
  "It shows your scenes in turn, a minute each. You can then change their order and their times.");
byId("add-turn").onclick = addTurn;

watch(["scenes", "project"], ({ scenes, project }) => redraw(byId("scenes"), [scenes, project.file, project.coming], () => scenes.map(row)));
watch(["state"], () => (byId("add-turn").hidden = !isPlaylist()));
