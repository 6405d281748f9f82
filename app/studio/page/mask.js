// Painting what may move. The mask is kept as a canvas's alpha, and saved as white on nothing.

import { baseName, button, clamp, dialog, el, percent } from "./dom.js";
import { ask, complain, frameUrl, known } from "./connection.js";
import { relearn, seconds } from "./time_range.js";
import { upload } from "./uploads.js";

const SIDE = 960;

async function loaded(url, name) {
  const image = el("img", { alt: "", src: url, draggable: "false" });
  await image.decode().catch(() => Promise.reject(new Error(`${name}: it can't be shown; is it in the project's folder?`)));
  return image;
}

// As the program reads a mask: white shows, and so does dark paint on nothing.
function drawSaved(pen, image) {
  const { width, height } = pen.canvas;
  pen.drawImage(image, 0, 0, width, height);
  const pixels = pen.getImageData(0, 0, width, height), data = pixels.data;
  const bright = data.some((value, at) => at % 4 === 1 && value * data[at + 2] > 127 * 255);
  for (let at = 0; at < data.length; at += 4) data.set([255, 255, 255, bright ? (data[at + 1] * data[at + 3]) / 255 : data[at + 3]], at);
  pen.putImageData(pixels, 0, 0);
}

export const paintMask = (layer) => open(layer).catch(complain);

async function open(layer) {
  const { source, learn_mask, learn_start, learn_still } = known.state.layers[layer - 1].values;
  const photo = await loaded(frameUrl(source, SIDE, seconds(learn_still) ?? seconds(learn_start) ?? 0), source);
  const size = { width: photo.naturalWidth, height: photo.naturalHeight }, whole = [0, 0, size.width, size.height];
  const pen = el("canvas", size).getContext("2d"), view = el("canvas", size).getContext("2d"), ring = el("i");
  if (learn_mask) drawSaved(pen, await loaded(frameUrl(learn_mask, SIDE), learn_mask));
  Object.assign(pen, { strokeStyle: "white", fillStyle: "white", lineCap: "round", lineJoin: "round" });

  let erasing = false, place = [size.width / 2, size.height / 2], pressed = false;
  const brush = el("input", { type: "range", min: 8, max: 240, value: 90, "aria-label": "Brush size", oninput: () => move(place) });
  const tools = [button("Paint", "brush", () => use(false)), button("Erase", "eraser", () => use(true))];
  function use(eraser) {
    erasing = eraser;
    tools.forEach((tool, n) => (tool.ariaPressed = Boolean(n) === eraser));
  }
  function apply(operation, paint) {
    pen.globalCompositeOperation = operation;
    paint();
    view.globalCompositeOperation = "copy";
    view.drawImage(pen.canvas, 0, 0);
    view.globalCompositeOperation = "source-in";
    view.drawImage(photo, ...whole);
    view.globalCompositeOperation = "source-atop";
    view.fillStyle = "#4fd1c038";
    view.fillRect(...whole);
  }
  function move(to) {
    pen.lineWidth = brush.value;
    if (pressed) apply(erasing ? "destination-out" : "source-over", () => pen.stroke(new Path2D(`M${place}L${to}l0.01,0`)));
    place = to;
    Object.assign(ring.style, { left: percent(to[0] / size.width), top: percent(to[1] / size.height), width: percent(brush.value / size.width) });
  }
  const pointed = ({ clientX, clientY }, box = editor.getBoundingClientRect()) =>
    [((clientX - box.left) / box.width) * size.width, ((clientY - box.top) / box.height) * size.height];
  const editor = el("div", {
    class: "mask-editor", tabindex: 0, role: "application", "aria-label": "The frame. Arrow keys move the brush, and it paints while Space is down.",
    onpointerdown: (event) => (editor.setPointerCapture(event.pointerId), (place = pointed(event)), (pressed = true), move(place)),
    onpointermove: (event) => move(pointed(event)),
    onlostpointercapture: () => (pressed = false),
    onblur: () => (pressed = false),
    onkeyup: ({ key }) => void (key === " " && (pressed = false)),
    onkeydown: (event) => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1], " ": [0, 0] }[event.key];
      if (!way) return;
      event.preventDefault();
      pressed ||= event.key === " ";
      move(place.map((at, n) => clamp(at + (way[n] * brush.value) / 4, 0, whole[n + 2])));
    },
  }, photo, view.canvas, ring);
  const all = (operation) => () => apply(operation, () => pen.fillRect(...whole));
  const bar = el("div", { class: "row tools" }, tools, el("label", { class: "row hint", style: { marginLeft: "8px" } }, "Brush", brush),
    el("span", { class: "spacer" }), button("Invert", null, all("xor")), button("Clear", null, all("destination-out")));
  use(false), move(place), apply("source-over", () => {});

  async function save() {
    const painted = pen.getImageData(...whole).data.some((value, at) => at % 4 === 3 && value > 127);
    const name = `${baseName(source).replace(/\.\w+$/, "")}-mask.png`;
    const mask = painted ? await upload(await new Promise((resolve) => pen.canvas.toBlob(resolve)), name) : { name: null };
    if (mask) await relearn(layer, { learn_mask: mask.name }, ask);
  }
  const hint = el("p", { class: "hint" }, "What you paint may move, and the rest stays still. With nothing painted, Unstill decides.");
  await dialog({ title: "Paint what may move", body: [hint, bar, editor], action: "Learn again", act: save, wide: true });
}
