// The settings of whatever is chosen: a layer, a source of audio, or a playlist's turn. Below them are the output's.

import { changeOutput } from "./air.js";
import { PLACEHOLDER } from "./cards.js";
import { control, usualOf } from "./controls.js";
import { editCurve } from "./curves.js";
import { binButton, button, byId, el, hint, icon, iconButton, keyed, redraw, rounded, stemOf, warning } from "./dom.js";
import { downloadOf, offerExport } from "./exports.js";
import { audioName } from "./file_picker.js";
import { hasPanel, listedItems, moveBy, neighbour, titleOf } from "./layers.js";
import { act, ask, chosenItem, chosenLayer, complain, known, set, tell, wanted, watch } from "./connection.js";
import { cardThatMarks, editMarks } from "./marks.js";
import { paintMask } from "./mask.js";
import { looks, textFields, textStyles } from "./presets.js";
import { regionControls, regionsButton, verdict, windRange } from "./regions.js";
import { showReport } from "./report.js";
import { plainScenes } from "./scenes.js";
import { chooseTimeRange } from "./time_range.js";
import { trackingView } from "./tracking.js";
import { sentence } from "./wording.js";

// Any setting that is not named here is the layer's own, and comes first.
const GROUPS = {
  Style: /^(outline|shadow|box)(_|$)/,
  Place: /^(at|scale|fit|scaling|crop|rotation)$/,
  Lock: /^locked$/, // under Place, but outside what it disables
  Look: /^(brightness|contrast|saturation|temperature|lut|blur|flip|key|key_.*)$/,
  Blending: /^(opacity|blend|mask|hidden)$/,
  Regions: /^region_/,
  Learning: /^learn/,
  Source: /^(source|start|seed|text_file)$/,
};

const panel = byId("inspector"), folded = new Set(["Look", "Regions", "Learning", "Source"]);
let updates = [];

const causeOf = (error) => warning(sentence(error).split(";")[0]);

function section(title, ...children) {
  const details = el("details", { open: !folded.has(title), ontoggle: () => folded[details.open ? "delete" : "add"](title) },
    el("summary", {}, title, icon("more")), ...children);
  return details;
}

// `shown` gives the number that an unset one amounts to. With none, the setting can't be automated.
function bound(setting, send, values, { shown, label } = {}) {
  const change = (value) => send({ [setting.name]: value });
  const automate = shown && (() => editCurve(setting, values()[setting.name], shown(setting), change));
  const { element, update } = control(setting, change, { automate, label });
  updates.push(() => update(values()[setting.name]));
  return element;
}

function heading(id, name, noun, ...arrows) {
  const title = el("h2", { class: "clipped" }), bin = binButton(`Remove ${noun}`, () => act("remove", { id }));
  const movers = arrows.map((words, n) => {
    const step = 2 * n - 1, mover = keyed(words, iconButton(words, n ? "down" : "up", () => moveBy(id, step)));
    updates.push(() => (mover.disabled = !neighbour(id, step)));
    return mover;
  });
  updates.push(() => ((title.textContent = name(chosenItem())), (bin.disabled = Boolean(chosenItem().values.locked && !chosenItem().error))));
  return el("div", { class: "title" }, title, movers, bin);
}

function tools(layer) {
  const tool = (words, symbol, open, title) => button(words, symbol, () => open(chosenLayer()).catch(complain), title);
  const row = (...buttons) => el("div", { class: "row" }, buttons);
  if (layer.kind === "text") return layer.values.text_file ? [] : [textFields(PLACEHOLDER)];
  if (hasPanel(layer, "tracking")) return [trackingView(layer.id), row(button("Reset the neutral pose", "face", () => act("neutral")))];
  if (cardThatMarks(layer)) return [row(tool("Edit the motions", "brush", editMarks))];
  if (downloadOf(layer)) return [row(tool(`Save the ${downloadOf(layer).title.toLowerCase()}`, "download", offerExport))];
  if (!hasPanel(layer, "regions")) return [];
  const ofClip = [tool("Time range", "range", chooseTimeRange, "Choose the time range of the clip"), tool("Paint", "brush", paintMask, "Paint what may move")];
  return [el("div", { class: "row pairs" }, layer.kind === "clip" && ofClip, regionsButton(), tool("Quality report", "report", showReport)), verdict];
}

// A clip that is cut short plays all the same, so nothing else would tell.
function damageOf({ kind, values }) {
  const place = el("div");
  if (kind === "clip") ask("info", { file: values.source }).then((info) => info.warning && place.append(warning(sentence(info.warning))), () => {});
  return place;
}

