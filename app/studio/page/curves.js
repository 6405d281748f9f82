// Making a number change by itself: the editor of the four forms in docs/automation.md.

import { checkGathered, control, gathering } from "./controls.js";
import { cardPicker, dialog } from "./dialogs.js";
import { binButton, button, clamp, el, isCurve, plainOf, rounded } from "./dom.js";
import { known } from "./connection.js";
import { seconds } from "./time_range.js";
import { labelOf } from "./wording.js";

const FORMS = [
  { form: "wave", title: "Wave", hint: "To and fro, evenly" },
  { form: "wander", title: "Wander", hint: "At random, and never the same" },
  { form: "keys", title: "Keyframes", hint: "Set values at set times" },
  { form: "audio", title: "Audio", hint: "With the music or a microphone" },
];
const STEADY = { title: "Steady", hint: "It stays as it is set" };

// A second value near the first, so that a new curve does something at once
function beside(value, { low, high }) {
  const step = Math.min(0.25 * (high - low), Math.max(0.2, Math.abs([value].flat()[0]) / 2));
  const moved = (part) => rounded(clamp(part + step <= high ? part + step : part - 2 * step, low, high));
  return Array.isArray(value) ? value.map((part, n) => (n ? part : moved(part))) : moved(value);
}

// `shown` stands in for a value that is unset. `change` gets the curve, or a plain value.
export function editCurve(setting, value, shown, change) {
  const curve = isCurve(value) && !Array.isArray(value) ? structuredClone(value) : {}, plain = plainOf(value) ?? shown;
  const ends = curve.wave ?? curve.wander ?? curve.audio ?? [plain, beside(plain, setting)];
  const keys = curve.keys ?? [[0, ends[0]], [5, ends[1]]], below = el("div");
  let chosen;

  function valueControl(list, place, label) {
    const one = control(setting, (given) => one.update((list[place] = given ?? setting.default ?? plain)), { label });
    one.update(list[place]);
    return one.element;
  }
  function keyRow(key, number) {
    const time = el("input", { value: key[0], "aria-label": `Time of key ${number + 1}`, title: "In seconds, or as 1:30 or 1h", required: true,
      onchange: () => (key[0] = Number.isNaN(Number(time.value)) ? time.value : Number(time.value)) });
    const remove = binButton(`Remove key ${number + 1}`, () => (keys.splice(number, 1), choose(chosen)));
    remove.disabled = keys.length < 2;
    return el("div", { class: "key" }, el("label", { class: "row hint" }, "At", el("span", { class: "measured", "data-sign": typeof key[0] === "number" && "s" }, time)), valueControl(key, 1, `Key ${number + 1}`), remove);
  }
  function addKey() {
    keys.push([curve.daily ? keys.at(-1)[0] : seconds(keys.at(-1)[0]) + 5, keys.at(-2)?.[1] ?? keys[0][1]]);
    choose(chosen);
  }
  function choose(card) {
    const { form } = (chosen = card), words = form === "audio" ? ["When quiet", "When loud"] : ["From", "To"];
    if (!form) return below.replaceChildren();
    const own = form === "keys" ? [...keys.map(keyRow), button("Add a key", "plus", addKey)] : words.map((label, end) => valueControl(ends, end, label));
    below.replaceChildren(...own, gathering(known.options.curves[form], curve));
  }
  function apply() {
    checkGathered(below);
    const { form } = chosen, given = (known.options.curves[form] ?? []).filter(({ name, default: usual }) => (curve[name] ?? usual) !== usual);
    return change(form ? { [form]: form === "keys" ? keys : ends, ...Object.fromEntries(given.map(({ name }) => [name, curve[name]])) } : plainOf(value));
  }
  const cards = setting.name === "volume" ? FORMS.filter(({ form }) => form !== "audio") : FORMS;
  const picker = cardPicker("How it changes", [...cards, STEADY], choose, cards.findIndex(({ form }) => form in curve));
  return dialog({ title: `Automate ${labelOf(setting).toLowerCase()}`, body: [picker, below], action: "Apply", act: apply, wide: true });
}
