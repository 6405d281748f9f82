// Painting masks and drawing arrows on a photo. Every stroke is kept, and undoing one draws the others again.

import { button, clamp, el, iconButton, percent, svg } from "./dom.js";

const COLOURS = ["#4fd1c0", "#5aa9ff", "#a6e35d", "#ffcf4d"];
const ARROW_SECONDS = 3; // an arrow is as long as the way that things go in this time
const LEAST_ARROW = 8, KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1], " ": [0, 0] };

export async function loaded(url, name) {
  const image = el("img", { alt: "", src: url, draggable: "false" });
  await image.decode().catch(() => Promise.reject(new Error(`${name}: it can't be shown; is it in the project's folder?`)));
  return image;
}

// As the program reads a mask: white shows, and so does dark paint on nothing. The result is its alpha.
function alphaOf(image, size) {
  const pen = el("canvas", size).getContext("2d");
  pen.drawImage(image, 0, 0, size.width, size.height);
  const pixels = pen.getImageData(0, 0, size.width, size.height), data = pixels.data;
  const bright = data.some((value, at) => at % 4 === 1 && value * data[at + 2] > 127 * 255);
  for (let at = 0; bright && at < data.length; at += 4) data[at + 3] = (data[at + 1] * data[at + 3]) / 255;
  pen.putImageData(pixels, 0, 0);
  return pen.canvas;
}

function tinted(pen, colour, source) {
  Object.assign(pen, { globalCompositeOperation: "copy", fillStyle: colour });
  source ? pen.drawImage(source, 0, 0) : pen.clearRect(0, 0, pen.canvas.width, pen.canvas.height);
  pen.globalCompositeOperation = "source-in";
  pen.fillRect(0, 0, pen.canvas.width, pen.canvas.height);
  return pen;
}

