// Several settings in one click. Each preset of a set takes back what the others do.

import { button, el } from "./dom.js";
import { act, chosenLayer, complain, known, set } from "./connection.js";

const TEXT_STYLES = {
  Plain: {},
  Outline: { outline: 4 },
  Shadow: { shadow: 4 },
  Caption: { box: "#000000b3", box_padding: 16 },
};
const LOOKS = {
  Natural: {},
  Warm: { temperature: 0.35, saturation: 1.1 },
  Cool: { temperature: -0.35 },
  Vivid: { contrast: 1.15, saturation: 1.4 },
  Faded: { brightness: 0.06, contrast: 0.8, saturation: 0.75 },
  Mono: { saturation: 0, contrast: 1.1 },
  Night: { brightness: -0.15, temperature: -0.5, saturation: 0.7 },
  Blurred: { blur: 12 },
};
const FIELDS = { Clock: "{time}", Countdown: "{countdown:5m}", "Now playing": "{track}" };

function presets(label, all, updates) {
  const names = [...new Set(Object.values(all).flatMap(Object.keys))];
  const valuesOf = (preset) => Object.fromEntries(names.map((name) => [name, preset[name] ?? null]));
  const holds = (preset, { values, settings }) => settings.every(({ name, default: usual }) => !names.includes(name) || values[name] === (preset[name] ?? usual));
  return el("div", { class: "presets", role: "group", "aria-label": label }, Object.entries(all).map(([title, preset]) => {
    const one = button(title, null, () => set(chosenLayer().id, valuesOf(preset)).catch(complain));
    updates.push(() => (one.ariaPressed = holds(preset, chosenLayer())));
    return one;
  }));
}

export const textStyles = (updates) => presets("Text styles", TEXT_STYLES, updates);
export const looks = (updates) => presets("Looks", LOOKS, updates);

// They take the place of `placeholder`, and follow any other words.
export function textFields(placeholder) {
  function insert(field) {
    const { id, values: { text, template } } = chosenLayer(), words = template ? text : text.replace(/[{}]/g, "$&$&");
    set(id, { text: text === placeholder ? field : `${words} ${field}`, template: true }).catch(complain);
    if (field === FIELDS.Countdown) act("switch", { name: known.project.file }); // it counts from when its scene begins
  }
  return el("div", { class: "presets fields", role: "group", "aria-label": "Insert a field" },
    Object.entries(FIELDS).map(([title, field]) => button(title, null, () => insert(field), `Insert ${field}`)));
}
