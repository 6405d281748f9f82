// Modal dialogs.

import { button, el, hint, icon } from "./dom.js";
import { sentence } from "./wording.js";

// Resolves once it has closed, to whether `act` was done. It stays open, and says why, if that throws.
// While `changed` is true, closing it would lose work, so it asks first.
export function dialog({ title, body, action, act, wide = false, alarm = false, changed = () => false }) {
  const failure = el("p", { role: "alert" });
  const submit = action && el("button", { class: alarm ? "alarm" : "primary" }, action);
  let done = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (!submit) return;
    submit.disabled = true;
    try {
      await act();
      done = true;
      box.close();
    } catch (error) {
      failure.textContent = sentence(error.message);
    }
    submit.disabled = false;
  }
  async function leave() {
    if (!changed() || (await confirmed("Discard what you have drawn?", "It has not been saved.", "Discard"))) box.close();
  }
  const onkeydown = (event) => void (event.key === "Escape" && changed() && (event.preventDefault(), leave()));
  const cancel = button(action ? "Cancel" : "Close", null, leave);
  const form = el("form", { onsubmit }, el("h2", { class: "clipped" }, title), body, el("div", { class: "buttons" }, failure, cancel, submit));
  const box = document.body.appendChild(el("dialog", { class: wide && "wide", "aria-label": title, onkeydown }, form));
  box.showModal();
  return new Promise((resolve) => (box.onclose = () => (box.remove(), resolve(done))));
}

export const confirmed = (title, words, action, act = () => {}) => dialog({ title, body: hint(words), action, act, alarm: true });

// Radio buttons, each with a title, a hint and perhaps an icon.
export function cardPicker(label, cards, choose, first = 0) {
  choose(cards[(first = Math.max(first, 0))]);
  return el("div", { class: "cards", role: "radiogroup", "aria-label": label }, cards.map((card, n) =>
    el("label", {}, el("input", { type: "radio", name: "way", checked: n === first, onchange: () => choose(card) }),
      el("b", {}, card.icon && icon(card.icon), card.title), el("span", { class: "hint" }, card.hint))));
}
