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
  range: "M7 5H4v14h3M17 5h3v14h-3M9 12h6",
};

export const byId = (id) => document.getElementById(id);
export const baseName = (path) => String(path).split(/[\\/]/).pop();
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
// A message begins with a file's name, which keeps its case, or with words.
export const sentence = (text) => (/^[^ ]*[./]|^[^:]*\.\w+[:,]/.test(text) ? text.replace(/^(\.\/)?media\//, "") : capital(text));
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
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[name] ?? name }));

export const button = (words, name, onclick) => el("button", { type: "button", onclick }, name && icon(name), words);
export const iconButton = (words, name, onclick) =>
  el("button", { type: "button", class: "plain", title: words, "aria-label": words, onclick }, icon(name));

export function toast(text, { alarm = false } = {}) {
  const tray = byId("toasts");
  if ([...tray.children].some((other) => other.textContent === text)) return;
  const note = tray.appendChild(el("p", { class: alarm && "alarm" }, text));
  tray.togglePopover(false), tray.showPopover(); // above any dialog
  setTimeout(() => note.remove(), alarm ? 9000 : 5000);
}

// Resolves once it has closed. It stays open, and says why, if `act` throws.
export function dialog({ title, body, action, act, wide = false }) {
  const failure = el("p", { role: "alert" });
  const submit = action && el("button", { class: "primary" }, action);
  const onsubmit = async (event) => {
    event.preventDefault();
    if (!submit) return;
    submit.disabled = true;
    try {
      await act();
      box.close();
    } catch (error) {
      failure.textContent = sentence(error.message);
    }
    submit.disabled = false;
  };
  const buttons = el("div", { class: "buttons" }, failure, button(action ? "Cancel" : "Close", null, () => box.close()), submit);
  const form = el("form", { onsubmit }, el("h2", { class: "clipped" }, title), body, buttons);
  const box = document.body.appendChild(el("dialog", { class: wide && "wide", "aria-label": title }, form));
  box.showModal();
  return new Promise((resolve) => (box.onclose = () => resolve(box.remove())));
}

export function chooseFiles({ multiple = false, accept } = {}) {
  return new Promise((resolve) => {
    const input = el("input", { type: "file", multiple, accept, onchange: () => resolve([...input.files]) });
    input.click();
  });
}
