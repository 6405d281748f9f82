// Uploads, learning and exports: their progress, their errors and their downloads. The newest is on top.

import { byId, el, hint, icon, iconButton } from "./dom.js";
import { act, ask, downloadUrl, isOpen, watch } from "./connection.js";
import { labelOf, listed, sentence } from "./wording.js";

const NOTICE_MILLISECONDS = 20000;
const RESET_WORDS = { learn_start: "time range", learn_duration: "time range", learn_mask: "painted mask", learn_still: "still frame" };
const tray = byId("jobs"), cards = new Map();

function resetNote({ reset }) {
  const names = new Set(reset.map((name) => (name.startsWith("region_") ? "region sliders" : (RESET_WORDS[name] ?? labelOf({ name }).toLowerCase()))));
  return names.size > 0 && `Reset, since they no longer fit: its ${listed([...names])}. Undo brings them back.`;
}

function card(job) {
  const words = hint(), bar = isOpen(job) && el("progress", { "aria-label": job.title });
  const links = job.downloads.map((name) => el("a", { class: "button primary", download: name, href: downloadUrl(name), title: name },
    icon("download"), el("span", { class: "clipped" }, job.downloads[1] ? name : "Download")));
  const close = iconButton(isOpen(job) ? "Cancel" : "Dismiss", "close", job.cancel ?? (() => act("cancel", { job: job.id })));
  const title = job.downloads[0] ?? { done: "Ready", failed: `${job.title} failed` }[job.status] ?? job.title;
  const element = el("div", { class: `job ${job.status}` }, el("b", { class: job.status !== "failed" && "clipped", title }, title), close, words, bar, links);
  if (job.status === "done" && !links.length && !job.reset.length) setTimeout(() => ask("cancel", { job: job.id }).catch(() => {}), NOTICE_MILLISECONDS);
  function update(job, hasContact) {
    const { status, step, share, notes } = job, progress = [step, share !== null && `${Math.round(100 * share)}%`].filter(Boolean).join(" · ");
    const result = links.length ? "Saved among the project's files" : (status === "done" && resetNote(job)) || notes.at(-1);
    words.textContent = bar && !hasContact ? "No contact with Unstill" : sentence({ waiting: "Waiting its turn", running: progress }[status] ?? result ?? "");
    if (bar) (bar.hidden = !hasContact), share === null ? bar.removeAttribute("value") : (bar.value = share);
  }
  return { element, update };
}

watch(["jobs", "uploads", "contact"], ({ jobs, uploads, contact }) => {
  // A job that went well shows in the picture. It stays only if it has something to give or to say.
  const told = jobs.filter((job) => job.status !== "done" || job.downloads.length || job.notes.length || job.reset.length);
  const shown = new Map([...told.map((job) => [`${job.id} ${job.title} ${isOpen(job) || job.status}`, job]), ...uploads.map((job) => [job, job])]);
  for (const [key, { element }] of cards) if (!shown.has(key)) element.remove(), cards.delete(key);
  for (const [key, job] of shown) {
    if (!cards.has(key)) tray.prepend(cards.set(key, card(job)).get(key).element), (tray.scrollTop = 0);
    cards.get(key).update(job, contact === "good");
  }
});
