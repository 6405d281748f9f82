// Choosing, moving and resizing layers on the picture. Lengths are in the screen's pixels until they are sent.

import { byId, clamp, isCurve, isDeleteKey, percent, plainOf, rounded } from "./dom.js";
import { act, chosenLayer, complain, layers, set, tell, watch } from "./connection.js";

const SNAP = 6, LEAST = 12, SLACK = 3, USUAL_FONT_SIZE = 56;
const screen = byId("screen"), glass = byId("glass"), frame = byId("frame");
let dragging = false;

const isMovable = (layer) => Boolean(layer) && !layer.values.locked && layer.kind !== "missing";
const sides = () => [glass.clientWidth, glass.clientHeight];
const pair = (make) => [0, 1].map(make);

function turned([x, y], degrees) {
  const cos = Math.cos((degrees * Math.PI) / 180), sin = Math.sin((degrees * Math.PI) / 180);
  return [x * cos - y * sin, x * sin + y * cos];
}

// Such text is sized by its letters, and without a scale `at` places the edge that it is aligned to.
const isLettered = ({ kind, values }) => kind === "text" && (values.font_size !== null || !(values.scale || values.fit));
const anchorOf = (layer) => (isLettered(layer) && !layer.values.scale && { left: -0.5, right: 0.5 }[layer.values.align]) || 0;

function shapeOf(layer) {
  const { box, values } = layer, side = sides(), exact = !isCurve(values.at) && !anchorOf(layer);
  const centre = pair((n) => (exact ? values.at[n] : (box[n] + box[n + 2]) / 2) * side[n]);
  return { centre, size: pair((n) => (box[n + 2] - box[n]) * side[n]), angle: isCurve(values.rotation) ? 0 : values.rotation };
}

function draw({ centre, size, angle }) {
  const side = sides(), [left, top] = pair((n) => percent((centre[n] - size[n] / 2) / side[n]));
  const [width, height] = pair((n) => percent(size[n] / side[n]));
  Object.assign(frame.style, { left, top, width, height, rotate: `${angle}deg` });
}

function holds(layer, point) {
  const { centre, size, angle } = shapeOf(layer);
  return !layer.values.hidden && isMovable(layer) && turned(pair((n) => point[n] - centre[n]), -angle).every((reach, n) => Math.abs(reach) <= size[n] / 2);
}

const atOf = (layer, { centre, size }) => pair((n) => rounded(clamp((centre[n] + (n ? 0 : anchorOf(layer) * size[0])) / sides()[n], -4, 5), 4));

function sizeOf(layer, factors) {
  if (!isLettered(layer)) return { scale: scaleOf(layer, factors) };
  const size = plainOf(layer.values.font_size) ?? USUAL_FONT_SIZE;
  return { font_size: rounded(clamp(size * factors[1], 1, 1000), 1), ...(layer.values.scale && { scale: scaleOf(layer, factors) }) };
}

// The `scale` that makes a layer's box larger by these factors, and changes nothing else about it.
function scaleOf({ kind, box, window, values }, factors) {
  const ownShape = kind !== "colour" && !values.fit && String(window) === "0,0,1,1";
  const shown = pair((n) => box[n + 2] - box[n]), given = kind === "colour" || values.scale === null || isCurve(values.scale) ? null : [values.scale].flat();
  const scale = (given ?? shown.slice(0, ownShape ? 1 : 2)).map((length, n) => rounded(clamp(length * factors[n], 0.001, 4), 4));
  return scale.length === 1 ? scale[0] : scale;
}

function moved(start, travel, snaps) {
  const centre = pair((n) => {
    const free = start.centre[n] + travel[n], side = sides()[n], half = start.size[n] / 2;
    return [side / 2, half, side - half].find((line) => snaps && Math.abs(line - free) < SNAP) ?? free;
  });
  return { ...start, centre };
}

// The opposite corner stays where it is. Only a colour changes its shape.
function resized(start, travel, corner, free) {
  const own = turned(travel, -start.angle), wanted = pair((n) => start.size[n] + corner[n] * own[n]);
  const even = (wanted[0] * start.size[0] + wanted[1] * start.size[1]) / Math.hypot(...start.size) ** 2;
  const size = pair((n) => (free ? Math.max(LEAST, wanted[n]) : start.size[n] * Math.max(even, LEAST / Math.max(...start.size))));
  const shift = turned(pair((n) => (corner[n] * (size[n] - start.size[n])) / 2), start.angle);
  return { ...start, size, centre: pair((n) => start.centre[n] + shift[n]) };
}

glass.onpointerdown = (down) => {
  if (down.button) return;
  const origin = glass.getBoundingClientRect(), corner = down.target.dataset.corner?.split(",").map(Number);
  const point = [down.clientX - origin.left, down.clientY - origin.top];
  const top = layers().findLast((layer) => holds(layer, point));
  // A chosen layer can be dragged from under a larger one, and a click there chooses that one.
  const area = (layer) => shapeOf(layer).size.reduce((a, b) => a * b);
  const keeps = corner || (chosenLayer() && holds(chosenLayer(), point) && area(chosenLayer()) < area(top));
  if (!keeps) tell({ chosen: top?.id });
  const layer = structuredClone(chosenLayer()); // as it was when the drag began
  if (!layer) return;
  const start = shapeOf(layer);
  down.preventDefault();
  frame.focus({ preventScroll: true, focusVisible: false });
  glass.setPointerCapture(down.pointerId);
  glass.onpointermove = (move) => {
    const travel = [move.clientX - down.clientX, move.clientY - down.clientY];
    if (!(dragging ||= Math.hypot(...travel) > SLACK)) return;
    const shape = corner ? resized(start, travel, corner, layer.kind === "colour") : moved(start, travel, !move.altKey);
    draw(shape);
    set(layer.id, { at: atOf(layer, shape), ...(corner && sizeOf(layer, pair((n) => shape.size[n] / start.size[n]))) }).catch(complain);
  };
  glass.onlostpointercapture = () => {
    if (!dragging && !corner) tell({ chosen: top?.id });
    glass.onpointermove = null;
    dragging = false;
  };
};

frame.onkeydown = (event) => {
  const layer = chosenLayer(), step = event.shiftKey ? 0.05 : 0.005;
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  const factor = { "+": 1.05, "=": 1.05, "-": 1 / 1.05 }[event.key];
  if (event.ctrlKey || event.metaKey || !(way || factor || isDeleteKey(event))) return;
  event.preventDefault();
  if (!(way || factor)) return act("remove", { id: layer.id });
  const values = way ? { at: pair((n) => rounded(clamp(plainOf(layer.values.at)[n] + step * way[n], -4, 5), 4)) } : sizeOf(layer, [factor, factor]);
  set(layer.id, values).catch(complain);
};

watch(["state", "chosen"], ({ state }) => {
  // The picture is shown upright, however it is turned for its screen.
  const turn = state.turn, sideways = turn % 180 !== 0, layer = chosenLayer();
  screen.style.setProperty("--aspect", sideways ? state.height / state.width : state.width / state.height);
  screen.classList.toggle("sideways", sideways);
  screen.firstElementChild.style.rotate = `${-turn}deg`;
  frame.hidden = !layer || layer.kind === "missing";
  frame.inert = !isMovable(layer);
  if (!frame.hidden && !dragging) draw(shapeOf(layer));
});
