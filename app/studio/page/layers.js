// The list of layers, top first; or that of a playlist's turns, first first.

import { byId, el, icon, iconButton, isDeleteKey, keyed, redraw, stemOf } from "./dom.js";
import { act, complain, frameUrl, isPlaylist, known, layers, set, tell, watch } from "./connection.js";
import { middleOf } from "./time_range.js";

const TITLES = { clip: "Clip", picture: "Image", text: "Text", colour: "Colour", camera: "Camera" };

export const titleOf = ({ kind, model }) => model?.title ?? TITLES[kind];
export const hasPanel = (layer, name) => Boolean(layer?.model?.panels.includes(name));
export const listedItems = () => (isPlaylist() ? known.state.turns : layers().toReversed());

export function thumbnail(kind, file, symbol, at) {
  const box = el("span", { class: `thumb ${kind}` }, icon(symbol));
  if (kind === "clip" || kind === "picture") {
    const image = el("img", { alt: "", draggable: "false", src: frameUrl(file, 104, at), onload: () => box.replaceChildren(image) });
  }
  return box;
}

// The item that is so many rows further down the list
export const neighbour = (id, step) => listedItems()[listedItems().findIndex((item) => item.id === id) + step];
export const moveBy = (id, step) => neighbour(id, step) && act("move", { id, to: neighbour(id, step).id });

const list = byId("layers");
let dragged;

function row(id, { name, detail, thumb, classes }, ...buttons) {
  function onkeydown(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key], other = neighbour(id, step);
    if (isDeleteKey(event)) act("remove", { id });
    if (!step) return;
    event.preventDefault();
    if (event.altKey) moveBy(id, step);
    else if (other) tell({ chosen: other.id }), list.querySelector(".chosen .pick").focus();
  }
  const pick = keyed(id, el("button", { class: "pick", title: name, onclick: () => tell({ chosen: id }), onkeydown }, thumb,
    el("span", { class: "names" }, el("span", { class: "clipped" }, name), el("small", { class: "clipped" }, detail))));
  const item = el("li", {
    class: classes,
    draggable: "true",
    ondragstart: (event) => ((dragged = id), event.dataTransfer.setData("text/plain", name)),
    ondragend: () => (dragged = null),
    ondragover: (event) => void (dragged && (event.preventDefault(), item.classList.add("target"))),
    ondragleave: () => item.classList.remove("target"),
    ondrop: () => (item.classList.remove("target"), dragged && dragged !== id && act("move", { id: dragged, to: id })),
  }, pick, buttons);
  return item;
}

function layerRow(layer) {
  const { id, name, error, learned, values: { hidden, locked, source, colour } } = layer;
  if (error) return row(id, { name, detail: "Needs a file", thumb: thumbnail("", null, "warning"), classes: "flagged" });
  const thumb = thumbnail(layer.kind, source, layer.model?.icon ?? layer.kind, learned && middleOf(learned));
  if (layer.kind === "colour") thumb.replaceChildren(), (thumb.style.backgroundColor = colour);
  const toggle = (setting, words, symbol) => {
    const one = iconButton(`${words} ${name}`, symbol, () => set(id, { [setting]: !layer.values[setting] || null }).catch(complain));
    one.classList.toggle("quiet", setting === "locked" && !locked);
    return keyed(id + setting, one);
  };
  return row(id, { name, detail: titleOf(layer), thumb, classes: hidden && "hidden" },
    toggle("locked", locked ? "Unlock" : "Lock", locked ? "locked" : "unlocked"), toggle("hidden", hidden ? "Show" : "Hide", hidden ? "hidden" : "shown"));
}

function turnRow({ id, showing, error, values: { source, duration, from } }) {
  if (error) return row(id, { name: stemOf(source), detail: "Skipped", thumb: thumbnail("", null, "warning"), classes: "flagged" });
  const detail = [from && `from ${from}`, typeof duration === "number" ? `${duration} s` : duration, showing && "showing"].filter(Boolean).join(" · ");
  return row(id, { name: stemOf(source), detail, thumb: thumbnail("", null, showing ? "clip" : "scene"), classes: showing && "showing" });
}

watch(["state", "chosen", "project"], ({ chosen, project }) => {
  const items = listedItems(), looksOf = (layer) => [layer.id, layer.name, titleOf(layer), layer.error, layer.learned, ...["hidden", "locked", "source", "colour"].map((name) => layer.values[name])];
  redraw(list, isPlaylist() ? items : items.map(looksOf), () => items.map(isPlaylist() ? turnRow : layerRow));
  [...list.children].forEach((item, n) => {
    item.classList.toggle("chosen", items[n].id === chosen);
    item.firstChild.setAttribute("aria-current", items[n].id === chosen);
  });
  byId("layers-title").textContent = isPlaylist() ? "Plays in turn" : "Layers";
  byId("no-layers").hidden = items.length > 0 || project.opening || Boolean(project.error);
});