function layerSections(layer) {
  const { id } = layer, groupOf = ({ name }) => Object.keys(GROUPS).find((title) => GROUPS[title].test(name));
  // Whatever may need a clip to be learned is a job, which shows its progress and can be cancelled.
  const send = (values) => (Object.keys(values).some((name) => /^(source$|learn)/.test(name)) ? ask("revise", { layer: id, values }) : set(id, values));
  const shown = (setting) => (setting.name === "scale" ? [rounded(chosenLayer().box[2] - chosenLayer().box[0])] : usualOf(setting));
  const controlOf = (setting) => bound(setting, send, () => wanted(chosenLayer()), { shown });
  const top = heading(id, ({ name }) => name, "layer", "Bring forward", "Send back");
  if (layer.error) {
    const files = layer.settings.filter(({ name, holds }) => holds && layer.values[name] !== null);
    return [top, section("Relink", causeOf(layer.error), hint("Choose its file again, or remove the layer."), files.map(controlOf))];
  }
  const inGroup = (group) => layer.settings.filter((setting) => groupOf(setting) === group);
  const controls = (group) => inGroup(group).flatMap((setting) => [controlOf(setting), setting.name === "wind" && hasPanel(layer, "regions") && windRange]).filter(Boolean);
  const own = controls(undefined), place = el("fieldset", {}, controls("Place"));
  updates.push(() => (place.disabled = chosenLayer().values.locked));
  const contents = {
    [titleOf(layer)]: layer.kind === "text" ? [own[0], ...tools(layer), ...own.slice(1)] : [damageOf(layer), ...tools(layer), ...own],
    Style: layer.kind === "text" ? [textStyles(updates), ...controls("Style")] : controls("Style"),
    Place: [place, ...controls("Lock")],
    Look: [looks(updates), ...controls("Look")],
    Blending: controls("Blending"),
    Regions: inGroup("Regions").length ? [regionControls(inGroup("Regions"), id, updates)] : [],
    Learning: controls("Learning"),
    Source: controls("Source"),
  };
  return [top, ...Object.entries(contents).filter(([, children]) => children.some((child) => child.hasChildNodes())).map(([title, children]) => section(title, children))];
}

function audioSections({ id, error }) {
  const settings = known.options.audio.filter(({ name }) => !error || name === "source");
  const controls = settings.map((setting) => bound(setting, (values) => set(id, values), () => chosenItem().values, { shown: usualOf }));
  return [heading(id, ({ values }) => audioName(String(values.source)), "audio"), section("Audio", error && causeOf(error), controls)];
}

function turnSections({ id, error, values: { source } }) {
  const scenes = new Map([source, ...plainScenes()].map((name) => [stemOf(name), name]));
  const scene = { name: "source", type: "choice", options: [...scenes.keys()], default: stemOf(source), help: "what it shows", takes: "" };
  const send = (values) => ask("turn", { id, values });
  const controls = known.options.turn.filter(({ name }) => name !== "source").map((setting) => bound(setting, send, () => chosenItem().values));
  const chooser = bound(scene, (values) => send({ source: scenes.get(values.source) }), () => ({ source: stemOf(chosenItem().values.source) }), { label: "Scene" });
  const edit = plainScenes().includes(source) && el("div", { class: "row" }, button("Switch to this scene", "pencil", () => act("switch", { name: source }), "Leave the playlist, to edit it"));
  return [heading(id, ({ values }) => stemOf(values.source), "from the playlist", "Play earlier", "Play later"), section("Its turn", error && causeOf(error), chooser, controls, edit)];
}

function sections(item) {
  updates = [];
  const own = !item ? [] : item.settings ? layerSections(item) : listedItems().includes(item) ? turnSections(item) : audioSections(item);
  const output = known.project.output.settings.map((setting) =>
    bound({ ...setting, presets: setting.name === "size" }, changeOutput, () => known.project.output.values));
  setTimeout(tell, 0, { refusals: true });
  return [...own, section("Output", output)];
}

watch(["state", "project", "chosen", "jobs", "scenes"], ({ project, scenes }) => {
  const item = chosenItem(), source = item?.values.source ?? item?.values.text_file;
  redraw(panel, [project.file, item?.id, item?.error, source, item?.settings?.map(({ name }) => name) ?? (item && scenes)], () => sections(item));
  updates.forEach((update) => update());
});
