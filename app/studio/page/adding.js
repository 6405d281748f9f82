// From files that were dropped or chosen to layers, asking what to make of them.

import { gathering } from "./controls.js";
import { baseName, byId, chooseFiles, dialog, el, icon, toast } from "./dom.js";
import { thumbnail } from "./layers.js";
import { act, ask, complain, frameUrl } from "./link.js";
import { stretchPicker } from "./stretch.js";
import { serverOptions, upload } from "./uploads.js";

const WAYS = {
  scene: ["Living scene", "Water, fire or leaves that move for ever, with no loop"],
  overlay: ["Overlay", "Only the snow, rain or smoke, lifted off its background"],
  clip: ["Plain clip", "Played as it is, over and over"],
  picture: ["Picture", "A logo or a backdrop, as it is"],
  tile: ["Endless surface", "A seamless texture that drifts"],
  maze: ["Maze", "Its solution draws the picture"],
  face: ["Avatar", "Follows your face. Ask its owner first"],
};

// `extras` gives what each way shows below the cards.
function offer(title, preview, extras, make) {
  const ways = Object.keys(extras), below = el("div");
  let way;
  const choose = (one) => below.replaceChildren(extras[(way = one)] ?? "");
  const cards = el("div", { class: "cards", role: "radiogroup", "aria-label": "What to make" }, ways.map((one, n) =>
    el("label", {}, el("input", { type: "radio", name: "way", checked: !n, onchange: () => choose(one) }),
      el("b", {}, icon(one), WAYS[one][0]), el("span", { class: "hint" }, WAYS[one][1]))));
  choose(ways[0]);
  return dialog({ title: `What shall ${title} become?`, body: [preview, cards, below], action: "Make it", act: () => make(way), wide: true });
}

function offerClip(clip) {
  const chosen = { start: null, duration: null }, { preview, timeline } = stretchPicker(clip, chosen), files = [clip.name];
  return offer(baseName(clip.name), preview, { scene: timeline, overlay: timeline, face: timeline, clip: null }, (kind) => {
    if (kind === "clip") return ask("add", { values: { source: clip.name, learn: false } });
    if (kind === "face") return ask("make", { kind, files, values: chosen });
    const values = { learn_start: chosen.start, learn_duration: chosen.duration, ...(kind === "overlay" && { learn_only_moving: true }) };
    return ask("make", { kind: "scene", files, values });
  });
}

async function offerPictures(pictures) {
  const options = await serverOptions(), values = { tile: {}, maze: {}, face: {} }, files = pictures.map(({ name }) => name);
  const preview = el("div", { class: "preview pictures" }, files.slice(0, 5).map((name) => el("img", { alt: "", src: frameUrl(name, 480) })));
  const tile = gathering(options.tile, values.tile), maze = gathering(options.maze, values.maze), one = files.length === 1;
  const extras = one ? { picture: null, tile, maze, face: null } : { face: null, tile, picture: null };
  return offer(one ? baseName(files[0]) : `these ${files.length} pictures`, preview, extras, async (kind) => {
    if (kind !== "picture") return ask("make", { kind, files, values: values[kind] });
    for (const source of files) await ask("add", { values: { source } });
  });
}

async function use(files) {
  for (const file of files) {
    if (file.kind === "clip") await offerClip(file);
    else if (file.kind === "model") await act("add", { values: { source: file.name } });
    else if (file.kind !== "picture") toast(`${baseName(file.name)} is in the project, for ${file.kind === "font" ? "a text to use" : "an avatar to follow"}`);
  }
  const pictures = files.filter(({ kind }) => kind === "picture");
  if (pictures.length) await offerPictures(pictures);
}

async function bring(files) {
  const kept = [];
  for (const file of files) kept.push(await upload(file).catch(complain));
  await use(kept.filter(Boolean));
}

async function offerKept() {
  const files = (await ask("files")).filter(({ kind }) => ["clip", "picture", "model"].includes(kind));
  const row = ({ name, kind }) => el("button", { type: "button", onclick: () => pick(name).catch(complain) },
    thumbnail(kind, name, kind === "model" ? "scene" : kind), el("span", { class: "clipped" }, baseName(name)));
  const list = el("div", { class: "files" }, files.length ? files.map(row) : el("p", { class: "hint" }, "Files that you add or make are kept here."));
  async function pick(name) {
    list.closest("dialog").close();
    await use([{ name, ...(await ask("facts", { file: name })) }]);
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
