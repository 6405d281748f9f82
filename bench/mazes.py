"""Picture mazes: how well and how fast the route draws a picture, beside Okamoto and Uehara's 2×2 blocks.

    python bench/mazes.py MEDIA [--quick]

Mismatch is against the cells that are at least half dark, as the mean and the worst of a few seeds. The blocks are
given their best case: every block that is half dark or more, with no charge for joining the pieces or the border.
"""

import argparse
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from measuring import UNSTILL, run

from unstill.app.media.image.files import read_image
from unstill.models.maze.curves import Curves
from unstill.models.maze.make import make_maze
from unstill.models.maze.options import RouteOptions

CASES = ("horse", 60), ("horse", 150), ("letters", 60), ("letters", 150), ("lines", 150)


def dark_cells(picture: np.ndarray, side: int) -> np.ndarray:
    ink = (1 - picture[..., :3].mean(axis=2) / 255) * picture[..., 3] / 255
    return cv2.resize(ink, (side, side), interpolation=cv2.INTER_AREA) >= 0.5


def by_blocks(picture: np.ndarray, side: int) -> np.ndarray:
    curves, wanted = Curves(side, side), dark_cells(picture, side // 2).repeat(2, axis=0).repeat(2, axis=1)
    curves.sow(wanted, ~wanted, np.random.default_rng(0))
    return curves.covered()


def by_annealing(picture: np.ndarray, side: int, seed: int = 0) -> np.ndarray:
    return np.isin(np.arange(side**2), make_maze(picture, RouteOptions((side, side), seed=seed)).route).reshape(
        side, side
    )


def cpu_seconds(method, *args) -> float:
    began = time.process_time()
    method(*args)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("--quick", action="store_true", help="one seed, and up to 250 cells a side")
    args = parser.parse_args()
    folder = args.media / "pictures"

    print("| picture | cells | mismatch | worst | blocks |\n| --- | --- | --- | --- | --- |")
    for name, side in CASES:
        picture = read_image(folder / f"{name}.png")
        wanted = dark_cells(picture, side)
        drawn = [by_blocks(picture, side), *(by_annealing(picture, side, s) for s in range(1 if args.quick else 4))]
        blocks, *ours = ((cells ^ wanted).sum() / wanted.sum() for cells in drawn)
        print(f"| {name} | {side} | {np.mean(ours):.4f} | {max(ours):.4f} | {blocks:.3f} |", flush=True)

    print("\n| cells | command, s | peak MB | CPU µs a cell | the blocks' route alone |\n|" + " --- |" * 5)
    horse = read_image(folder / "horse.png")
    for side in (60, 150, 250) if args.quick else (60, 150, 250, 500):
        with tempfile.TemporaryDirectory() as scratch:
            cost = run(*UNSTILL, "maze", folder / "horse.png", "--cells", f"{side}x{side}", "-o", f"{scratch}/a.png")
        ours, blocks = (cpu_seconds(method, horse, side) * 1e6 / side**2 for method in (by_annealing, by_blocks))
        print(f"| {side} | {cost.seconds:.2f} | {cost.peak_bytes / 1e6:.0f} | {ours:.0f} | {blocks:.2f} |", flush=True)


if __name__ == "__main__":
    main()
