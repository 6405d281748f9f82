"""How animated stills look, beside a two-phase flow map and the real motion, and what they cost.

python bench/stills.py MEDIA [looks] [real] [speed] [--keep FOLDER]

Masks are rough polygons, model-drawn. Each still is judged on 60 s. `repeat` is that of MEDIA/../tools/judge_scene.py.
"""

import argparse
import itertools
import json
import runpy
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
from flow_map import two_phase
from measuring import FFMPEG, UNSTILL, run

from unstill.app.engine.stage import Stage
from unstill.app.kinds.models import load_model
from unstill.app.media.video.clip import Clip
from unstill.app.show.show import Show
from unstill.models.colour import from_rgb
from unstill.models.model import Run, Tick
from unstill.models.still.velocity import velocities

RATE, SECONDS, DAYS_30 = 30, 60, 30 * 86400
# fmt: off
HERON = [0, 0, 1, 0, 1, .6, .65, .65, .635, .34, .6, .34, .595, .66, 0, .74]
LAKE = [0, .62, .45, .61, .5, .64, 1, .64, 1, 1, 0, 1]
FALL = [.35, .33, .43, .32, .52, .48, .59, .68, .82, .7, .95, .85, .93, 1, .3, 1, .3, .8, .41, .72, .41, .52]
SUN = [.45, .2, .7, .15, .8, .5, .7, .65, .48, .6]
POOL = [.05, .77, 1, .78, 1, .95, .05, .95]
LEAVES = [0, 0, 1, 0, 1, .35, .76, .5, .74, .9, .5, .88, .45, .66, .15, .63, 0, .3]
SEA = [0, .6, .25, .52, .6, .68, 1, .68, 1, 1, .56, 1, .5, .78, .36, .76, .2, .95, 0, 1]
# By file: its arrows, and the corners of each mask
STILLS = {
    "photos/waterfall.png": ([(.42, .42, .03, .1), (.48, .62, .02, .2), (.65, .85, .05, .04)], {"mask": FALL}),
    "photos/lake-reflection.jpg": ([], {"ripple": LAKE, "sway": [.4, .57, .7, .47, 1, .28, 1, .64, .45, .64]}),
    "photos/painting-ninth-wave.jpg": (
        [(.3, .7, .02, .005), (.8, .85, .03, .01)], {"mask": SEA, "flicker": SUN}
    ),
    "scenes/waterfall.mp4": (
        [(.57, .33, -.04, .2), (.51, .62, -.05, .35)],
        {"mask": [.55, .2, .65, .19, .62, .5, .58, .78, .41, .79, .47, .5], "ripple": POOL},
    ),
    "scenes/river-rapids.mp4": (
        [(.4, .5, -.015, .003), (.5, .85, -.06, .02)], {"mask": [0, .41, .7, .39, .72, .47, 1, .62, 1, 1, 0, 1]}
    ),
    "scenes/clouds-slow.mp4": ([(.25, .2, .01, 0)], {}),
    "scenes/heron-lake.mp4": (
        [(.3, .3, .02, .004)],
        {"mask": HERON, "ripple": HERON, "sway": [0, .68, .55, .63, .66, .66, .7, .58, 1, .53, 1, 1, 0, 1]},
    ),
    "scenes/hanging-leaves.mp4": ([], {"sway": LEAVES}),
}
THIRD = [0, 2 / 3, 1, 2 / 3, 1, 1, 0, 1]
# fmt: on


def marked(photo: Path, arrows: list, masks: dict, folder: Path) -> list:
    """The arguments of `animate`."""
    flags = [photo, *(f"--flow={','.join(map(str, arrow))}" for arrow in arrows)]
    for name, corners in masks.items():
        mask = np.zeros(cv2.imread(str(photo)).shape[:2], np.uint8)
        cv2.fillPoly(mask, [np.int32(np.reshape(corners, (-1, 2)) * mask.shape[::-1])], 255)
        cv2.imwrite(str(folder / f"{name}.png"), mask)
        flags += [f"--{name}", folder / f"{name}.png"]
    return flags


def made(media: Path, name: str, folder: Path):
    photo, model = media / name, folder / f"{Path(name).name}.unstill"
    if name.startswith("scenes"):
        run(*FFMPEG, "-ss", 2, "-i", photo, "-frames:v", 1, photo := folder / "frame.png")
    run(*UNSTILL, "animate", *marked(photo, *STILLS[name], folder), "-o", model, "-y")
    return load_model(model)


def played(model, numbers) -> Iterator[np.ndarray]:
    with Stage(Show.of(model, {}), Run(1, Fraction(RATE)), model.format) as stage:
        yield from (stage.draw(Tick(number, Fraction(RATE))).yuv.copy() for number in numbers)


def fine_contrast(luma: np.ndarray, mask: np.ndarray) -> float:
    """As the scene judge has it."""
    levels = luma.astype(np.float32)
    return float((levels - cv2.GaussianBlur(levels, (0, 0), 1.5))[mask].std())


def contrast_and_repeat(lumas, photo: np.ndarray, mask: np.ndarray, repeat: Callable) -> str:
    contrasts, thumbnails, own = [], [], fine_contrast(photo, mask)
    for luma in lumas:
        contrasts.append(fine_contrast(luma, mask) / own)
        thumbnails.append(cv2.resize(luma, (96, 72), interpolation=cv2.INTER_AREA).astype(np.float32))
    low, high, mean = min(contrasts), max(contrasts), np.mean(contrasts)
    return f"{low:.2f} to {high:.2f} | {np.std(contrasts) / mean:.1%} | {repeat(np.array(thumbnails), RATE / 3):.2f}"


