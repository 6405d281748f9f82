// What the tracker sees, as dots. The camera's own picture never leaves the program.

import { el } from "./dom.js";
import { ask } from "./connection.js";

const WIDTH = 576, HEIGHT = 288, PAUSE_MILLISECONDS = 80;

function draw(pen, { driven, points, aspect }) {
  pen.clearRect(0, 0, WIDTH, HEIGHT);
  const words = points ? "A face is being followed" : driven ? "No face in sight" : "Choose a camera or a clip to follow";
  pen.canvas.ariaLabel = words;
  if (!points) return Object.assign(pen, { fillStyle: "#9aa3b2", font: "24px system-ui", textAlign: "center" }).fillText(words, WIDTH / 2, HEIGHT / 2 + 8);
  const height = Math.min(HEIGHT, WIDTH / aspect), width = height * aspect, left = (WIDTH - width) / 2, top = (HEIGHT - height) / 2;
  pen.fillStyle = "#1d2128";
  pen.fillRect(left, top, width, height);
  pen.fillStyle = "#4fd1c0";
  for (const [x, y] of points) pen.fillRect(left + x * width - 1, top + y * height - 1, 2.4, 2.4);
}

export function trackingView(layer) {
  const canvas = el("canvas", { class: "tracking", width: WIDTH, height: HEIGHT, role: "img" });
  async function look() {
    if (!canvas.isConnected) return;
    if (!document.hidden && canvas.checkVisibility()) draw(canvas.getContext("2d"), (await ask("panel", { layer, name: "tracking" }).catch(() => null)) ?? {});
    setTimeout(look, PAUSE_MILLISECONDS);
  }
  setTimeout(look);
  return canvas;
}
