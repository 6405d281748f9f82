// Going live, and the truth about the stream: in the header, in a banner and in the tab's title.

import { confirmed, dialog } from "./dialogs.js";
import { button, byId, el, hint, icon, redraw, rounded, stemOf, toast, warning } from "./dom.js";
import { act, ask, known, watch } from "./connection.js";
import { audioSummary } from "./mixer.js";
import { sentence } from "./wording.js";

// By its state: its name, and what a banner says of it
const STATES = {
  connecting: ["Connecting"],
  live: ["Live"],
  stalled: ["Stalled", ({ target }) => `${target} has stopped taking the stream, or the network is too slow. Viewers see nothing new.`],
  retrying: ["Not live", ({ target, cause }) => `${target}: ${cause}. Unstill keeps trying until it answers.`],
  failed: ["Not live", ({ cause }) => `The stream has failed. ${sentence(cause)}`],
  ended: ["Stream ended", ({ target, cause }) => `The stream to ${target} ended${cause ? `: ${sentence(cause)}` : " when Unstill stopped"}.`],
  none: ["No contact", () => "Unstill has stopped or can't be reached. If it has stopped, so has the stream."],
  silent: ["No answer", () => "Unstill is not answering, so the stream may have frozen."],
};

export const isLive = () => !["off", "ended", undefined].includes(known.air.state);

function offerLive() {
  const server = el("input", { required: true, value: known.air.server, placeholder: "rtmp://live.example/app", spellcheck: "false" });
  const key = el("input", { type: "password", autocomplete: "off", autofocus: Boolean(known.air.server) }), audio = audioSummary();
  const body = [
    el("label", { class: "stack" }, "Server", server),
    el("label", { class: "stack" }, "Stream key, if it has one", key),
    hint("RTMP, RTMPS, RTSP, SRT or UDP. The key is never saved or shown again. The stream goes on if you close this page."),
    (audio.silent ? warning : hint)(audio.words),
  ];
  dialog({ title: "Go live", body, action: "Go live", act: () => ask("live", { address: server.value, key: key.value }) });
}

const offerStop = () => confirmed("Stop the stream?", `Viewers at ${known.air.target} will see it end.`, "Stop the stream", () => ask("stop"));

// Resolves once the change is made or given up.
export function changeOutput(values) {
  if (!isLive() || "fade" in values) return ask("output", { values });
  const words = "A stream can't change its size, frame rate or rotation, so it will end and start again. Viewers will see a break, and some platforms close the broadcast.";
  return confirmed("Restart the stream?", words, "Restart the stream", () => ask("output", { values, restart: true }));
}

function offerLink() {
  const { width, height } = known.state;
  const link = el("input", { readonly: true, value: new URL("picture/", location.href), onfocus: () => link.select() });
  const body = [
    el("label", { class: "stack" }, "The output alone", link),
    hint(`In OBS, add a Browser source with this address, ${width} wide and ${height} high. Transparency is kept.`),
    known.project.token && hint("Add ", el("code", {}, "?token="), " and your token to its end."),
  ];
  async function copy() {
    link.select();
    await (navigator.clipboard?.writeText(link.value) ?? document.execCommand("copy")); // only loopback and HTTPS have the first
    toast("The link is copied");
  }
  dialog({ title: "Link for OBS", body, action: "Copy", act: copy });
}

byId("live").onclick = () => (isLive() ? offerStop() : offerLive());
byId("obs").onclick = offerLink;

watch(["air", "contact", "project"], ({ air, contact, project }) => {
  const state = contact !== "good" && isLive() ? contact : air.state, [name, explain] = STATES[state] ?? [];
  Object.assign(byId("on-air"), { hidden: !name, textContent: name ?? "", title: air.target, className: explain ? "trouble" : state });
  const ways = state === "ended" ? () => [button("Go live again", null, offerLive), button("Dismiss", null, () => act("stop"))] : () => [];
  redraw(byId("air-warning"), [state, air], () => (explain ? [icon("warning"), el("span", { class: "spacer" }, explain(air)), ...ways()] : []));
  byId("air-warning").hidden = !explain;
  document.title = `${name ? `${explain ? "⚠" : "●"} ${name} – ` : ""}${stemOf(project.file)} – Unstill Studio`;
  byId("live").disabled = contact !== "good";
  byId("live").lastChild.textContent = isLive() ? "Stop" : "Go live";
  byId("live").ariaLabel = isLive() ? "Stop the stream" : "Go live";
});

watch(["counts", "contact"], ({ counts, contact }) => {
  const isFresh = counts && contact === "good";
  byId("rate").textContent = isFresh ? counts.rate.toFixed(1) : "–";
  for (const name of ["late", "dropped"]) byId(name).textContent = isFresh ? counts[name] : "–";
});

watch(["state", "air"], ({ state: { width, height, fps }, air }) => {
  byId("format").textContent = `${width} × ${height} at ${rounded(fps, 2)} fps${air.held ? ", as streamed" : ""}`;
});