def flow_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    return finder.calc(np.ascontiguousarray(first), np.ascontiguousarray(second), None)


def arrows_error(model) -> float:
    """The worst of any arrow: the median flow within 2% of the height from its start, against the arrow."""
    layout, arrows = model.format.layout, model.marks.arrows_in(model.photo.shape)
    gap = int(np.clip(2 * RATE / np.linalg.norm(arrows[:, 2:], axis=1).max(), 1, 8))  # about two pixels
    frames = map(layout.luma, played(model, (37 * pair + side * gap for pair in range(24) for side in (0, 1))))
    near, places = layout.height // 50, arrows[:, :2].astype(int)
    flows = (flow_between(first, second) * RATE / gap for first, second in zip(frames, frames, strict=True))
    found = np.median(
        [[flow[y - near : y + near, x - near : x + near] for x, y in places] for flow in flows], (0, 2, 3)
    )
    return float((np.linalg.norm(found - arrows[:, 2:], axis=1) / np.linalg.norm(arrows[:, 2:], axis=1)).max())


def looks(media: Path, folder: Path) -> None:
    repeat = runpy.run_path(str(media.resolve().parent / "tools" / "judge_scene.py"))["repeat"]
    print(
        "| photo | method | contrast | its deviation | repeat | flow's error | change outside |\n" + "| --- " * 7 + "|"
    )
    for name in STILLS:
        model = made(media, name, folder)
        layout, mask = model.format.layout, np.any([*model.masks.values()], axis=0)
        photo = layout.luma(from_rgb(model.photo, layout))
        outside = ~np.any([*(model.masks | model.marks.paint).values()], axis=0)
        error = f"{arrows_error(model):.0%}" if "flow" in model.masks else ""
        for method, first in ("Unstill", 0), ("30 days in", DAYS_30 * RATE):
            numbers = range(first, first + SECONDS * RATE, 3)
            figures = contrast_and_repeat(map(layout.luma, played(model, numbers)), photo, mask, repeat)
            change = max(
                cv2.absdiff(layout.luma(f), photo)[outside].max(initial=0) for f in played(model, numbers[::20])
            )
            print(f"| {Path(name).name} | {method} | {figures} | {error * (not first)} | {change} |", flush=True)
        if "flow" in model.masks:
            places = np.dstack(np.meshgrid(np.arange(layout.width), np.arange(layout.height)))
            velocity, mask = velocities(model.marks.arrows_in(photo.shape), places), model.masks["flow"]
            frames = (two_phase(photo, velocity, mask, number / 20, 2) for number in range(100))
            print(
                f"| {Path(name).name} | flow map | {contrast_and_repeat(frames, photo, mask, repeat)} | | |", flush=True
            )


def real(media: Path, folder: Path) -> None:
    print("| clip | motion | pixels a second | real | change in 0.1 s | real |\n" + "| --- " * 6 + "|")
    for name in (name for name in STILLS if name.startswith("scenes")):
        model, clip = made(media, name, folder), Clip(media / name)
        layout, step = model.format.layout, round(clip.format.rate / 10)
        videos = (
            ([*map(layout.luma, played(model, range(0, 450, 3)))], 10),
            ([*map(layout.luma, itertools.islice(clip.frames(), 0, 150, step))], float(clip.format.rate / step)),
        )
        for motion in model.masks.keys() - ({"ripple"} if "heron" in name else set()):
            mask, speeds, changes = model.masks[motion], [], []
            for frames, rate in videos:
                pairs = list(itertools.pairwise(frames))[::3]
                speeds.append(
                    rate * np.mean([np.linalg.norm(flow_between(*pair)[mask], axis=1).mean() for pair in pairs])
                )
                changes.append(np.mean([cv2.absdiff(*map(np.ascontiguousarray, pair))[mask].mean() for pair in pairs]))
            print(f"| {Path(name).stem} | {motion} | " + " | ".join(f"{one:.1f}" for one in speeds + changes) + " |")


def speed(media: Path, folder: Path) -> None:
    print("| a third of 1080p | to make | late of 600 | cores | against the photo alone |\n" + "| --- " * 5 + "|")
    photo, model = folder / "photo.png", folder / "third.unstill"
    run(*FFMPEG, "-i", media / "photos/lake-reflection.jpg", "-vf", "crop=1920:1080:0:360", photo)

    def live(source: Path) -> tuple[float, int]:
        flags = "--to", folder / "a.mkv", "--fps", RATE, "--stats", folder / "stats.json", "-y"
        short, long = (run(*UNSTILL, "play", source, *flags, "--duration", time).cpu_seconds for time in (2, 20))
        return (long - short) / 18, json.loads((folder / "stats.json").read_text())["late"]

    alone, arrows = live(photo)[0], [(0.3, 0.75, 0.02, 0), (0.7, 0.9, 0.04, 0.01)]
    for names in ["mask"], ["ripple"], ["sway"], ["flicker"], ["mask", "ripple"]:
        flags = marked(photo, arrows * ("mask" in names), dict.fromkeys(names, THIRD), folder)
        seconds, (cores, late) = run(*UNSTILL, "animate", *flags, "-o", model, "-y").seconds, live(model)
        what = " and ".join(names).replace("mask", "flow")
        print(f"| {what} | {seconds:.1f} s | {late} | {cores:.2f} | {cores / alone:.1f}× |", flush=True)


def main() -> None:
    parts = {"looks": looks, "real": real, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("parts", nargs="*", default=[*parts])
    parser.add_argument("--keep", type=Path, help="a folder for the models")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in args.parts:
            parts[part](args.media, args.keep or Path(scratch))
            print()


if __name__ == "__main__":
    main()
