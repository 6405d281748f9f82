// Choosing which seconds of a clip to learn from.

import { button, dialog, el, percent, rounded } from "./dom.js";
import { act, ask, complain, frameUrl, known } from "./connection.js";

const THUMBNAILS = 10, LEAST_SECONDS = 1, PREVIEW_SIDE = 640;

const job = (layer, values) => ({ kind: "clip", files: [known.state.layers[layer - 1].values.source], layer, values });
export const relearn = (layer, values, send = act) => send("make", job(layer, values));

// A time as a scene file may have it: 90, "1:30" or "1h30m".
export function seconds(time) {
  if (time === null || !/[a-z]/i.test(time)) return time && String(time).split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  const parts = [...time.toLowerCase().matchAll(/([\d.]+) ?([dhms])/g)];
  return parts.reduce((sum, [, count, unit]) => sum + count * { d: 86400, h: 3600, m: 60, s: 1 }[unit], 0);
}

// `chosen` holds `start` and `duration`, which are null while the choice is left to Unstill.
export function timeRangePicker({ name, seconds: length }, chosen) {
  const preview = el("img", { alt: "The frame at the handle", src: frameUrl(name, PREVIEW_SIDE, chosen.start ?? 0) });
  const times = Array.from({ length: THUMBNAILS }, (_, n) => rounded((length * (n + 0.5)) / THUMBNAILS));
  const handles = ["Start of the time range", "End of the time range"].map((label, end) =>
    el("input", { type: "range", max: Math.ceil(length * 10) / 10, step: 0.1, "aria-label": label, oninput: () => move(end) }));
  const strip = el("div", { class: "strip" }, times.map((at) => el("img", { alt: "", src: frameUrl(name, 120, at) })), handles);
  const words = el("span", { class: "hint spacer", role: "status" });
  const automatic = button("Choose for me", null, () => (Object.assign(chosen, { start: null, duration: null }), show()));

  let wanted; // one frame is asked for at a time, and the newest place wins
  preview.onload = preview.onerror = () => wanted && ((preview.src = wanted), (wanted = null));
  function move(end) {
    const places = handles.map((handle) => handle.valueAsNumber);
    places[end] = end ? Math.max(places[1], places[0] + LEAST_SECONDS) : Math.max(0, Math.min(places[0], places[1] - LEAST_SECONDS));
    Object.assign(chosen, { start: rounded(places[0], 1), duration: rounded(places[1] - places[0], 1) });
    wanted = frameUrl(name, PREVIEW_SIDE, places[end]);
    if (preview.complete) preview.onload();
    show();
  }
  function show() {
    const begin = chosen.start ?? 0, end = chosen.duration === null ? length + 1 : begin + chosen.duration;
    [handles[0].value, handles[1].value] = [begin, end];
    strip.style.setProperty("--begin", percent(begin / length));
    strip.style.setProperty("--end", percent(end / length));
    automatic.disabled = chosen.start === null && chosen.duration === null;
    words.textContent = automatic.disabled
      ? `Unstill chooses from these ${length.toFixed(1)} s. Drag the handles to choose yourself.`
      : `From ${begin.toFixed(1)} s to ${Math.min(end, length).toFixed(1)} s`;
  }
  show();
  const timeline = el("div", { class: "stretch" }, strip, el("div", { class: "row" }, words, automatic));
  return { preview: el("div", { class: "preview" }, preview), timeline };
}

export async function chooseTimeRange(layer) {
  const { source, learn_start, learn_duration } = known.state.layers[layer - 1].values;
  const info = await ask("info", { file: source }).catch(complain);
  if (!info) return;
  const chosen = { start: seconds(learn_start), duration: seconds(learn_duration) };
  const { preview, timeline } = timeRangePicker({ name: source, ...info }, chosen);
  const learn = () => relearn(layer, { learn_start: chosen.start, learn_duration: chosen.duration }, ask);
  dialog({ title: "Choose the time range to learn from", body: [preview, timeline], action: "Learn again", act: learn, wide: true });
}
