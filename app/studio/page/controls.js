// A control for any setting, made from its declaration. Each maker returns its inputs, and how to show a value in them.

import { baseName, capital, chooseFiles, clamp, el, iconButton, isCurve, percent, plainOf, rounded } from "./dom.js";
import { ask, complain } from "./connection.js";
import { upload } from "./uploads.js";

const STEPS = 200;
const LABELS = { at: "Position", scale: "Size", learn: "Learned", learn_as_shot: "As shot", fps: "Frame rate", drive: "Follows" };
const LETTERS = { at: "XY", scale: "WH", crop: "LTRB", drift: "XY" };
let made = 0;

export const labelOf = ({ name }) => LABELS[name] ?? capital(name.replace(/^learn_/, "").replaceAll("_", " "));

// `change` gets the new value, or null for the default.
export function control(setting, change, { label = labelOf(setting), explained = false } = {}) {
  const { inputs, show } = maker(setting)(setting, change), id = `setting-${made++}`;
  const reset = iconButton(`Reset ${labelOf(setting).toLowerCase()}`, "undo", () => (change(null), update(setting.default)));
  (inputs[0].querySelector("input") ?? inputs[0]).id = id;
  const help = capital(setting.help.replaceAll("`", ""));
  const automated = el("p", { class: "hint" }, "It follows a curve in the scene file. A change here replaces that.");
  const element = el("div", { class: "setting", "data-name": setting.name },
    el("label", { for: id, title: help }, label), el("div", { class: "inputs" }, inputs), reset,
    explained && el("p", { class: "hint" }, help), automated);
  // What is being typed or dragged is not overwritten.
  let busy = false, newest;
  element.addEventListener("input", () => (busy = true));
  element.addEventListener("change", () => (busy = false));
  element.addEventListener("focusout", () => busy && ((busy = false), show(newest)));
  function update(value) {
    automated.hidden = !isCurve(value);
    newest = plainOf(value);
    reset.disabled = JSON.stringify(value) === JSON.stringify(setting.default) || ["source", "text", "camera"].includes(setting.name);
    if (!busy) show(newest);
  }
  update(setting.default);
  return { element, update };
}

// Controls that only gather values, for a dialog.
export function gathering(settings, values) {
  return el("div", {}, settings.map((setting) => {
    const one = control(setting, (value) => one.update((values[setting.name] = value ?? setting.default)), { explained: true });
    if (values[setting.name] != null) one.update(values[setting.name]);
    return one.element;
  }));
}

function maker({ type, takes, name, holds }) {
  if (type !== "text") return { number, numbers, choice, switch: toggle }[type] ?? line;
  if (takes === "a colour") return colour;
  if (holds) return file;
  return name === "text" ? words : line;
}

// From a slider's share to a value and back. A wide range is finest near its default, or near zero.
function curve({ low, high, default: usual }) {
  const near = (usual - low) / (high - low), power = near > 0 && near < 0.15 ? Math.log(near) / Math.log(0.5) : 1;
  return [(share) => low + (high - low) * share ** power, (value) => ((value - low) / (high - low)) ** (1 / power)];
}

function numberField({ low, high }, name, onchange) {
  return el("input", { type: "number", min: low, max: high, step: "any", "aria-label": name, onchange });
}

function number(setting, change) {
  const [toValue, toShare] = curve(setting), { low, high } = setting;
  const tidy = (value) => clamp(Math.abs(value) >= 20 ? Math.round(value) : Number(rounded(value).toPrecision(3)), low, high);
  const slider = el("input", { type: "range", max: STEPS, oninput: () => settle(tidy(toValue(slider.value / STEPS)), false) });
  const field = numberField(setting, `${labelOf(setting)}, as a number`, () =>
    field.value === "" ? change(null) : settle(clamp(field.valueAsNumber, low, high), true));
  const settle = (value, moves) => (show(value, moves), change(value));
  function show(value, moves = tidy(toValue(slider.value / STEPS)) !== value) {
    const share = toShare(value ?? low), ends = [share, low < 0 ? toShare(0) : 0];
    if (moves) slider.value = share * STEPS;
    slider.style.setProperty("--from", percent(Math.min(...ends)));
    slider.style.setProperty("--to", percent(Math.max(...ends)));
    slider.setAttribute("aria-valuetext", (field.value = value ?? ""));
  }
  return { inputs: [slider, field], show };
}

