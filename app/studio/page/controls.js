// A control for any setting, made from its declaration. Each maker returns its inputs, and how to show a value in them.

import { capital, clamp, el, hint, iconButton, isCurve, percent, plainOf, rounded } from "./dom.js";
import { tell } from "./connection.js";
import { filePicker } from "./file_picker.js";
import { labelOf, plainly, sentence } from "./wording.js";

const STEPS = 200;
const NEWS_MILLISECONDS = 250; // from an answer to the state that goes with it
const LETTERS = { at: "XY", scale: "WH", crop: "LTRB", drift: "XY" };
const PERCENTAGES = ["at", "scale", "crop", "opacity", "volume"];
const SIZES = {
  "1280x720": "HD", "1920x1080": "Full HD", "3840x2160": "4K", "720x1280": "Portrait", "1080x1920": "Portrait", "1080x1080": "Square",
};
let made = 0;

// `change` gets the new value, or null for the default. If it throws or is rejected, the control says why.
// `automate` opens the editor of a curve.
export function control(setting, change, { label = labelOf(setting), explained = false, automate } = {}) {
  const failure = el("p", { class: "failure", role: "alert", hidden: true }), id = `setting-${made++}`;
  // What is being typed or dragged, awaits its answer, or was refused, is not overwritten.
  let busy = false, unanswered = 0, newest, sends = 0;
  const showNewest = () => busy || unanswered || !failure.hidden || show(newest);
  function refuse(words) {
    sends++;
    Object.assign(failure, { hidden: !words, textContent: words ?? "" });
    element.classList.toggle("refused", Boolean(words));
    tell({ refusals: true });
  }
  async function send(value) {
    const own = (unanswered++, ++sends), error = await (async () => void (await change(value)))().catch((error) => error);
    setTimeout(() => (unanswered--, showNewest()), NEWS_MILLISECONDS);
    if (own === sends && (error || !failure.hidden)) refuse(error && withoutName(sentence(error.message), setting));
  }
  const { inputs, show } = maker(setting)(setting, send, refuse);
  const reset = iconButton(`Reset ${labelOf(setting).toLowerCase()}`, "undo", () => (refuse(null), send(null), show(setting.default)));
  const curve = automate && isAutomatable(setting) && iconButton(`Automate ${labelOf(setting).toLowerCase()}`, "curve", automate);
  (inputs[0].querySelector("input") ?? inputs[0]).id = id;
  const help = helpOf(setting);
  const automated = hint("It changes by itself. A change here stops that.");
  const element = el("div", { class: "setting", "data-name": setting.name },
    el("label", { for: id, title: help }, label), el("div", { class: "inputs" }, inputs), el("div", { class: "extras" }, curve, reset),
    failure, explained && hint(help), automated);
  element.addEventListener("input", () => (busy = true));
  element.addEventListener("change", () => (busy = false));
  element.addEventListener("focusout", () => busy && ((busy = false), showNewest()));
  function update(value) {
    automated.hidden = !isCurve(value);
    if (curve) curve.ariaPressed = isCurve(value);
    newest = plainOf(value);
    reset.disabled = JSON.stringify(value) === JSON.stringify(setting.default) || ["source", "text", "camera"].includes(setting.name);
    showNewest();
  }
  update(setting.default);
  return { element, update };
}

// Controls that only gather values, for a dialog.
export function gathering(settings, values, { explained = true, onchange } = {}) {
  return el("div", {}, settings.map((setting) => {
    const one = control(setting, (value) => (one.update((values[setting.name] = value ?? setting.default)), onchange?.()), { explained });
    if (values[setting.name] != null) one.update(values[setting.name]);
    return one.element;
  }));
}

// A dialog must not go ahead with other values than those that it shows.
export function checkGathered(element) {
  const refused = element.querySelector(".refused");
  if (refused) throw new Error(`correct “${refused.firstChild.textContent}” first`);
}

