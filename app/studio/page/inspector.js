// The settings of the chosen layer, and of the output.

import { control } from "./controls.js";
import { button, byId, el, icon, iconButton } from "./dom.js";
import { hasPanel, moveLayer, titleOf } from "./layers.js";
import { act, chosenLayer, known, set, watch } from "./connection.js";
import { paintMask } from "./mask.js";
import { regionControls, regionsButton, verdict } from "./regions.js";
import { chooseTimeRange, relearn } from "./time_range.js";
import { trackingView } from "./tracking.js";

// Any setting that is not named here is the layer's own, and comes first.
const GROUPS = {
  Place: /^(at|scale|fit|scaling|crop|rotation)$/,
  Look: /^(opacity|blend|mask|hidden)$/,
  Filters: /^(brightness|contrast|saturation|temperature|lut|blur|flip|key|key_.*)$/,
  Regions: /^region_/,
  Learning: /^learn/,
  Source: /^(source|start|seed)$/,
};

const panel = byId("inspector"), folded = new Set(["Filters", "Regions", "Learning", "Source"]);
let built, updates = [];

function section(title, ...children) {
  const details = el("details", { open: !folded.has(title), ontoggle: () => folded[details.open ? "delete" : "add"](title) },
    el("summary", {}, title, icon("more")), ...children);
  return details;
}

function bound(setting, send, values) {
  const { element, update } = control(setting, (value) => send({ [setting.name]: value }));
  updates.push(() => update(values()[setting.name]));
  return element;
}

// Whatever needs a clip to be learned is a job, which shows its progress and can be cancelled.
async function change(layer, values, group) {
  if (group === "Learning") return relearn(layer, values);
  const info = values.source && (await act("info", { file: values.source }));
  if (info?.kind === "clip") act("make", { kind: "clip", files: [values.source], layer });
  else set(layer, values);
}

function tools(layer, number) {
  if (hasPanel(layer, "tracking")) return [trackingView(number), el("div", { class: "row" }, button("Reset the neutral pose", "face", () => act("neutral")))];
  if (!hasPanel(layer, "regions")) return [];
  const clipTools = [button("Time range", "range", () => chooseTimeRange(number)), button("Paint", "brush", () => paintMask(number))];
  [clipTools[0].title, clipTools[1].title] = ["Choose the time range of the clip", "Paint what may move"];
  return [el("div", { class: "row" }, layer.kind === "clip" && clipTools[0], layer.kind === "clip" && clipTools[1], regionsButton()), verdict];
}

function layerSections(layer, number, count) {
  const groupOf = ({ name }) => Object.keys(GROUPS).find((title) => GROUPS[title].test(name));
  const controls = (group) => layer.settings.filter((setting) => groupOf(setting) === group).map((setting) =>
    bound(setting, (values) => change(number, values, group), () => chosenLayer().values));
  const heading = el("h2", { class: "clipped" });
  updates.push(() => (heading.textContent = chosenLayer().name));
  const up = iconButton("Bring forward", "up", () => moveLayer(number, number + 1));
  const down = iconButton("Send back", "down", () => moveLayer(number, number - 1));
  [up.disabled, down.disabled] = [number === count, number === 1];
  const regional = layer.settings.filter((setting) => groupOf(setting) === "Regions");
  const contents = {
    [titleOf(layer)]: [...tools(layer, number), ...controls(undefined)],
    ...Object.fromEntries(Object.keys(GROUPS).map((title) => [title, title === "Regions" ? [] : controls(title)])),
    Regions: regional.length ? [regionControls(regional, number, updates)] : [],
  };
  return [
    el("div", { class: "title" }, heading, up, down, iconButton("Remove layer", "bin", () => act("remove", { layer: number }))),
    ...Object.entries(contents).filter(([, children]) => children.length).map(([title, children]) => section(title, children)),
  ];
}

watch(["state", "project", "chosen", "jobs"], ({ state, project, chosen }) => {
  const layer = chosenLayer();
  const shape = JSON.stringify([chosen, state.layers.length, layer?.settings.map(({ name }) => name)]);
  if (shape !== built) {
    const focused = panel.contains(document.activeElement) && document.activeElement.ariaLabel;
    [built, updates] = [shape, []];
    const output = project.output.settings.map((setting) =>
      bound(setting, (values) => act("output", { values }).then(refresh), () => known.project.output.values));
    panel.replaceChildren(...(layer ? layerSections(layer, chosen, state.layers.length) : []), section("Output", output));
    [...panel.querySelectorAll("button")].find((other) => focused && other.ariaLabel === focused)?.focus();
  }
  refresh();
});

const refresh = () => updates.forEach((update) => update());
