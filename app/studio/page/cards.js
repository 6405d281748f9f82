// From files that were dropped or chosen to layers and audio, asking what to make of them.

import { checkGathered, gathering } from "./controls.js";
import { cardPicker, dialog } from "./dialogs.js";
import { baseName, byId, chooseFiles, el, hint, toast } from "./dom.js";
import { act, ask, complain, frameUrl, isPlaylist, known, ready, watch } from "./connection.js";
import { markPhoto } from "./marks.js";
import { timeRangePicker } from "./time_range.js";
import { discard, upload } from "./uploads.js";

// The server's cards come from the kinds' descriptors. These two make nothing.
const AS_IT_IS = [
  { title: "Image", hint: "A logo or a backdrop, as it is", icon: "picture", places: { picture: 1, pictures: 50 }, options: [], values: {} },
  { title: "Plain clip", hint: "Played as it is, in a loop", icon: "clip", places: { clip: 50 }, options: [], values: { learn: false } },
];
const ON_THE_TIMELINE = ["start", "duration"];
const KEPT_FOR = { lut: "a layer's look", font: "a text's font", text: "a text to show" };
export const PLACEHOLDER = "Your words";

// `dropped` is "clip", "picture" or "pictures". A clip has a `timeline`, which sets the values in `range`.
// One that is `damaged` can be learned as far as it goes, but not looped.
async function offer(dropped, files, { preview, timeline, range, damaged }) {
  if (isPlaylist()) throw new Error("a playlist has scenes, not layers; switch to a scene, and add this there");
  const cards = [...known.options.cards, ...(damaged ? [] : AS_IT_IS)].filter(({ places }) => dropped in places)
    .sort((one, other) => one.places[dropped] - other.places[dropped]).map((card) => ({ ...card, values: { ...card.values } }));
  const isTimed = ({ name }) => Boolean(timeline) && ON_THE_TIMELINE.includes(name), below = el("div");
  const scene = known.project.file; // another page may switch meanwhile
  let chosen;
  function choose(card) {
    chosen = card;
    if (card.brushes) below.replaceChildren(hint("Next, you draw on the photo."));
    else below.replaceChildren(card.options.some(isTimed) ? timeline : "", gathering(card.options.filter((option) => !isTimed(option)), card.values));
  }
  async function make() {
    checkGathered(below);
    const values = { ...chosen.values, ...Object.fromEntries(chosen.options.filter(isTimed).map(({ name }) => [name, range[name]])) };
    if (chosen.kind) return chosen.brushes || ask("make", { kind: chosen.kind, files, values, scene });
    for (const source of files) await ask("add", { values: { source, ...values }, scene });
  }
  const what = files.length === 1 ? baseName(files[0]) : `these ${files.length} images`;
  const body = [...[preview].flat(), cardPicker("What to make", cards, choose), below];
  const done = await dialog({ title: `What should ${what} become?`, body, action: "Make it", act: make, wide: true });
  return done && (!chosen.brushes || markPhoto(chosen, files[0]));
}

function offerClip(clip) {
  const range = { start: null, duration: null };
  return offer("clip", [clip.name], { ...timeRangePicker(clip, range), range, damaged: Boolean(clip.warning) });
}

function offerImages(files) {
  const preview = el("div", { class: "preview pictures" }, files.slice(0, 5).map((name) => el("img", { alt: "", src: frameUrl(name, 480) })));
  return offer(files.length === 1 ? "picture" : "pictures", files, { preview });
}

async function useOne(file) {
  if (file.kind === "clip") return offerClip(file);
  if (file.kind in KEPT_FOR) toast(`${baseName(file.name)} is in the project, for ${KEPT_FOR[file.kind]}`);
  else await ask(file.kind === "sound" ? "add-audio" : "add", { values: { source: file.name } });
  return true;
}

// `unused` is told of those that come to nothing.
export async function use(files, unused = () => {}) {
  const images = files.filter(({ kind }) => kind === "picture").map(({ name }) => name);
  for (const file of files) if (file.kind !== "picture" && !(await useOne(file).catch(complain))) unused([file.name]);
  if (images.length && !(await offerImages(images).catch(complain))) unused(images);
}

export async function bring(files) {
  const kept = [];
  await ready;
  for (const file of files) kept.push(await upload(file).catch(complain));
  await use(kept.filter(Boolean), discard);
}

async function offerCameras() {
  const cameras = Object.entries(await ask("cameras"));
  const select = el("select", {}, cameras.map(([value, name]) => el("option", { value }, name)));
  const address = el("input", { placeholder: "rtsp://…", spellcheck: "false", required: !cameras.length });
  const body = [
    cameras.length ? el("label", { class: "stack" }, "Camera", select) : hint("No camera is plugged into the machine that Unstill runs on."),
    el("label", { class: "stack" }, `${cameras.length ? "Or a" : "A"} network camera's address`, address),
  ];
  dialog({ title: "Show a camera", body, action: "Add", act: () => ask("add", { values: { camera: address.value.trim() || select.value } }) });
}

byId("add-file").onclick = byId("choose").onclick = async () => bring(await chooseFiles({ multiple: true }));
byId("demo").onclick = () => act("demo");
byId("add-text").onclick = () => act("add", { values: { text: PLACEHOLDER } });
byId("add-colour").onclick = () => act("add", { values: { colour: "#1d3557", scale: [0.5, 0.3] } });
byId("add-camera").onclick = () => offerCameras().catch(complain);
watch(["state"], () => (byId("adders").hidden = isPlaylist()));

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => carriesFiles(event) && (event.preventDefault(), (byId("drop").hidden = false)));
addEventListener("dragleave", (event) => event.relatedTarget || (byId("drop").hidden = true));
addEventListener("drop", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  byId("drop").hidden = true;
  bring([...event.dataTransfer.files]);
});
