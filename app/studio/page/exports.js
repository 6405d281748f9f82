// Taking things away: the scene in one of several forms, or the files of one model.

import { checkGathered, gathering } from "./controls.js";
import { cardPicker, dialog } from "./dialogs.js";
import { byId, el, hint } from "./dom.js";
import { ask, complain, isPlaylist, known, layers, watch } from "./connection.js";
import { latestExports } from "./library.js";
import { audioSummary } from "./mixer.js";

const remembered = {};

export const downloadOf = (layer) => !layer.error && known.options.downloads[layer.model?.kind];

// It opens at the files of `wanted`, if that layer is given.
export async function offerExport(wanted) {
  const own = layers().filter(downloadOf).map((layer) => ({ ...downloadOf(layer), layer: layer.id, detail: downloadOf(layer).hint, hint: layer.name }));
  const cards = [...known.options.forms, ...own], below = el("div", { class: "chosen-form" });
  let chosen, values;
  function choose(card) {
    [chosen, values] = [card, (remembered[card.title] ??= {})];
    const words = card.detail ? `${card.detail}.` : card.audio ? audioSummary({ recorded: true }).words : card.form === "image" ? "" : "This form has no audio.";
    below.replaceChildren(gathering(card.options, values), hint(words));
  }
  function start() {
    checkGathered(below);
    return chosen.layer ? ask("download", { layer: chosen.layer, values }) : ask("make", { kind: "export", form: chosen.form, values });
  }
  const picker = cardPicker("What to export", cards, choose, cards.findIndex(({ layer }) => wanted && layer === wanted.id));
  await dialog({ title: "Export", body: [picker, below, await latestExports(3)], action: "Export", act: start, wide: true });
}

byId("export").onclick = () => offerExport().catch(complain);
watch(["state"], () => (byId("export").disabled = !(layers().length || isPlaylist())));
