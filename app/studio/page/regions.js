// A scene's regions: drawn over the picture, and each with its own sliders.

import { control } from "./controls.js";
import { button, byId, capital, el, percent, plainOf, svg } from "./dom.js";
import { hasPanel } from "./layers.js";
import { ask, chosenLayer, known, set, tell, watch } from "./connection.js";
import { labelOf, sentence } from "./wording.js";

const overlay = byId("regions");
const colourOf = (number) => `hsl(${(170 + 137.5 * number) % 360} 85% 66%)`;
const badge = (number, place = {}) => el("span", { class: "badge", style: { background: colourOf(number), ...place } }, String(number + 1));
let regions = [], asked, toggle;

// Whether the chosen scene is clean, how soon it repeats, and what would help.
export const verdict = el("p", { class: "hint verdict" });
// How much `wind` can do for it.
export const windRange = el("p", { class: "hint verdict" });

export function regionsButton() {
  toggle = button("Regions", "regions", () => tell({ regionsShown: !known.regionsShown }));
  toggle.title = "Show the parts that move on by themselves";
  toggle.ariaPressed = known.regionsShown;
  return toggle;
}

export function regionControls(settings, layer, updates) {
  const box = el("div", { class: "regional" });
  let built, sliders = [];
  const all = (name) => {
    const value = chosenLayer().values[name];
    return regions.map((_, n) => [Array.isArray(value) ? value : plainOf(value)].flat()[n] ?? 1);
  };
  const slider = (setting, number) => {
    const change = (value) => set(layer, { [setting.name]: all(setting.name).with(number, value ?? 1) });
    const one = { ...setting, type: "number", default: 1 }, words = capital(labelOf(setting).replace("Region ", ""));
    const { element, update } = control(one, change, { label: [badge(number), ` ${words}`] });
    sliders.push(() => update(all(setting.name)[number]));
    return element;
  };
  updates.push(() => {
    if (built !== regions) {
      [built, sliders] = [regions, []];
      box.replaceChildren(...regions.flatMap((_, number) => settings.map((setting) => slider(setting, number))));
    }
    sliders.forEach((update) => update());
  });
  return box;
}

function drawing() {
  const path = ({ outlines }, number) =>
    svg("path", { d: outlines.map((points) => `M${points.join(" ")}z`).join(""), style: { color: colourOf(number) } });
  const badges = regions.map(({ centre: [x, y], outlines }, number) => outlines.length > 0 && badge(number, { left: percent(x), top: percent(y) }));
  return el("div", {}, svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" }, regions.map(path)), badges);
}

watch(["state", "chosen", "regionsShown"], async ({ chosen, regionsShown }) => {
  const layer = chosenLayer(), isScene = hasPanel(layer, "regions");
  overlay.hidden = !(isScene && regionsShown);
  if (toggle) toggle.ariaPressed = regionsShown;
  if (!isScene) return;
  const learned = JSON.stringify([chosen, Object.entries(layer.values).filter(([name]) => /^(source|learn)/.test(name))]);
  if (learned !== asked) {
    [asked, regions] = [learned, []];
    overlay.replaceChildren();
    verdict.textContent = windRange.textContent = "";
    const [found, report] = await Promise.all([ask("panel", { layer: chosen, name: "regions" }), ask("report", { layer: chosen })]).catch(() => []);
    if (learned !== asked) return;
    regions = found ?? [];
    verdict.textContent = report?.remark ? `${sentence(report.remark)}.` : "";
    windRange.textContent = report?.info.wind ? `Wind has ${report.info.wind.split(";")[0]}.` : "";
    overlay.replaceChildren(drawing());
    return tell({ chosen: known.chosen });
  }
  // The frame holds only the part of the scene that is not cropped away.
  const [left, top, right, bottom] = layer.window, across = right - left, down = bottom - top;
  const place = { left: percent(-left / across), top: percent(-top / down), width: percent(1 / across), height: percent(1 / down) };
  if (overlay.firstChild) Object.assign(overlay.firstChild.style, place);
});
