"""The endless plane at 720p: late frames while it plays and morphs, and its contrast against the tile's.

    python bench/tile_plane.py MEDIA [NAME...] [--seeds N]

Contrast is luma's deviation. Each 80-pixel square of the picture is pooled over many seeds, with the grid of blends
held still, so that a place where blends always lose contrast would show. The worst squares are given.
"""

import argparse
import json
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
from measuring import UNSTILL, run

import unstill
from unstill.models.model import Run, StepContext
from unstill.models.settings import resolve
from unstill.models.texture.photo import luma
from unstill.models.texture.plane.model import Plane
from unstill.render.renderer import Renderer

SIZE, SQUARE, SECONDS = (1280, 720), 80, 8


def contrasts(model, renderer, seeds):
    settings, sums = resolve(model.settings, {}), 0
    for seed in range(seeds):
        texture = model.start(Run(seed, Fraction(30))).step(Fraction(1), settings, StepContext(SIZE)).texture
        with renderer.current():
            executor = renderer.executor()
            grey = luma(executor.read(texture).reshape(*SIZE[::-1], 4)[..., :3]).astype(float)
            executor.release()
        squares = grey.reshape(SIZE[1] // SQUARE, SQUARE, -1, SQUARE)
        sums += np.array([squares, squares**2]).mean(axis=(2, 4)) / seeds
    return np.sqrt(sums[1] - sums[0] ** 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("names", nargs="*", default=["grass", "gravel", "red-brick"])
    parser.add_argument("--seeds", type=int, default=100)
    args = parser.parse_args()
    photos = [path for path in sorted((args.media / "textures").iterdir()) if path.stem in args.names]
    with tempfile.TemporaryDirectory() as folder, Renderer() as renderer:
        path, stats = Path(folder) / "plane.unstill", Path(folder) / "stats.json"
        run(*UNSTILL, "tile", *photos, "-o", path, "--size", "512x512")
        for label, hold in (("one tile", 600), ("always morphing", 0)):
            flags = "--to", "null", "--duration", SECONDS, "--set", f"hold={hold}", "--set", "spin=2"
            run(*UNSTILL, "play", path, *flags, "--stats", stats, "-y")
            counts = json.loads(stats.read_text())
            print(f"{label}: {counts['late']} late of {30 * SECONDS} frames")
        model = unstill.load(path)
        for index, photo in enumerate(photos):
            alone = Plane(model.tiles[index : index + 1], model.courses[index : index + 1])
            ratios = contrasts(alone, renderer, args.seeds) / luma(alone.tiles[0]).std()
            print(f"{photo.stem}: contrast from {ratios.min():.3f} to {ratios.max():.3f} of the tile's")


if __name__ == "__main__":
    main()
