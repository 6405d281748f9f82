// The list of layers, top first.

import { byId, el, icon, iconButton } from "./dom.js";
import { act, ask, complain, frameUrl, known, set, tell, watch } from "./connection.js";

const TITLES = { clip: "Clip", picture: "Image", text: "Text", colour: "Colour", camera: "Camera" };

export const titleOf = ({ kind, model }) => model?.title ?? TITLES[kind];
export const hasPanel = (layer, name) => Boolean(layer?.model?.panels.includes(name));

export function thumbnail(kind, file, symbol) {
  const box = el("span", { class: `thumb ${kind}` }, icon(symbol));
  if (kind === "clip" || kind === "picture") {
    const image = el("img", { alt: "", draggable: "false", src: frameUrl(file, 104), onload: () => box.replaceChildren(image) });
  }
  return box;
}

export async function moveLayer(layer, to) {
  if (to < 1 || to > known.state.layers.length || to === layer) return;
  await ask("move", { layer, to }).then(() => tell({ chosen: to }), complain);
}

const list = byId("layers");
let drawn, dragged;

function row(layer, number) {
  const { hidden, source, colour } = layer.values;
  const thumb = thumbnail(layer.kind, source, layer.model?.icon ?? layer.kind);
  if (layer.kind === "colour") thumb.replaceChildren(), (thumb.style.backgroundColor = colour);
  const onkeydown = (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (event.key === "Delete") act("remove", { layer: number });
    if (!step) return;
    event.preventDefault();
    if (event.altKey) moveLayer(number, number + step);
    else if (known.state.layers[number + step - 1]) tell({ chosen: number + step });
  };
  const pick = el("button", { class: "pick", title: layer.name, onclick: () => tell({ chosen: number }), onkeydown }, thumb,
    el("span", { class: "names" }, el("span", { class: "clipped" }, layer.name), el("small", {}, titleOf(layer))));
  const eye = iconButton(`${hidden ? "Show" : "Hide"} ${layer.name}`, hidden ? "hidden" : "shown", () => set(number, { hidden: !hidden || null }));
  const item = el("li", {
    class: hidden && "hidden",
    draggable: "true",
    ondragstart: (event) => ((dragged = number), event.dataTransfer.setData("text/plain", layer.name)),
    ondragend: () => (dragged = null),
    ondragover: (event) => void (dragged && (event.preventDefault(), item.classList.add("target"))),
    ondragleave: () => item.classList.remove("target"),
    ondrop: () => (item.classList.remove("target"), dragged && moveLayer(dragged, number)),
  }, pick, eye);
  return item;
}

watch(["state", "chosen"], ({ state: { layers }, chosen }) => {
  const focused = list.contains(document.activeElement) && document.activeElement;
  const place = [...list.querySelectorAll("button")].indexOf(focused);
  const looks = JSON.stringify(layers.map((layer) => [layer.name, titleOf(layer), layer.values.hidden, layer.values.source]));
  if (looks !== drawn) list.replaceChildren(...layers.map((layer, n) => row(layer, n + 1)).reverse());
  drawn = looks;
  [...list.children].reverse().forEach((item, n) => {
    item.classList.toggle("chosen", n + 1 === chosen);
    item.firstChild.setAttribute("aria-current", n + 1 === chosen);
  });
  if (focused) (focused.matches(".pick") ? list.querySelector(".chosen .pick") : list.querySelectorAll("button")[place])?.focus();
  byId("no-layers").hidden = layers.length > 0;
});
