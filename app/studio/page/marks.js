// Drawing motions on a photo, which moves under the brush as the model would.

import { gathering } from "./controls.js";
import { dialog } from "./dialogs.js";
import { baseName, el, hint } from "./dom.js";
import { act, ask, askForPicture, frameUrl, isOpen, known } from "./connection.js";
import { loaded, painter } from "./painter.js";
import { cover } from "./preview.js";
import { sentence } from "./wording.js";

const SIDE = 960, PREVIEW_SIDE = 640, LEAST_SIDE = 32;
const HELP = "Drag arrows along what flows: the longer, the faster. Paint what ripples, sways or flickers.";

export const cardThatMarks = (layer) => known.options.cards.find(({ kind, brushes }) => brushes && kind === layer.model?.kind);

export const markPhoto = async (card, file) => mark(card, file, { photo: frameUrl(file, SIDE), masks: {}, arrows: [], values: {} });

export async function editMarks(layer) {
  if (known.jobs.some((job) => job.layer === layer.id && isOpen(job))) throw new Error("its last marks are still being applied; try again in a moment");
  return mark(cardThatMarks(layer), layer.values.source, await ask("panel", { layer: layer.id, name: "marks" }), layer.id);
}

async function mark(card, file, { photo, masks, arrows, values }, layer) {
  const scene = known.project.file;
  const saved = Object.fromEntries(await Promise.all(Object.entries(masks).map(async ([name, url]) => [name, await loaded(url, file)])));
  const paint = painter({ photo: await loaded(photo, file), brushes: card.brushes, saved, arrows, onchange: preview });
  const video = el("video", { autoplay: true, loop: true, playsinline: true, hidden: true }), words = hint(HELP);
  const sides = [paint.photo.naturalWidth, paint.photo.naturalHeight];
  const size = sides.map((side) => Math.max(LEAST_SIDE, 2 * Math.round((side * PREVIEW_SIDE) / Math.max(...sides) / 2))).join("x");
  const shown = el("input", { type: "checkbox", role: "switch", checked: true, onchange: () => (paint.marks.hidden = !shown.checked) });
  words.role = "status";
  video.muted = true;
  paint.photo.after(video);

  const marks = () => ({
    kind: card.kind,
    values: { ...values, [card.arrows]: paint.arrows() },
    masks: Object.fromEntries(Object.entries(paint.masks()).map(([name, canvas]) => [name, canvas.toDataURL()])),
  });
  const isEmpty = (asked) => !asked.values[card.arrows].length && !Object.keys(asked.masks).length;
  function say(text, alarm = false) {
    words.textContent = text;
    words.classList.toggle("failure", alarm);
  }
  // One is drawn at a time, and the newest marks win.
  let drawing, stale = false, refusal;
  function preview() {
    stale = true;
    drawing ??= (async () => {
      while (await stale) await draw();
      drawing = null;
    })();
  }
  async function draw() {
    const asked = marks();
    [stale, refusal] = [false, null];
    say(isEmpty(asked) ? HELP : "Drawing the preview…");
    const url = isEmpty(asked) ? null : await askForPicture("draft", { ...asked, file, size }).catch((error) => void (refusal = error));
    URL.revokeObjectURL(video.src);
    if (url) video.src = url;
    video.hidden = !url;
    if (url || refusal) say(url ? "This preview is a small loop. The layer will be sharper, and never repeat." : sentence(refusal.message), !url);
  }
  // The marks would be lost with a job that failed, so they must have made a preview.
  async function make() {
    await drawing;
    if (refusal || isEmpty(marks())) throw refusal ?? new Error("nothing is marked to move; draw an arrow, or paint");
    await ask("make", { ...marks(), files: [file], layer, scene });
  }
  const below = el("div", { class: "row apart" }, gathering(card.options, values, { explained: false, onchange: preview }), el("label", { class: "row hint" }, "Show the marks", shown));
  layer ? preview() : act("ready-drafts");
  cover("marks", true);
  const done = await dialog({ title: `Make ${baseName(file)} move`, body: [words, paint.element, below], action: layer ? "Apply" : "Make it", act: make, wide: true, changed: paint.changed });
  cover("marks", false);
  URL.revokeObjectURL(video.src);
  return done;
}
