// The project's files: what uses each, adding them again, and deleting those that nothing uses.

import { use } from "./cards.js";
import { confirmed, dialog } from "./dialogs.js";
import { baseName, binButton, button, byId, el, hint, icon } from "./dom.js";
import { ask, complain, downloadUrl } from "./connection.js";
import { thumbnail } from "./layers.js";
import { bytes, listed } from "./wording.js";

const isExport = ({ name }) => name.startsWith("exports/");
const isSpare = ({ users, kept }) => !users.length && !kept;
const newestFirst = (one, other) => other.time - one.time;
const when = ({ time }) => new Date(1000 * time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

function row(file, words, ...controls) {
  const name = baseName(file.name), thumb = thumbnail(isExport(file) ? "" : file.kind, file.name, file.kind);
  return el("li", { "aria-label": name }, thumb,
    el("span", { class: "names" }, el("span", { class: "clipped", title: file.name }, name), el("small", { class: "clipped" }, `${bytes(file.bytes)} · ${words}`)), controls);
}

function exportRow(file, ...more) {
  const name = baseName(file.name);
  return row(file, when(file), el("a", { class: "button", download: name, href: downloadUrl(name), "aria-label": `Save ${name}` }, icon("download"), "Save"), ...more);
}

export async function latestExports(count) {
  const files = (await ask("used")).filter(isExport).sort(newestFirst);
  return files.length > 0 && el("div", {}, el("h3", {}, "Latest exports"), el("ul", { class: "files" }, files.slice(0, count).map((file) => exportRow(file))));
}

async function offerFiles() {
  const body = el("div", { class: "library" });
  async function remove(files) {
    const what = files.length === 1 ? baseName(files[0].name) : `${files.length} unused files`;
    await confirmed(`Delete ${what}?`, "This can't be undone. Only the project's own copy is deleted.", "Delete", () => ask("delete", { files: files.map(({ name }) => name) }));
    await fill();
  }
  async function add({ name }) {
    body.closest("dialog").close();
    await use([{ name, ...(await ask("info", { file: name })) }]);
  }
  function bin(file) {
    const one = binButton(`Delete ${baseName(file.name)}`, () => remove([file]).catch(complain));
    return Object.assign(one, { disabled: !isSpare(file) });
  }
  function sourceRow(file) {
    const adder = ["clip", "picture", "model", "sound"].includes(file.kind) && button("Add", "plus", () => add(file).catch(complain));
    if (adder) adder.ariaLabel = `Add ${baseName(file.name)}`;
    return row(file, file.users.length ? `Used by ${listed(file.users)}` : "Not used", adder, bin(file));
  }
  async function fill() {
    const files = await ask("used"), sources = files.filter((file) => !isExport(file)), spare = sources.filter(isSpare);
    const exports = files.filter(isExport).sort(newestFirst), size = bytes(spare.reduce((sum, file) => sum + file.bytes, 0));
    const sweep = spare.length > 0 && button(`Delete unused files (${size})`, "bin", () => remove(spare).catch(complain));
    body.replaceChildren(
      el("div", { class: "row apart" }, el("h3", {}, "Clips, images, audio and models"), sweep),
      sources.length ? el("ul", { class: "files" }, sources.map(sourceRow)) : hint("Files that you add or make are kept here."),
      el("h3", {}, "Exports"),
      exports.length ? el("ul", { class: "files" }, exports.map((file) => exportRow(file, bin(file)))) : hint("Nothing has been exported yet."));
  }
  await fill();
  await dialog({ title: "The project's files", body, wide: true });
}

byId("files").onclick = byId("add-kept").onclick = () => offerFiles().catch(complain);
