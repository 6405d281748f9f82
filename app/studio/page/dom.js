// Making elements. Strings only ever become text nodes and attributes, so a file's name can't become markup.

const ICONS = {
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  redo: "m15 5 5 5-5 5M20 10H10a5 5 0 0 0 0 10h3",
  link: "M9 7H7a5 5 0 0 0 0 10h2M15 7h2a5 5 0 0 1 0 10h-2M8 12h8",
  live: "M12 11a1 1 0 1 0 .01 0M8 8a6 6 0 0 0 0 8M16 8a6 6 0 0 1 0 8M5 5a10 10 0 0 0 0 14M19 5a10 10 0 0 1 0 14",
  download: "M12 4v11m-5-5 5 5 5-5M5 20h14",
  upload: "M12 15V4M7 9l5-5 5 5M5 20h14",
  text: "M5 7V5h14v2M12 5v14M9 19h6",
  colour: "M12 3c4 5 6 8 6 11a6 6 0 0 1-12 0c0-3 2-6 6-11",
  camera: "M3 7h12v10H3zM15 11l6-3v8l-6-3",
  folder: "M3 6h6l2 2h10v11H3z",
  picture: "M4 5h16v14H4zM4 16l5-5 5 5 2-2 4 4M15 9h.01",
  clip: "M4 5h16v14H4zM10 9l5 3-5 3z",
  model: "M3 7c3-3 6-3 9 0s6 3 9 0M3 12c3-3 6-3 9 0s6 3 9 0M3 17c3-3 6-3 9 0s6 3 9 0",
  face: "M12 3a9 9 0 1 0 .01 0M9 10h.01M15 10h.01M8 14c2 3 6 3 8 0",
  regions: "M3 5h18v14H3zM3 12h18M10 5v7M15 12v7",
  shown: "M2 12c5-9 15-9 20 0-5 9-15 9-20 0M12 9.5a2.5 2.5 0 1 0 .01 0",
  hidden: "M2 10c5 7 15 7 20 0M12 15v4M6 14l-2 3M18 14l2 3",
  up: "M12 19V5m-6 6 6-6 6 6",
  down: "M12 5v14m-6-6 6 6 6-6",
  bin: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  close: "M6 6l12 12M18 6 6 18",
  more: "m7 10 5 5 5-5",
  brush: "M20 4 10 14M10 14c-4-2-4 4-7 5 5 2 9 0 7-5",
  eraser: "m14 4 7 7-9 9H8l-5-5zM8 10l7 7",
  plus: "M12 5v14M5 12h14",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  pencil: "m15 5 4 4L8 20H4v-4z",
  playlist: "M4 6h16M4 12h9M4 18h9M17 12l4 3-4 3z",
  scene: "m12 4 9 5-9 5-9-5zM3 14l9 5 9-5",
  locked: "M6 11h12v9H6zM8 11V8a4 4 0 0 1 8 0v3",
  unlocked: "M6 11h12v9H6zM8 11V8a4 4 0 0 1 7.5-2",
  warning: "M12 4 2 20h20zM12 10v4M12 17h.01",
  sound: "M4 9h4l5-4v14l-5-4H4zM16 9a4 4 0 0 1 0 6M19 6a8 8 0 0 1 0 12",
  muted: "M4 9h4l5-4v14l-5-4H4zM17 9l5 6M22 9l-5 6",
  headphones: "M4 15v-3a8 8 0 0 1 16 0v3M4 14h3v6H4zM17 14h3v6h-3z",
  microphone: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5 11a7 7 0 0 0 14 0M12 18v3",
  curve: "M2 12c3-11 7-11 10 0s7 11 10 0",
  arrow: "M5 19 19 5M10 5h9v9",
  report: "M6 3h12v18H6zM9 8h6M9 12h6M9 16h3",
  font: "M5 7V5h14v2M12 5v14M9 19h6",
  file: "M6 3h8l4 4v14H6zM14 3v4h4",
  range: "M7 5H4v14h3M17 5h3v14h-3M9 12h6",
};

export const byId = (id) => document.getElementById(id);
export const baseName = (path) => String(path).split(/[\\/]/).pop();
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const stemOf = (path) => baseName(path).replace(/\.\w+$/, "");
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const isCurve = (value) => [value].flat().some((part) => part !== null && typeof part === "object");
// With each curve at its first value
export function plainOf(value) {
  if (!isCurve(value)) return value;
  return Array.isArray(value) ? value.map(plainOf) : (value.keys?.[0][1] ?? (value.wave ?? value.wander ?? value.audio)[0]);
}
export const rounded = (value, places = 3) => Number(value.toFixed(places));
export const percent = (share) => `${100 * share}%`;

function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else if (name === "style") Object.assign(made.style, value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.flat().filter((child) => child != null && child !== false));
  return made;
}

export const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
// By its name here, or as a path from a kind's descriptor.
export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[name] ?? (name?.startsWith("M") ? name : ICONS.file) }));

export const button = (words, name, onclick, title) => el("button", { type: "button", onclick, title }, name && icon(name), words);
export const iconButton = (words, name, onclick) =>
  el("button", { type: "button", class: "plain", title: words, "aria-label": words, onclick }, icon(name));
// The second click of a double-click would remove whatever had taken the first one's place.
export const binButton = (words, remove) => iconButton(words, "bin", (event) => event.detail > 1 || remove());
export const isDeleteKey = ({ key, repeat }) => ["Delete", "Backspace"].includes(key) && !repeat;
export const hint = (...words) => el("p", { class: "hint" }, ...words);
export const warning = (...words) => el("p", { class: "warning" }, icon("warning"), el("span", {}, ...words));

// Rebuilds a list only when what it shows has changed, and keeps the focus on the control of the same name.
export function redraw(list, looks, rows) {
  if (list.looks === (looks = JSON.stringify(looks))) return;
  const focused = list.contains(document.activeElement) && document.activeElement.dataset.key;
  list.looks = looks;
  list.replaceChildren(...rows());
  if (focused) list.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
}
export const keyed = (key, element) => Object.assign(element.dataset, { key }) && element;

export function toast(text, { alarm = false } = {}) {
  const tray = byId("toasts");
  if ([...tray.children].some((other) => other.textContent === text)) return;
  const note = tray.appendChild(el("p", { class: alarm && "alarm" }, text));
  tray.togglePopover(false), tray.showPopover(); // above any dialog
  setTimeout(() => note.remove(), alarm ? 9000 : 5000);
}

export function chooseFiles({ multiple = false, accept } = {}) {
  return new Promise((resolve) => {
    const input = el("input", { type: "file", multiple, accept, onchange: () => resolve([...input.files]), oncancel: () => resolve([]) });
    input.click();
  });
}
