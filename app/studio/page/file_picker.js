// The control of a setting that names a file: the project's files, and whichever of this machine's devices and fonts suit.

import { baseName, chooseFiles, el } from "./dom.js";
import { ask } from "./connection.js";
import { discard, upload } from "./uploads.js";

const NEW = "/new", OTHER = "/other"; // no file in a project has such a name
const HEARD = { source: "The clip's own", microphone: "Default microphone" };

export const audioName = (source) => HEARD[source] ?? (/:\/\//.test(source) ? source : baseName(source).replace(/^microphone:/, ""));

async function choicesFor({ name, holds, otherwise }) {
  const microphones = async () => ({ microphone: HEARD.microphone, ...(await ask("microphones")) });
  const files = (await ask("files")).filter(({ kind }) => holds.includes(kind)).map((file) => [file.name, baseName(file.name)]);
  return {
    Cameras: otherwise === "camera" ? await ask("cameras") : {},
    Microphones: holds.includes("sound") ? await microphones() : {},
    "In the project": { ...(name === "source" && holds.includes("sound") && { source: HEARD.source }), ...Object.fromEntries(files) },
    Installed: holds.includes("font") ? await ask("fonts") : {},
  };
}

export function filePicker(setting, change, refuse) {
  const unset = ["source", "camera"].includes(setting.name) ? [] : [["", setting.name === "font" ? "plain" : "none"]];
  const takesAddress = setting.otherwise === "camera" || setting.holds.includes("sound");
  let current = null, groups = {}, drawn;
  const select = el("select", { onfocus: refresh, onpointerenter: refresh, onchange: () => pick(select.value).catch((error) => refuse(error.message)) });
  async function pick(value) {
    const isNew = value === NEW;
    if (isNew || value === OTHER) show(current);
    if (value === OTHER) value = prompt("Give its address");
    else if (isNew) value = await chooseFiles().then(async ([file]) => file && (await upload(file))?.name);
    if (value == null) return;
    await change(value || null);
    if (isNew && select.closest(".refused")) discard([value]);
  }
  async function refresh() {
    groups = await choicesFor(setting).catch(() => groups);
    if (!select.closest(".refused")) show(current);
  }
  function show(value) {
    const text = String((current = value) ?? ""), isListed = Object.values(groups).some((group) => text in group);
    const first = [...unset, ...(text && !isListed ? [[text, audioName(text)]] : [])];
    const last = [[NEW, "Another file…"], ...(takesAddress ? [[OTHER, "An address…"]] : [])];
    const options = (pairs) => pairs.map(([value, words]) => el("option", { value }, words));
    const filled = Object.entries(groups).filter(([, group]) => Object.keys(group).length);
    if (drawn !== (drawn = JSON.stringify([first, groups]))) {
      select.replaceChildren(...options(first), ...filled.map(([label, group]) => el("optgroup", { label }, options(Object.entries(group)))), ...options(last));
    }
    select.value = text;
  }
  refresh();
  return { inputs: [select], show };
}
