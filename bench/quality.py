"""How real scenes look, beside the other ways to make a clip longer.

python bench/quality.py MEDIA [--clips candle ...] [--methods closed-loop plain-loop ...] [--start 10h] [--width 640]

The measures are those of a judge module, by default MEDIA/../tools/judge_scene.py. The footage is the stretch that
`unstill learn` chooses, or the clip's --first seconds, in BT.709 and after any stabilisation. Each method is judged on
30 s, or three times the footage. With --raw it is judged against that stretch's luma as the clip codes it. Figures
out of the judge's range are bold.
"""

import argparse
import itertools
import runpy
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
from measuring import scene_clips
from peers import PEERS

from unstill.app.engine.stage import Stage
from unstill.app.kinds.scene.descriptor import METHODS as LEARNERS
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import learn_clip
from unstill.app.media.video.clip import Clip
from unstill.app.show.show import Show
from unstill.app.system import units
from unstill.models.model import ModelData, Run, Tick
from unstill.models.reporter import SILENT
from unstill.models.scene.shot import Shot

SECONDS = 30
METHODS = [*LEARNERS, *PEERS]
FULL_RANGE = np.clip(np.round((np.arange(256) - 16) * 255 / 219), 0, 255).astype(np.uint8)


def luma_of(method: str, shot: Shot, learned: ModelData, first: int, seed: int) -> Iterator[np.ndarray]:
    layout = shot.footage.layout
    if method in PEERS:
        yield from PEERS[method](layout.luma(shot.footage.frames()), float(shot.rate))
        return
    model = learned if method == LearnOptions.method else LEARNERS[method](shot, SILENT)
    with Stage(Show.of(model, {}), Run(seed, shot.rate), model.format) as stage:
        for index in itertools.count(first):
            yield layout.luma(stage.draw(Tick(index, shot.rate)).yuv)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("--judge", type=Path)
    parser.add_argument("--clips", nargs="+", default=[])
    parser.add_argument("--methods", nargs="+", default=METHODS, choices=METHODS)
    parser.add_argument("--start", type=units.seconds, default=0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=units.duration, metavar="S", help="learn just so much, from the start")
    exact = parser.add_mutually_exclusive_group()
    exact.add_argument("--width", type=int, help="scale wider clips to this first, which is much quicker")
    exact.add_argument("--raw", action="store_true")
    args = parser.parse_args()
    judge = runpy.run_path(str(args.judge or args.media.resolve().parent / "tools" / "judge_scene.py"))

    print("| clip | method | " + " | ".join(judge["RANGES"]) + " |\n" + "| --- " * (2 + len(judge["RANGES"])) + "|")
    for path in scene_clips(args.media, args.clips):
        own = Clip(path).format.layout
        size = (args.width, own.height * args.width // own.width) if args.width and own.width > args.width else None
        learned = learn_clip(path, LearnOptions(args.first and Fraction(0), args.first, size), SILENT)
        shot = Shot(learned.footage, learned.format.rate, learned.info()["start"])
        count = max(round(SECONDS * shot.rate), 3 * len(shot.footage))
        footage = (cv2.LUT(luma, FULL_RANGE) for luma in shot.footage.layout.luma(shot.footage.frames()))
        if args.raw:
            footage = itertools.islice(judge["read"](path), round(shot.start * shot.rate), None)
        real = judge["survey"](itertools.islice(footage, len(shot.footage)))
        for method in args.methods:
            made = luma_of(method, shot, learned, round(args.start * shot.rate), args.seed)
            frames = (cv2.LUT(luma, FULL_RANGE) for luma in itertools.islice(made, count))
            figures = judge["compare"](real, judge["survey"](frames), float(shot.rate))
            faults = judge["faults"](figures)
            cells = (f"**{value:.2f}**" if name in faults else f"{value:.2f}" for name, value in figures.items())
            print(f"| {path.stem} | {method} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
