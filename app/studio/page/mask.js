// Painting what may move in a clip.

import { dialog } from "./dialogs.js";
import { hint, stemOf } from "./dom.js";
import { ask, frameUrl, wanted } from "./connection.js";
import { loaded, painter } from "./painter.js";
import { middleOf, seconds } from "./time_range.js";
import { upload } from "./uploads.js";

const SIDE = 960;

export async function paintMask(layer) {
  const { source, learn_mask, learn_start, learn_duration, learn_still } = wanted(layer);
  const isLearned = source === layer.values.source && learn_start === layer.values.learn_start;
  const range = isLearned ? layer.learned : learn_start !== null && { start: seconds(learn_start), duration: seconds(learn_duration) ?? 0 };
  const photo = await loaded(frameUrl(source, SIDE, seconds(learn_still) ?? (range ? middleOf(range) : null)), source);
  const saved = learn_mask && (source === layer.values.source || learn_mask !== layer.values.learn_mask) ? { mask: await loaded(frameUrl(learn_mask, SIDE), learn_mask) } : {};
  const paint = painter({ photo, brushes: { mask: "Paint" }, saved });

  async function save() {
    const { mask } = paint.masks();
    const file = mask ? await upload(await new Promise((resolve) => mask.toBlob(resolve)), `${stemOf(source)}-mask.png`) : { name: null };
    if (!file) throw new Error("it was cancelled");
    await ask("revise", { layer: layer.id, values: { learn_mask: file.name } });
  }
  const words = hint("What you paint may move, and the rest stays still. With nothing painted, Unstill decides.");
  await dialog({ title: "Paint what may move", body: [words, paint.element], action: "Learn again", act: save, wide: true, changed: paint.changed });
}
