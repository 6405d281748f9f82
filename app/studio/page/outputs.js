// Exporting, going live, the link for OBS, and the counts.

import { gathering } from "./controls.js";
import { byId, dialog, el, rounded, toast } from "./dom.js";
import { act, ask, complain, known, watch } from "./connection.js";
import { serverOptions } from "./uploads.js";

const exportValues = {};
const stream = () => known.counts?.outputs.find(({ target }) => target.includes("://"));

async function offerExport() {
  const body = gathering((await serverOptions()).export, exportValues);
  dialog({ title: "Export", body, action: "Export", act: () => ask("make", { kind: "export", values: exportValues }) });
}

function offerLive() {
  const server = el("input", { required: true, placeholder: "rtmp://live.example/app", spellcheck: "false" });
  const key = el("input", { type: "password", autocomplete: "off" });
  const body = [
    el("label", { class: "stack" }, "Server", server),
    el("label", { class: "stack" }, "Stream key, if it has one", key),
    el("p", { class: "hint" }, "RTMP, RTMPS, RTSP, SRT or UDP. The key is never saved or shown again. The stream goes on if you close this page."),
  ];
  const address = () => (key.value.trim() ? `${server.value.trim().replace(/\/$/, "")}/${key.value.trim()}` : server.value);
  dialog({ title: "Go live", body, action: "Go live", act: () => ask("live", { address: address() }) });
}

function offerLink() {
  const { width, height } = known.state;
  const link = el("input", { readonly: true, value: new URL("picture/", location.href), onfocus: () => link.select() });
  const body = [
    el("label", { class: "stack" }, "The output alone", link),
    el("p", { class: "hint" }, `In OBS, add a Browser source with this address, ${width} wide and ${height} high. Transparency is kept.`),
    known.project.token && el("p", { class: "hint" }, "Add ", el("code", {}, "?token="), " and your token to its end."),
  ];
  async function copy() {
    link.select();
    await (navigator.clipboard?.writeText(link.value) ?? document.execCommand("copy")); // only loopback and HTTPS have the first
    toast("The link is copied");
  }
  dialog({ title: "Link for OBS", body, action: "Copy", act: copy });
}

byId("export").onclick = () => offerExport().catch(complain);
byId("live").onclick = () => (stream() ? act("stop") : offerLive());
byId("obs").onclick = offerLink;

watch(["counts"], ({ counts }) => {
  if (!counts) return;
  byId("rate").textContent = counts.rate.toFixed(1);
  for (const name of ["late", "dropped"]) byId(name).textContent = counts[name];
  const live = stream(), doing = live && (live.trouble ? `Trying again (${live.trouble})` : live.frames ? "Live" : "Connecting");
  Object.assign(byId("on-air"), { hidden: !live, textContent: live ? `${doing}: ${live.target}` : "" });
  byId("live").classList.toggle("alarm", Boolean(live));
  byId("live").lastChild.textContent = live ? "Stop the stream" : "Go live";
});

watch(["state"], ({ state: { width, height, fps, layers } }) => {
  byId("format").textContent = `${width} × ${height} at ${rounded(fps, 2)} fps`;
  byId("export").disabled = !layers.length;
});