// `brushes` gives each mask's tool its name, and `saved` any image that it begins as. `arrows` is null for no such tool.
export function painter({ photo, brushes, saved = {}, arrows = null, onchange = () => {} }) {
  const size = { width: photo.naturalWidth, height: photo.naturalHeight }, sides = [size.width, size.height];
  const masks = Object.keys(brushes).map((name, n) => ({
    name, colour: COLOURS[n], pen: el("canvas", size).getContext("2d"), first: saved[name] && alphaOf(saved[name], size),
  }));
  const first = (arrows ?? []).map(([x, y, dx, dy]) => [[x, y], [x + dx * ARROW_SECONDS, y + dy * ARROW_SECONDS]].map((end) => end.map((at, n) => at * sides[n])));
  const drawing = svg("svg", { viewBox: `0 0 ${sides.join(" ")}` }), ring = el("i"), strokes = [], undone = [];
  let tool = arrows ? "arrow" : masks[0], place = sides.map((side) => side / 2), stroke = null, lines;

  // A stroke has a tool, a width and points. One with no points covers everything.
  function apply({ tool, width, points }, from = 0) {
    if (tool === "arrow") return void lines.push([points[0], points.at(-1)]);
    const path = points && new Path2D(`M${points.slice(from).join("L")}l0.01,0`);
    for (const { pen, colour } of tool.pen ? [tool] : masks) {
      const operation = { erase: "destination-out", invert: "xor" }[tool] ?? "source-over";
      Object.assign(pen, { globalCompositeOperation: operation, strokeStyle: colour, fillStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
      path ? pen.stroke(path) : pen.fillRect(0, 0, ...sides);
    }
    if (tool === "erase") lines = lines.filter((line) => path && !along(line).some((point) => masks[0].pen.isPointInStroke(path, ...point)));
  }
  const along = ([start, end]) => Array.from({ length: 21 }, (_, step) => start.map((at, n) => at + ((end[n] - at) * step) / 20));
  function arrow([[x, y], [toX, toY]]) {
    const angle = Math.atan2(toY - y, toX - x), barb = (turn) => [toX, toY].map((at, n) => at - 16 * [Math.cos, Math.sin][n](angle + turn));
    const d = `M${x},${y}L${toX},${toY}M${barb(0.5)}L${toX},${toY}L${barb(-0.5)}`;
    return svg("g", {}, svg("path", { d }), svg("path", { d }));
  }
  function show() {
    drawing.replaceChildren(...[...lines, ...(stroke?.tool === "arrow" ? [[stroke.points[0], place]] : [])].map(arrow));
    Object.assign(ring.style, { left: percent(place[0] / size.width), top: percent(place[1] / size.height), width: percent((tool === "arrow" ? 10 : brush.value) / size.width) });
    [undo.disabled, redo.disabled, brush.disabled] = [!strokes.length, !undone.length, tool === "arrow"];
    for (const [one, element] of tools) element.ariaPressed = one === tool;
  }
  function replay() {
    lines = [...first];
    for (const { pen, colour, first } of masks) tinted(pen, colour, first);
    strokes.forEach((one) => apply(one));
    show();
  }
  function keep(one) {
    strokes.push(one), (undone.length = 0), replay(), onchange();
  }
  function move(to) {
    place = to.map((at, n) => clamp(at, 0, sides[n]));
    stroke?.points.push(place);
    if (stroke && stroke.tool !== "arrow") apply(stroke, stroke.points.length - 2);
    show();
  }
  const press = (at) => ((stroke ??= { tool, width: brush.valueAsNumber, points: [at.map((part, n) => clamp(part, 0, sides[n]))] }), move(at));
  function lift() {
    const ended = stroke;
    stroke = null;
    ended && (ended.tool !== "arrow" || Math.hypot(...place.map((at, n) => at - ended.points[0][n])) > LEAST_ARROW) ? keep(ended) : show();
  }
  const travel = (from, to) => () => from.length && (to.push(from.pop()), replay(), onchange());

  const brush = el("input", { type: "range", min: 8, max: 240, value: 90, "aria-label": "Brush size", oninput: show });
  const swatch = ({ colour }) => el("i", { class: "swatch", style: { background: colour } });
  const toolButton = (one, words, symbol) => [one, button(words, symbol, () => ((tool = one), show()))];
  const tools = [
    ...(arrows ? [toolButton("arrow", "Arrow", "arrow")] : []),
    ...masks.map((mask) => (masks[1] ? toolButton(mask, [swatch(mask), brushes[mask.name]]) : toolButton(mask, brushes[mask.name], "brush"))),
    toolButton("erase", "Erase", "eraser"),
  ];
  const undo = iconButton("Undo the stroke", "undo", travel(strokes, undone)), redo = iconButton("Redo the stroke", "redo", travel(undone, strokes));
  const pointed = ({ clientX, clientY }, box = surface.getBoundingClientRect()) =>
    [((clientX - box.left) / box.width) * size.width, ((clientY - box.top) / box.height) * size.height];
  const marks = el("div", { class: "marks" }, masks.map(({ pen }) => pen.canvas), drawing);
  const surface = el("div", {
    class: "mask-editor", tabindex: 0, role: "application", "aria-label": "The frame. Arrow keys move the brush, and it paints while Space is down.",
    onpointerdown: (event) => void (event.button || (surface.setPointerCapture(event.pointerId), press(pointed(event)))),
    onpointermove: (event) => move(pointed(event)),
    onlostpointercapture: lift,
    onblur: lift,
    onkeyup: ({ key }) => void (key === " " && lift()),
    onkeydown: (event) => {
      if (!KEYS[event.key]) return;
      event.preventDefault();
      event.key === " " ? press(place) : move(place.map((at, n) => at + (KEYS[event.key][n] * brush.value) / 4));
    },
  }, photo, marks, ring);
  const bar = el("div", { class: "row tools" }, tools.map(([, element]) => element), brush, el("span", { class: "spacer" }), undo, redo,
    !masks[1] && button("Invert", null, () => keep({ tool: "invert" })), button("Clear", null, () => keep({ tool: "erase" })));
  const element = el("div", { class: "painter" }, bar, surface);
  // A button that has just been disabled takes no keys, so these are heard at the window.
  addEventListener("keydown", function shortcut(event) {
    const key = event.key.toLowerCase();
    if (!element.isConnected || !(event.ctrlKey || event.metaKey) || !"zy".includes(key) || event.target.matches("input:not([type=range])")) return;
    event.preventDefault();
    (key === "y" || event.shiftKey ? redo : undo).click();
  });
  replay();

  const isPainted = ({ pen }) => pen.getImageData(0, 0, ...sides).data.some((value, at) => at % 4 === 3 && value > 127);
  return {
    element, marks, photo,
    changed: () => strokes.length > 0,
    // Each that has any paint, as a canvas: white on nothing
    masks: () => Object.fromEntries(masks.filter(isPainted).map(({ name, pen }) => [name, tinted(el("canvas", size).getContext("2d"), "white", pen.canvas).canvas])),
    arrows: () => lines.map(([start, end]) => [...start.map((at, n) => at / sides[n]), ...end.map((at, n) => (at - start[n]) / sides[n] / ARROW_SECONDS)]),
  };
}
