"""How far, how soon and how cleanly `wind` changes real scenes.

python bench/wind.py MEDIA [--clips candle ...] [--first 12] [--width 640] [--winds 0.25 0.75]

The judge and the footage are those of quality.py. Each steady wind is judged on 30 s, or three times the footage, and
its motion is given against that at 0.5. Then the wind goes between 0 and 1 every 4 to 6 s, for twice as long: `live`
as a controller changes it, and as a `curve` of keys. The response is the time after a live change at which motion,
averaged over all the changes, is past half-way for good. Figures out of the judge's range are bold; motion and
repeat are not judged. Since the judge compares with all the footage, it is also shown the footage of the largest
region's calmest and liveliest spell, as it was shot.
"""

import argparse
import runpy
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
from measuring import scene_clips
from quality import FULL_RANGE, SECONDS

from unstill.app.engine.stage import Stage
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import learn_clip
from unstill.app.media.video.clip import Clip
from unstill.app.show.show import Show
from unstill.app.system import units
from unstill.models.model import Run, Tick
from unstill.models.reporter import SILENT
from unstill.models.scene.closed_loop.model import SceneModel

HOLDS = 4, 6  # seconds between changes
FELT = 1.25  # the least range in which a response can be told from the footage's own changes


def frames(
    model: SceneModel, seed: int, count: int, wind: object, changes: Mapping[int, float]
) -> Iterator[np.ndarray]:
    rate = model.format.rate
    with Stage(Show.of(model, {"wind": wind}), Run(seed, rate), model.format) as stage:
        for index in range(count):
            if index in changes:
                stage.change(Show.of(model, {"wind": changes[index]}), Fraction(0))
            yield cv2.LUT(model.format.layout.luma(stage.draw(Tick(index, rate)).yuv), FULL_RANGE)


def response(motion: np.ndarray, changes: Mapping[int, float], wind: float, levels: list[float], rate: float) -> float:
    """In seconds, for the changes to this wind. `levels` are the motion in a steady wind of 0 and of 1."""
    span = round(HOLDS[0] * rate)
    after = np.mean([motion[at : at + span] for at, to in changes.items() if to == wind], axis=0)
    beyond = (after - np.mean(levels)) * (1 if wind else -1)
    return np.r_[0, np.cumsum(beyond)].argmin() / rate  # the step that fits best, which no brief flurry moves


def report(name: str, model: SceneModel, judge: dict, winds: list[float], seed: int) -> None:
    rate, footage = float(model.format.rate), model.footage.frames()
    if not any(region.spells for region in model.regions):
        print(f"{name}: {model.info()['wind']}", flush=True)
        return
    real = judge["survey"](cv2.LUT(luma, FULL_RANGE) for luma in model.format.layout.luma(footage))
    count, usual = max(round(SECONDS * rate), 3 * len(footage)), real.motion.mean(axis=0)
    moving = usual >= 0.3 * np.quantile(usual, 0.95)
    at = np.cumsum(np.random.default_rng(seed).uniform(*HOLDS, count) * rate).astype(int)
    changes = {int(frame): float(n % 2 == 0) for n, frame in enumerate(at[at < 2 * count - HOLDS[0] * rate])}
    keys = [[frame / rate, value] for frame, wind in changes.items() for value in (1 - wind, wind)]
    runs = {wind: (count, wind, {}) for wind in sorted({0, 0.5, 1, *winds})}
    runs |= {"live": (2 * count, 0, changes), "curve": (2 * count, {"keys": keys}, {})}
    figures, motion = {}, {}
    for label, run in runs.items():
        made = judge["survey"](frames(model, seed, *run))
        figures[label] = judge["compare"](real, made, rate)
        motion[label] = (made.motion[:, moving] / usual[moving]).mean(axis=1)
    for label, found in figures.items():
        faults = set(judge["faults"](found)) - {"motion", "repeat"}
        found = found | {"motion": found["motion"] / figures[0.5]["motion"]}
        cells = (f"**{value:.2f}**" if key in faults else f"{value:.2f}" for key, value in found.items())
        print(f"| {name} | {label} | " + " | ".join(cells) + " |")
    ratio, levels = figures[1]["motion"] / figures[0]["motion"], [motion[wind].mean() for wind in (0, 1)]
    line = f"{name}: motion at 1 is {ratio:.2f} times that at 0, and info says {model.info()['wind_range']['ratio']}"
    if ratio > FELT:
        rise, fall = (response(motion["live"], changes, wind, levels, rate) for wind in (1, 0))
        line += f"; it rises in {rise:.1f} s and falls in {fall:.1f} s"
    print(line)
    largest = model.regions[np.bincount(model.labels[model.labels >= 0]).argmax()]
    for wind, spell in enumerate((largest.ladder[0], largest.ladder[-1])):
        lumas = (model.format.layout.luma(footage[frame]) for frame in np.flatnonzero(spell.usable))
        own = judge["compare"](real, judge["survey"](cv2.LUT(luma, FULL_RANGE) for luma in lumas), rate)
        print(f"{name}: as shot, the footage of wind {wind} has seam {own['seam']:.2f}, cohesion {own['cohesion']:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("--judge", type=Path)
    parser.add_argument("--clips", nargs="+", default=[])
    parser.add_argument("--winds", nargs="*", type=float, default=[0.25, 0.75], help="besides 0, 0.5 and 1")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=units.duration, metavar="S", help="learn just so much, from the start")
    parser.add_argument("--width", type=int, help="scale wider clips to this first, which is much quicker")
    args = parser.parse_args()
    judge = runpy.run_path(str(args.judge or args.media.resolve().parent / "tools" / "judge_scene.py"))

    print("| clip | wind | " + " | ".join(judge["RANGES"]) + " |\n" + "| --- " * (2 + len(judge["RANGES"])) + "|")
    for path in scene_clips(args.media, args.clips):
        own = Clip(path).format.layout
        size = (args.width, own.height * args.width // own.width) if args.width and own.width > args.width else None
        model = learn_clip(path, LearnOptions(args.first and Fraction(0), args.first, size), SILENT)
        report(path.stem, getattr(model, "colour", model), judge, args.winds, args.seed)


if __name__ == "__main__":
    main()
