// How a model turned out: its verdict, its figures and its contact sheet.

import { dialog } from "./dialogs.js";
import { el, hint, rounded } from "./dom.js";
import { ask, askForPicture } from "./connection.js";
import { sentence } from "./wording.js";

export async function showReport(layer) {
  const { info } = await ask("report", { layer: layer.id }), seconds = (time) => `${rounded(time, 1)} s`;
  const facts = {
    Quality: info.quality,
    "What may help": info.advice,
    "Learned from": info.duration && `${seconds(info.start)} to ${seconds(info.start + info.duration)}, at ${info.width} × ${info.height} and ${rounded(info.fps, 2)} fps`,
    Motion: info.moving !== undefined && `${Math.round(100 * info.moving)}% of the picture moves${info.regions?.length > 1 ? `, in ${info.regions.length} regions` : ""}`,
    Wind: info.wind,
  };
  const list = el("dl", {}, Object.entries(facts).filter(([, words]) => words).flatMap(([name, words]) => [el("dt", {}, name), el("dd", {}, sentence(words))]));
  const sheet = el("div", { class: "sheet" }, hint("Drawing its contact sheet…"));
  const url = askForPicture("sheet", { layer: layer.id });
  url.then((src) => el("a", { href: src, download: "contact-sheet.jpg", title: "Save it at full size" }, el("img", { src, alt: "Its contact sheet" })), (error) => hint(sentence(error.message)))
    .then((shown) => sheet.replaceChildren(shown));
  await dialog({ title: `Quality report for ${layer.name}`, body: [list, sheet], wide: true });
  url.then(URL.revokeObjectURL, () => {});
}
