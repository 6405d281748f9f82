// From files that were dropped or chosen to layers, asking what to make of them.

import { gathering } from "./controls.js";
import { baseName, byId, chooseFiles, dialog, el, icon, toast } from "./dom.js";
import { thumbnail } from "./layers.js";
import { act, ask, complain, frameUrl } from "./connection.js";
import { timeRangePicker } from "./time_range.js";
import { serverOptions, upload } from "./uploads.js";

// The server's cards come from the kinds' descriptors. These two make nothing.
const AS_IT_IS = [
  { title: "Image", hint: "A logo or a backdrop, as it is", icon: "picture", places: { picture: 1, pictures: 50 }, options: [], values: {} },
  { title: "Plain clip", hint: "Played as it is, in a loop", icon: "clip", places: { clip: 50 }, options: [], values: { learn: false } },
];
const ON_THE_TIMELINE = ["start", "duration"];

// `dropped` is "clip", "picture" or "pictures". A clip has a `timeline`, which sets the values in `range`.
async function offer(dropped, files, { preview, timeline, range }) {
  const cards = [...(await serverOptions()).cards, ...AS_IT_IS].filter(({ places }) => dropped in places)
    .sort((one, other) => one.places[dropped] - other.places[dropped]).map((card) => ({ ...card, values: { ...card.values } }));
  const isTimed = ({ name }) => Boolean(timeline) && ON_THE_TIMELINE.includes(name), below = el("div");
  let chosen;
  function choose(card) {
    chosen = card;
    below.replaceChildren(card.options.some(isTimed) ? timeline : "", gathering(card.options.filter((option) => !isTimed(option)), card.values));
  }
  async function make() {
    const values = { ...chosen.values, ...Object.fromEntries(chosen.options.filter(isTimed).map(({ name }) => [name, range[name]])) };
    if (chosen.kind) return ask("make", { kind: chosen.kind, files, values });
    for (const source of files) await ask("add", { values: { source, ...values } });
  }
  const group = el("div", { class: "cards", role: "radiogroup", "aria-label": "What to make" }, cards.map((card, n) =>
    el("label", {}, el("input", { type: "radio", name: "way", checked: !n, onchange: () => choose(card) }),
      el("b", {}, icon(card.icon), card.title), el("span", { class: "hint" }, card.hint))));
  choose(cards[0]);
  const what = files.length === 1 ? baseName(files[0]) : `these ${files.length} images`;
  return dialog({ title: `What should ${what} become?`, body: [preview, group, below], action: "Make it", act: make, wide: true });
}

function offerClip(clip) {
  const range = { start: null, duration: null };
  return offer("clip", [clip.name], { ...timeRangePicker(clip, range), range });
}

function offerImages(images) {
  const files = images.map(({ name }) => name);
  const preview = el("div", { class: "preview pictures" }, files.slice(0, 5).map((name) => el("img", { alt: "", src: frameUrl(name, 480) })));
  return offer(files.length === 1 ? "picture" : "pictures", files, { preview });
}

async function use(files) {
  for (const file of files) {
    if (file.kind === "clip") await offerClip(file);
    else if (file.kind === "model") await act("add", { values: { source: file.name } });
    else if (file.kind !== "picture") toast(`${baseName(file.name)} is in the project, for ${{ sound: "an avatar to follow", lut: "a layer's filters" }[file.kind] ?? "a text to use"}`);
  }
  const images = files.filter(({ kind }) => kind === "picture");
  if (images.length) await offerImages(images);
}

async function bring(files) {
  const kept = [];
  for (const file of files) kept.push(await upload(file).catch(complain));
  await use(kept.filter(Boolean));
}

async function offerKept() {
  const files = (await ask("files")).filter(({ kind }) => ["clip", "picture", "model"].includes(kind));
  const row = ({ name, kind }) => el("button", { type: "button", onclick: () => pick(name).catch(complain) },
    thumbnail(kind, name, kind), el("span", { class: "clipped" }, baseName(name)));
  const list = el("div", { class: "files" }, files.length ? files.map(row) : el("p", { class: "hint" }, "Files that you add or make are kept here."));
  async function pick(name) {
    list.closest("dialog").close();
    await use([{ name, ...(await ask("info", { file: name })) }]);
  }
  dialog({ title: "Add from the project", body: list });
}

async function offerCameras() {
  const cameras = Object.entries(await ask("cameras"));
  const select = el("select", {}, cameras.map(([value, name]) => el("option", { value }, name)));
  const address = el("input", { placeholder: "rtsp://…", spellcheck: "false", required: !cameras.length });
  const body = [
    cameras.length ? el("label", { class: "stack" }, "Camera", select) : el("p", { class: "hint" }, "No camera is plugged into the machine that Unstill runs on."),
    el("label", { class: "stack" }, `${cameras.length ? "Or a" : "A"} network camera's address`, address),
  ];
  dialog({ title: "Show a camera", body, action: "Add", act: () => ask("add", { values: { camera: address.value.trim() || select.value } }) });
}

byId("add-file").onclick = byId("choose").onclick = async () => bring(await chooseFiles({ multiple: true }));
byId("add-text").onclick = () => act("add", { values: { text: "Your words" } });
byId("add-colour").onclick = () => act("add", { values: { colour: "#1d3557", scale: [0.5, 0.3] } });
byId("add-camera").onclick = () => offerCameras().catch(complain);
byId("add-kept").onclick = () => offerKept().catch(complain);

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => carriesFiles(event) && (event.preventDefault(), (byId("drop").hidden = false)));
addEventListener("dragleave", (event) => event.relatedTarget || (byId("drop").hidden = true));
addEventListener("drop", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  byId("drop").hidden = true;
  bring([...event.dataTransfer.files]);
});
