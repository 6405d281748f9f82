// What the tracker sees, as dots. The camera's own picture never leaves the program.

import { el } from "./dom.js";
import { ask, chosenLayer } from "./connection.js";

const WIDTH = 576, HEIGHT = 288, PAUSE_MILLISECONDS = 80;

function wordsFor({ driven, points, voice }, drive) {
  if (/^microphone(:|$)/.test(drive)) return voice ? "It follows the microphone" : "The microphone gives no audio";
  if (voice) return "It follows the voice in its audio";
  return points ? "A face is being followed" : driven ? "No face in sight" : "Choose a camera, a microphone or a file to follow";
}

function draw(pen, seen) {
  const { points, aspect } = seen, words = wordsFor(seen, chosenLayer()?.values.drive);
  pen.clearRect(0, 0, WIDTH, HEIGHT);
  pen.canvas.ariaLabel = words;
  if (!points) return Object.assign(pen, { fillStyle: "#9aa3b2", font: "22px system-ui", textAlign: "center" }).fillText(words, WIDTH / 2, HEIGHT / 2 + 8);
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
