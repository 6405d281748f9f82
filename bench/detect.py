"""F-measures of `unstill detect` and of OpenCV's MOG2 and KNN, all learned from the same frames.

python bench/detect.py MEDIA [NAME...]

Unstill runs as a user would run it, with one setting for every clip. Each peer is given twice: as it comes, and at
the best of 60 settings, chosen for that clip with the truth in hand.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np

from unstill.app.media.encode.codecs import h264
from unstill.app.media.encode.video import add_video_stream, video_frame
from unstill.app.media.video.clip import Clip
from unstill.models.colour import BLACK, TO_RGB, to_rgb
from unstill.models.model import Format
from unstill.models.planes import Array, Layout

SCENES = (
    "fountain",
    "waterfall",
    "river-rapids",
    "heron-lake",
    "fire-pot",
    "flag",
    "snow-forest",
    "reeds-sunset",
    "candle",
)
SURFACES = ("pictures/cat.png", "textures/pebbles.jpg", "textures/gravel.png")
WIDTH, MAX_LEARNED, GAP, PASTED = 352, 150, 6, 36
PEERS = {
    "MOG2": (cv2.createBackgroundSubtractorMOG2, "setVarThreshold", 16.0),
    "KNN": (cv2.createBackgroundSubtractorKNN, "setDist2Threshold", 400.0),
}


@dataclass(frozen=True)
class Trial:
    name: str
    path: Path
    learned: int  # frames, from the first
    truths: dict[int, Array]


def f_measure(masks: dict[int, Array], truths: dict[int, Array]) -> float:
    found, true = (np.array([pictures[index] for index in truths]) for pictures in (masks, truths))
    return float(2 * (found & true).sum() / (found.sum() + true.sum()))


def pasted(media: Path, name: str, folder: Path) -> Trial:
    """A horse of fur, then pebbles, then grey gravel crosses the frames after those that are learned."""
    clip = Clip(next((media / "scenes").glob(f"{name}.*")))
    layout = Layout(WIDTH, 2 * round(WIDTH / clip.format.aspect / 2))
    frames = list(itertools.islice(clip.frames(0, layout), MAX_LEARNED + GAP + PASTED))
    side = layout.height // 4 * 2
    shape = cv2.resize(cv2.imread(str(media / "pictures/horse.png"), 0), (side, side), interpolation=cv2.INTER_AREA)
    truths = {}
    for step, index in enumerate(range(len(frames) - PASTED, len(frames))):
        surface = cv2.imread(str(media / SURFACES[step * len(SURFACES) // PASTED]), cv2.IMREAD_COLOR_RGB)
        surface = cv2.resize(surface, (side, side), interpolation=cv2.INTER_AREA) * (219 / 255)
        left = (layout.width - side) * step // (PASTED - 1)
        top = round((layout.height - side) * (0.5 + 0.5 * np.sin(step / 2)))
        truth = truths[index] = np.zeros((layout.height, layout.width), bool)
        truth[top : top + side, left : left + side] = shape < 128
        chroma = layout.chroma(frames[index]).repeat(2, axis=0).repeat(2, axis=1)
        colours = np.dstack([layout.luma(frames[index]), chroma])
        colours[truth] = (surface @ np.linalg.inv(TO_RGB).T + BLACK)[shape < 128].round()
        chroma = cv2.resize(colours[..., 1:], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        layout.join(colours[..., 0], chroma, frames[index])
    path = folder / f"{name}.mp4"
    with av.open(str(path), "w") as container:
        stream = add_video_stream(container, Format(layout, clip.format.rate), h264({"crf": "18"}))
        for index, frame in enumerate(frames):
            container.mux(stream.encode(video_frame(frame, layout, index)))
        container.mux(stream.encode())
    return Trial(name, path, len(frames) - PASTED - GAP, truths)


def ours(trial: Trial, folder: Path) -> float:
    model, masks = folder / "scene.unstill", folder / "masks.mkv"
    seconds = f"{float(trial.learned / Clip(trial.path).format.rate):.3f}"
    for words in (
        ("learn", trial.path, "-o", model, "--start", "0", "--duration", seconds),
        ("detect", model, trial.path, "-o", masks, "--lossless"),
    ):
        subprocess.run([sys.executable, "-m", "unstill", *map(str, words), "-y"], check=True, capture_output=True)
    clip = Clip(masks)
    return f_measure(dict(enumerate(clip.format.layout.luma(frame) > 128 for frame in clip.frames())), trial.truths)


def peer(name: str, trial: Trial, pictures: list[Array]) -> Iterator[float]:
    """The F-measure at each setting, the defaults first: threshold, learning on or not, shadows, and cleaning up."""
    create, set_threshold, default = PEERS[name]
    for factor, rate in itertools.product((1, 0.5, 2, 4, 8), (-1, 1e-6)):
        cv2.setRNGSeed(0)
        subtractor = create()
        getattr(subtractor, set_threshold)(default * factor)
        for picture in pictures[: trial.learned]:
            subtractor.apply(picture)
        later = range(trial.learned, max(trial.truths) + 1)
        marks = {index: subtractor.apply(pictures[index], learningRate=rate) for index in later}
        for least, size in itertools.product((255, 127), (1, 3, 7)):  # shadows are marked 127
            yield f_measure({index: cleaned(marks[index] >= least, size) for index in trial.truths}, trial.truths)


def cleaned(mask: Array, size: int) -> Array:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (size, size))
    return cv2.morphologyEx(cv2.medianBlur(mask.astype(np.uint8), size), cv2.MORPH_CLOSE, disc) > 0


def trials(media: Path, names: list[str], folder: Path) -> Iterator[Trial]:
    for name in names:
        if name == "waving-trees":
            truth = cv2.imread(str(media / "intruders/waving-trees-mask-247.png"), 0) > 127
            yield Trial(name, media / "intruders/waving-trees.mp4", 200, {247: truth})
        else:
            yield pasted(media, name, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("media", type=Path, help="a folder with intruders/, scenes/, pictures/ and textures/")
    parser.add_argument("names", nargs="*", default=["waving-trees", *SCENES], help="only these clips")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    print("| clip | Unstill | MOG2 | MOG2, tuned | KNN | KNN, tuned |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for trial in trials(args.media, args.names, Path(folder)):
            clip = Clip(trial.path)
            pictures = [to_rgb(frame, clip.format.layout) for frame in clip.frames()]
            row = [ours(trial, Path(folder))]
            for name in PEERS:
                scores = list(peer(name, trial, pictures))
                row += [scores[0], max(scores)]
            print(f"| {trial.name} | " + " | ".join(f"{score:.3f}" for score in row) + " |", flush=True)


if __name__ == "__main__":
    main()