// What one that is unset amounts to
export const usualOf = ({ default: usual, help, low }) => usual ?? Number(/\(default: ([\d.]+)/.exec(help)?.[1] ?? low);
const isWhole = ({ takes }) => takes.startsWith("a whole");
const isAutomatable = (setting) => (setting.type === "number" && !isWhole(setting)) || setting.lengths?.length > 0;
const withoutName = (words, setting) => sentence(words.replace(new RegExp(`^(${setting.name}|“${labelOf(setting)}”)(: | (?=is ))`, "i"), (_, __, after) => (after === " " ? "It " : "")));

function helpOf({ name, help }) {
  const words = help.replace(/^(true|false) /, (_, value) => `when ${value === "true" ? "on" : "off"}, it `);
  return capital(plainly(PERCENTAGES.includes(name) ? words.replace("fractions", "percentages") : words));
}

function maker({ type, takes, name, holds, presets }) {
  if (type !== "text") return { number, numbers, choice, switch: toggle }[type] ?? line;
  if (takes === "a colour") return colour;
  if (holds) return filePicker;
  return presets ? size : name === "text" ? words : line;
}

// How many are shown for a value of 1, and their sign
function unitOf({ name, help }) {
  if (PERCENTAGES.includes(name)) return [100, "%"];
  return [1, /\bdegrees\b/.test(help) ? "°" : /\bin pixels\b/.test(help) ? "px" : /^(region_)?speed$/.test(name) ? "×" : ""];
}

// From a slider's share to a value and back. A wide range is finest near its default, or near zero.
function taper(setting) {
  const { low, high } = setting, near = (usualOf(setting) - low) / (high - low), power = near > 0 && near < 0.15 ? Math.log(near) / Math.log(0.5) : 1;
  return [(share) => low + (high - low) * share ** power, (value) => ((value - low) / (high - low)) ** (1 / power)];
}

// `read` gives null for an empty field, and throws for a value that is out of range.
function numberField(setting, name, onchange, letter) {
  const [times, sign] = unitOf(setting), [low, high] = [setting.low, setting.high].map((end) => rounded(end * times));
  const input = el("input", { type: "number", step: "any", placeholder: "auto", "aria-label": name, onchange });
  function read() {
    if (input.value === "" && !input.validity.badInput) return null;
    const given = input.valueAsNumber, fits = given >= low && given <= high && (Number.isInteger(given) || !isWhole(setting));
    if (!fits) throw new Error(`Give a${isWhole(setting) ? " whole" : ""} number from ${low}${sign} to ${high}${sign}`);
    return rounded(given / times, 6);
  }
  const show = (value) => (input.value = value == null ? "" : rounded(value * times, times > 1 ? 2 : 6));
  return { element: el("span", { class: "measured", "data-letter": letter, "data-sign": sign || null }, input), read, show };
}

const orRefuse = (refuse, work) => () => {
  try {
    work();
  } catch (error) {
    refuse(error.message);
  }
};

function number(setting, change, refuse) {
  const [toValue, toShare] = taper(setting), { low, high } = setting;
  const tidy = (value) => clamp(Math.abs(value) >= 20 || isWhole(setting) ? Math.round(value) : Number(rounded(value).toPrecision(3)), low, high);
  const slider = el("input", { type: "range", max: STEPS, oninput: () => settle(tidy(toValue(slider.value / STEPS)), false) });
  const field = numberField(setting, `${labelOf(setting)}, as a number`, orRefuse(refuse, () => settle(field.read(), true)));
  const settle = (value, moves) => (show(value ?? setting.default, moves), change(value));
  function show(value, moves = tidy(toValue(slider.value / STEPS)) !== value) {
    const share = toShare(value ?? usualOf(setting)), ends = [share, low < 0 ? toShare(0) : 0];
    if (moves) slider.value = share * STEPS;
    slider.style.setProperty("--from", percent(Math.min(...ends)));
    slider.style.setProperty("--to", percent(Math.max(...ends)));
    slider.setAttribute("aria-valuetext", `${field.show(value)}${unitOf(setting)[1]}`);
  }
  return { inputs: [slider, field.element], show };
}

function numbers(setting, change, refuse) {
  const { lengths } = setting;
  if (!lengths.length) return line(setting, (text) => change(text && text.split(/[ ,]+/).map(Number)));
  const letters = [...(LETTERS[setting.name] ?? "1234")].slice(0, Math.max(...lengths));
  const fields = letters.map((letter) => numberField(setting, `${labelOf(setting)} ${letter}`, orRefuse(refuse, () => {
    const all = fields.map(({ read }) => read()), given = all.slice(0, all.findLastIndex((value) => value !== null) + 1);
    if (given.includes(null) || (given.length && !lengths.includes(given.length))) throw new Error(`Fill in ${letters[all.indexOf(null)]} too`);
    change(given.length ? given : null);
  }), letter));
  return { inputs: fields.map(({ element }) => element), show: (value) => fields.forEach(({ show }, n) => show([value].flat()[n])) };
}

function choice(setting, change) {
  const options = setting.default === null && !setting.options.includes("auto") ? [null, ...setting.options] : setting.options;
  const select = el("select", { onchange: () => change(options[select.selectedIndex]) },
    options.map((option) => el("option", {}, `${option ?? "auto"}${typeof option === "number" ? unitOf(setting)[1] : ""}`)));
  return { inputs: [select], show: (value) => (select.selectedIndex = Math.max(0, options.indexOf(value))) };
}

function toggle(_, change) {
  const box = el("input", { type: "checkbox", role: "switch", onchange: () => change(box.checked) });
  return { inputs: [box], show: (value) => (box.checked = value) };
}

function line(setting, change) {
  const plain = (text) => (text === "" ? null : String(Number(text)) === text ? Number(text) : text);
  const isTime = setting.takes === "a time", placeholder = setting.takes === "a time of day" ? "as 07:30" : "auto";
  const input = el("input", { placeholder, title: capital(setting.takes), spellcheck: "false" });
  const box = el("span", { class: "measured" }, input);
  const sign = () => (isTime && /^[\d.]+$/.test(input.value) ? (box.dataset.sign = "s") : delete box.dataset.sign);
  input.oninput = sign;
  input.onchange = () => change(setting.type === "text" ? plain(input.value.trim()) : input.value.trim() || null);
  return { inputs: [box], show: (value) => ((input.value = value ?? ""), sign()) };
}

function size(setting, change) {
  const custom = line(setting, change), [box] = custom.inputs;
  const select = el("select", { onchange: () => ((box.hidden = Boolean(select.value)) ? change(select.value) : box.firstChild.select()) },
    Object.entries(SIZES).map(([value, name]) => el("option", { value }, `${name}, ${value.replace("x", " × ")}`)), el("option", { value: "" }, "Custom"));
  Object.assign(box.firstChild, { ariaLabel: "Custom size", placeholder: "width x height" });
  function show(value) {
    if (document.activeElement === box.firstChild && value === box.dataset.shown) return;
    custom.show((box.dataset.shown = value ?? ""));
    [select.value, box.hidden] = value in SIZES ? [value, true] : ["", false];
  }
  return { inputs: [select, box], show };
}

function words(_, change, refuse) {
  const area = el("textarea", { oninput: () => (area.value.trim() ? change(area.value) : refuse("A text needs some words; type them, or remove the layer")) });
  return { inputs: [area], show: (value) => area.value !== (value ?? "") && (area.value = value ?? "") };
}

function colour(setting, change) {
  const text = line({ ...setting, type: "colour" }, change), input = text.inputs[0].firstChild, pen = document.createElement("canvas").getContext("2d");
  const alpha = () => /^#\w{6}(\w\w)$/.exec(input.value)?.[1] ?? "";
  const picker = el("input", { type: "color", "aria-label": `Pick ${labelOf(setting).toLowerCase()}` });
  picker.oninput = () => change((input.value = picker.value + alpha()));
  input.placeholder = "none";
  const show = (value) => {
    text.show(value);
    pen.fillStyle = "black";
    pen.fillStyle = String(value).replace(/^(#\w{6})\w\w$/, "$1"); // which turns a name into digits
    picker.value = pen.fillStyle.startsWith("#") ? pen.fillStyle : "#000000";
  };
  return { inputs: [...text.inputs, picker], show };
}
