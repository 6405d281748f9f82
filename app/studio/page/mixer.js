// The audio mixer: a volume and a meter for each source, and hearing the mix in the page.

import { bring } from "./cards.js";
import { control } from "./controls.js";
import { cardPicker, dialog } from "./dialogs.js";
import { baseName, binButton, byId, chooseFiles, el, hint, iconButton, keyed, redraw } from "./dom.js";
import { act, ask, complain, isPlaylist, known, set, tell, watch } from "./connection.js";
import { audioName } from "./file_picker.js";
import { keepListening } from "./preview.js";
import { listed } from "./wording.js";

const QUIETEST = -60; // decibels
const LOUDEST_FADER = 2; // so that its own volume is in the middle
const list = byId("channels"), listen = byId("listen");
let updates = [], meters = [];

const nameOf = ({ name, values }) => (values.source === null ? name : audioName(String(values.source)));
const isMicrophone = ({ values }) => /^microphone(:|$)/.test(values.source);

// What a stream carries, or with `recorded` an export, which opens no microphone
export function audioSummary({ recorded = false } = {}) {
  const heard = known.state.mixer.filter((row) => !row.error && !row.values.muted && row.values.volume !== 0);
  const names = heard.filter((row) => !(recorded && isMicrophone(row))).map(nameOf), left = names.length < heard.length ? " A microphone is left out." : "";
  if (isPlaylist()) return { words: `Audio: ${listed([...new Set([...names, "each scene's own"])])}.${left}` };
  return names.length ? { words: `Audio: ${listed(names)}.${left}` } : { silent: true, words: `It will be silent, since the mixer has nothing to hear.${left}` };
}

function channel({ id, error, values: { muted } }, number) {
  const name = nameOf(known.state.mixer[number]), volume = known.options.audio.find((setting) => setting.name === "volume");
  const meter = (meters[number] = el("meter", { min: QUIETEST, max: 0, low: -12, high: -3, optimum: QUIETEST, value: QUIETEST, "aria-label": `Level of ${name}` }));
  const mute = iconButton(`${muted ? "Unmute" : "Mute"} ${name}`, error ? "warning" : muted ? "muted" : "sound", () => set(id, { muted: !muted || null }).catch(complain));
  const pick = el("button", { class: "pick", title: name, disabled: !id, onclick: () => tell({ chosen: id }) }, el("span", { class: "clipped" }, name), meter);
  const fader = control({ ...volume, high: LOUDEST_FADER }, (value) => set(id, { volume: value }), { label: `Volume of ${name}` });
  updates.push(() => fader.update(known.state.mixer[number].values.volume));
  mute.disabled = !id || Boolean(error);
  const rest = !id ? hint(isPlaylist() ? "Comes with its scene" : "Comes with the picture") : [error ? hint("Needs a file") : fader.element, binButton(`Remove ${name}`, () => act("remove", { id }))];
  return el("li", { class: error ? "flagged" : muted && "muted" }, keyed(`${id}-mute`, mute), keyed(id, pick), rest);
}

async function offerAudio() {
  const [files, microphones] = await Promise.all([ask("files"), ask("microphones")]);
  const select = (label, pairs) => el("select", { "aria-label": label }, pairs.map(([value, words]) => el("option", { value }, words)));
  const kept = files.filter(({ kind }) => kind === "sound").map(({ name }) => [name, baseName(name)]);
  const cards = [
    { title: "File", icon: "sound", hint: "Music or an ambience, repeated", input: select("Audio file", [["", "A new file…"], ...kept]) },
    { title: "Microphone", icon: "microphone", hint: "Sent with a stream, and never played here", input: select("Which microphone", [["microphone", audioName("microphone")], ...Object.entries(microphones)]) },
    { title: "The clip's own", icon: "clip", hint: "Its audio, made endless", source: "source" },
    { title: "Radio", icon: "live", hint: "An internet station", input: el("input", { placeholder: "https://…", required: true, "aria-label": "The station's address", spellcheck: "false" }) },
  ];
  const below = el("div");
  let chosen;
  const picker = cardPicker("What to hear", cards, (card) => below.replaceChildren((chosen = card).input ?? ""));
  const add = (source = chosen.source ?? chosen.input.value.trim()) => (source ? ask("add-audio", { values: { source } }) : void chooseFiles({ multiple: true, accept: "audio/*" }).then(bring));
  await dialog({ title: "Add audio", body: [picker, below], action: "Add", act: add, wide: true });
}

const isListening = () => localStorage.getItem("listen") !== "false";
listen.ariaPressed = isListening();
listen.onclick = () => localStorage.setItem("listen", (listen.ariaPressed = !isListening()));
keepListening(isListening);
byId("add-audio").onclick = () => offerAudio().catch(complain);

watch(["state", "chosen"], ({ state: { mixer }, chosen }) => {
  redraw(list, mixer.map((row) => [row.id, nameOf(row), row.error, row.values.muted]), () => (([updates, meters] = [[], []]), mixer.map(channel)));
  [...list.children].forEach((item, n) => item.classList.toggle("chosen", mixer[n].id !== null && mixer[n].id === chosen));
  updates.forEach((update) => update());
  Object.assign(byId("silent"), { hidden: mixer.length > 0, textContent: isPlaylist() ? "None in this scene" : "None, so streams are silent" });
  byId("mix").hidden = listen.hidden = !mixer.length;
});

watch(["levels", "contact"], ({ levels, contact }) => {
  const { rows = [], mix = QUIETEST } = (contact === "good" && levels) || {};
  meters.forEach((meter, n) => (meter.value = rows[n] ?? QUIETEST));
  byId("mix").value = mix;
});
