"""How sharp slow motion stays between recorded frames, beside a dissolve of the same two frames.

python bench/slow_motion.py MEDIA [--clips flag ...]

Sharpness is fine contrast. At a quarter of the speed, every fourth frame is a recorded one. Each figure is the
furthest that the mean of one of the three frames between them strays from theirs.
"""

import argparse
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
from measuring import scene_clips

from unstill.app.engine.stage import Stage
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import learn_clip
from unstill.app.show.show import Show
from unstill.models.model import Run, Tick
from unstill.models.reporter import SILENT

SLOWER, RECORDED = 4, 60


def sharpness(luma: np.ndarray) -> float:
    return float((luma - cv2.GaussianBlur(luma, (0, 0), 1.5)).std())


def pulse(values: list[float]) -> float:
    means = np.reshape(values, (-1, SLOWER)).mean(axis=0)
    return float(np.abs(means / means[0] - 1).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("--clips", nargs="+", default=["fire-pot", "flag", "fountain", "hanging-leaves", "waterfall"])
    args = parser.parse_args()
    print("| clip | Unstill | a dissolve |\n| --- | --- | --- |")
    for path in scene_clips(args.media, args.clips):
        model = learn_clip(path, LearnOptions(Fraction(0), Fraction(5)), SILENT)
        layout, rate = model.format.layout, model.format.rate
        ours, dissolved = [], []
        with Stage(Show.of(model, {"speed": 1 / SLOWER}), Run(1, rate), model.format) as stage:
            frames = (layout.luma(stage.draw(Tick(n, rate)).yuv).astype("f4") for n in range(SLOWER * RECORDED + 1))
            before = next(frames)
            for *between, after in zip(*[frames] * SLOWER, strict=True):
                ours += map(sharpness, [before, *between])
                dissolved += (sharpness(before + (after - before) * step / SLOWER) for step in range(SLOWER))
                before = after
        print(f"| {path.stem} | {pulse(ours):.1%} | {pulse(dissolved):.1%} |", flush=True)


if __name__ == "__main__":
    main()
