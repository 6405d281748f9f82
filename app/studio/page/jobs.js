// Uploads, learning and exports: their progress, their errors and their downloads.

import { byId, sentence, el, icon, iconButton } from "./dom.js";
import { act, ask, watch } from "./connection.js";

const NOTICE_MILLISECONDS = 15000;
const tray = byId("jobs"), cards = new Map();
const isOpen = ({ status }) => status === "waiting" || status === "running";

function card(job) {
  const words = el("p", { class: "hint" }), bar = isOpen(job) && el("progress", { "aria-label": job.title });
  const link = job.download && el("a", { class: "button primary", download: job.download,
    href: `studio/download?${new URLSearchParams({ name: job.download })}` }, icon("download"), "Download");
  const close = iconButton(isOpen(job) ? "Cancel" : "Dismiss", "close", job.cancel ?? (() => act("cancel", { job: job.id })));
  const title = job.download ?? { done: "Ready", failed: `${job.title} failed` }[job.status] ?? job.title;
  const element = el("div", { class: `job ${job.status}` }, el("b", { class: "clipped", title }, title), close, words, bar, link);
  if (job.status === "done" && !job.download) setTimeout(() => ask("cancel", { job: job.id }).catch(() => {}), NOTICE_MILLISECONDS);
  function update({ status, step, share, notes, download }) {
    const progress = [step, share !== null && `${Math.round(100 * share)}%`].filter(Boolean).join(" · ");
    words.textContent = sentence({ waiting: "Waiting its turn", running: progress }[status] ?? (download ? "Saved in exports" : notes.at(-1)));
    if (bar) share === null ? bar.removeAttribute("value") : (bar.value = share);
  }
  return { element, update, open: isOpen(job) };
}

watch(["jobs", "uploads"], ({ jobs, uploads }) => {
  // A job that went well shows in the picture. It stays only if it has something to give or to say.
  const shown = [...jobs, ...uploads].filter((job) => job.status !== "done" || job.download || job.notes.length);
  for (const [id, { element, open }] of cards) {
    if (!shown.some((job) => job.id === id && isOpen(job) === open)) element.remove(), cards.delete(id);
  }
  for (const job of shown) {
    if (!cards.has(job.id)) tray.append(cards.set(job.id, card(job)).get(job.id).element);
    cards.get(job.id).update(job);
  }
});
