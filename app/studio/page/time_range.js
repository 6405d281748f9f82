// Choosing which seconds of a clip to learn from.

import { dialog } from "./dialogs.js";
import { button, el, percent, rounded, warning } from "./dom.js";
import { ask, frameUrl, wanted } from "./connection.js";
import { sentence } from "./wording.js";

const THUMBNAILS = 10, LEAST_SECONDS = 1, PREVIEW_SIDE = 640;

export const middleOf = ({ start, duration }) => rounded(start + duration / 2);

// A time as a scene file may have it: 90, "1:30" or "1h30m".
export function seconds(time) {
  if (time === null || !/[a-z]/i.test(time)) return time && String(time).split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  const parts = [...time.toLowerCase().matchAll(/([\d.]+) ?([dhms])/g)];
  return parts.reduce((sum, [, count, unit]) => sum + count * { d: 86400, h: 3600, m: 60, s: 1 }[unit], 0);
}

// `chosen` holds `start` and `duration`, which are null while the choice is left to Unstill.
// `automatic` is the choice that it has made, if it has.
export function timeRangePicker({ name, seconds: length, warning: damage }, chosen, automatic) {
  const preview = el("img", { alt: "The frame at the handle", src: frameUrl(name, PREVIEW_SIDE, chosen.start ?? (automatic && middleOf(automatic))) });
  const times = Array.from({ length: THUMBNAILS }, (_, n) => rounded((length * (n + 0.5)) / THUMBNAILS));
  const handles = ["Start of the time range", "End of the time range"].map((label, end) =>
    el("input", { type: "range", max: Math.ceil(length * 10) / 10, step: 0.1, "aria-label": label, oninput: () => move(end) }));
  const strip = el("div", { class: "strip" }, times.map((at) => el("img", { alt: "", src: frameUrl(name, 120, at) })), handles);
  const words = el("span", { class: "hint spacer", role: "status" });
  const leave = button("Choose for me", null, () => (Object.assign(chosen, { start: null, duration: null }), show()));

  let next; // one frame is asked for at a time, and the newest place wins
  preview.onload = preview.onerror = () => next && ((preview.src = next), (next = null));
  function move(end) {
    const places = handles.map((handle) => handle.valueAsNumber);
    places[end] = end ? Math.max(places[1], places[0] + LEAST_SECONDS) : Math.max(0, Math.min(places[0], places[1] - LEAST_SECONDS));
    Object.assign(chosen, { start: rounded(places[0], 1), duration: rounded(places[1] - places[0], 1) });
    next = frameUrl(name, PREVIEW_SIDE, places[end]);
    if (preview.complete) preview.onload();
    show();
  }
  function show() {
    leave.disabled = chosen.start === null && chosen.duration === null;
    const range = (leave.disabled && automatic) || chosen;
    const begin = range.start ?? 0, end = range.duration === null ? length + 1 : begin + range.duration;
    [handles[0].value, handles[1].value] = [begin, end];
    strip.style.setProperty("--begin", percent(begin / length));
    strip.style.setProperty("--end", percent(end / length));
    const times = `${begin.toFixed(1)} s to ${Math.min(end, length).toFixed(1)} s`;
    const own = automatic ? `Unstill chose ${times}` : `Unstill chooses from these ${length.toFixed(1)} s`;
    words.textContent = leave.disabled ? `${own}. Drag the handles to choose yourself.` : `From ${times}`;
  }
  show();
  const timeline = el("div", { class: "stretch" }, strip, el("div", { class: "row" }, words, leave));
  return { preview: [el("div", { class: "preview" }, preview), damage && warning(sentence(damage))], timeline };
}

export async function chooseTimeRange(layer) {
  const { source, learn_start, learn_duration } = wanted(layer), info = await ask("info", { file: source });
  const isOwn = source === layer.values.source && layer.values.learn_start === null && layer.values.learn_duration === null;
  const chosen = { start: seconds(learn_start), duration: seconds(learn_duration) };
  const { preview, timeline } = timeRangePicker({ name: source, ...info }, chosen, isOwn ? layer.learned : null);
  const learn = () => ask("revise", { layer: layer.id, values: { learn_start: chosen.start, learn_duration: chosen.duration } });
  dialog({ title: "Choose the time range to learn from", body: [...preview, timeline], action: "Learn again", act: learn, wide: true });
}