function numbers(setting, change) {
  const { lengths, low, high } = setting;
  if (!lengths.length) return line(setting, (text) => change(text && text.split(/[ ,]+/).map(Number)));
  const letters = [...(LETTERS[setting.name] ?? "1234")].slice(0, Math.max(...lengths));
  const fields = letters.map((letter) => numberField(setting, `${labelOf(setting)} ${letter}`, () => {
    const given = fields.filter((field) => field.value !== "").map((field) => clamp(field.valueAsNumber, low, high));
    if (!given.length || lengths.includes(given.length)) change(given.length ? given : null);
  }));
  const show = (value) => fields.forEach((field, n) => Object.assign(field, { value: [value].flat()[n] ?? "", placeholder: "auto" }));
  return { inputs: fields.map((field, n) => el("span", { class: "lettered", "data-letter": letters[n] }, field)), show };
}

function choice(setting, change) {
  const options = setting.default === null ? [null, ...setting.options] : setting.options;
  const select = el("select", { onchange: () => change(options[select.selectedIndex]) },
    options.map((option) => el("option", {}, String(option ?? "auto"))));
  return { inputs: [select], show: (value) => (select.selectedIndex = options.indexOf(value)) };
}

function toggle(_, change) {
  const box = el("input", { type: "checkbox", role: "switch", onchange: () => change(box.checked) });
  return { inputs: [box], show: (value) => (box.checked = value) };
}

function line(setting, change) {
  const plain = (text) => (text === "" ? null : String(Number(text)) === text ? Number(text) : text);
  const input = el("input", { placeholder: "auto", title: capital(setting.takes), spellcheck: "false" });
  input.onchange = () => change(setting.type === "text" ? plain(input.value.trim()) : input.value.trim() || null);
  return { inputs: [input], show: (value) => (input.value = value ?? "") };
}

function words(_, change) {
  const area = el("textarea", { oninput: () => area.value.trim() && change(area.value) });
  return { inputs: [area], show: (value) => (area.value = value ?? "") };
}

function colour(setting, change) {
  const text = line({ ...setting, type: "colour" }, change), pen = document.createElement("canvas").getContext("2d");
  const alpha = () => /^#\w{6}(\w\w)$/.exec(text.inputs[0].value)?.[1] ?? "";
  const picker = el("input", { type: "color", "aria-label": `Pick ${labelOf(setting).toLowerCase()}` });
  picker.oninput = () => change((text.inputs[0].value = picker.value + alpha()));
  const show = (value) => {
    text.show(value);
    pen.fillStyle = String(value).replace(/^(#\w{6})\w\w$/, "$1"); // which turns a name into digits
    picker.value = pen.fillStyle.startsWith("#") ? pen.fillStyle : "#000000";
  };
  return { inputs: [...text.inputs, picker], show };
}

// The project's files, and for a camera's setting this machine's cameras too.
function file(setting, change) {
  const kinds = setting.holds, isCamera = setting.otherwise === "camera";
  const NEW = "/new", OTHER = "/other"; // no file in a project has such a name
  let current = null, offered = [];
  const select = el("select", { onfocus: refresh, onpointerenter: refresh, onchange: () => pick(select.value).catch(complain) });
  async function pick(value) {
    show(current);
    if (value === OTHER) value = prompt(`Give ${setting.takes}`);
    else if (value === NEW) value = (await upload((await chooseFiles())[0]))?.name;
    if (value != null) change(value || null);
  }
  async function refresh() {
    const [files, cameras] = await Promise.all([ask("files"), isCamera ? ask("cameras") : {}]).catch(() => [[], {}]);
    const found = [...Object.entries(cameras), ...files.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => [name, baseName(name)])];
    if (String(found) !== String(offered)) (offered = found), show(current);
  }
  function show(value) {
    current = value;
    const text = String(value ?? ""), unset = ["source", "camera"].includes(setting.name) ? [] : [["", setting.name === "font" ? "plain" : "none"]];
    const options = new Map([...unset, ...(text ? [[text, isCamera && /^\d+$|:\/\//.test(text) ? text : baseName(text)]] : []), ...offered]);
    options.set(NEW, "Another file…");
    if (setting.otherwise) options.set(OTHER, isCamera ? "An address…" : "By name…");
    const same = String([...select.options].map((option) => option.value)) === String([...options.keys()]);
    if (!same) select.replaceChildren(...[...options].map(([value, words]) => el("option", { value }, words)));
    select.value = text;
  }
  refresh();
  return { inputs: [select], show };
}
