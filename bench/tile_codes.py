"""Suzuki and Shouno's experiment: error in the statistics, and TSS, against code length, for two layers and for one.

    python bench/tile_codes.py MEDIA PLOT.svg [--patches N] [--drawn N]

Each picture of MEDIA/texture-classes gives training patches from its left, and held-out ones from a strip at its right
that shares no pixel with them. Error is the share of the held-out variance that a code loses. Needs matplotlib.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from unstill.models.texture.code.codebook import Codebook, patch_vectors
from unstill.models.texture.code.ppca import Ppca
from unstill.models.texture.code.validity import valid
from unstill.models.texture.code.vectors import CONTRAST, PATCH, in_groups, statistics_of, vector_of
from unstill.models.texture.stats.synthesis import draw

LENGTHS = (10, 25, 50, 100, 200, 400)
CODERS = {
    "two layers": Codebook.learn,
    "two layers, whitened between": lambda vectors, length: Codebook.learn(vectors, length, whitened=True),
    "one layer": lambda vectors, length: Ppca.fit(vectors, most=length),
}
MEASURES = ("error, all statistics", "error, mean of the ten groups", "TSS")
TSS_PATCH, STEPS = 19, 20


def tss(photo, tile):
    corners = np.random.default_rng(0).integers(PATCH - TSS_PATCH, size=(24, 2))
    pieces = (tile[y : y + TSS_PATCH, x : x + TSS_PATCH] for y, x in corners)
    return np.mean([cv2.matchTemplate(photo, piece, cv2.TM_CCORR_NORMED).max() for piece in pieces])


def drawn_tss(photo, vector):
    *_, image = draw(valid(statistics_of(vector)), (PATCH, PATCH), steps=STEPS)
    return tss(photo, (photo.mean() + image[0] * photo.std() / CONTRAST).clip(0, 255))


def lost(held, decoded):
    return np.square(decoded - held).sum() / np.square(held - held.mean(axis=0)).sum()


def experiment(args):
    paths, rng = sorted((args.media / "texture-classes").iterdir()), np.random.default_rng(0)
    greys = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE).astype(np.float32) for path in paths]
    known = np.array([vector for grey in greys for vector in patch_vectors(grey[:, :-PATCH], args.patches, rng)])
    held = np.array([vector for grey in greys for vector in patch_vectors(grey[:, -PATCH:], 2, rng)])
    photos = [greys[index][:PATCH, -PATCH:].copy() for index in rng.choice(len(greys), args.drawn, replace=False)]
    wanted = np.array([vector_of(photo) for photo in photos])
    bounds = {
        "all statistics": np.mean([drawn_tss(*pair) for pair in zip(photos, wanted, strict=True)]),
        "flat grey": np.mean([tss(photo, np.full_like(photo, 127)) for photo in photos]),
    }
    print(f"{len(known)} patches learned from, {len(held)} held out, {len(photos)} drawn; {known.shape[1]} statistics")
    print("TSS of " + ", and of ".join(f"{name} {value:.4f}" for name, value in bounds.items()))
    print(f"| code | length | {' | '.join(MEASURES)} |\n" + "| --- " * 5 + "|")
    curves = {name: [] for name in CODERS}
    for name, learn in CODERS.items():
        for length in LENGTHS:
            coder = learn(known, length)
            decoded, redrawn = (coder.decode(coder.encode(vectors)) for vectors in (held, wanted))
            by_group = np.mean(list(map(lost, in_groups(held), in_groups(decoded))))
            curves[name].append((lost(held, decoded), by_group, np.mean(list(map(drawn_tss, photos, redrawn)))))
            print(f"| {name} | {length} | " + " | ".join(f"{value:.4f}" for value in curves[name][-1]) + " |")
    return curves, bounds


def plot(curves, bounds, path):
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for index, (axes, title) in enumerate(zip(figure.subplots(1, 3), MEASURES, strict=True)):
        for name, rows in curves.items():
            axes.plot(LENGTHS, np.array(rows)[:, index], marker="o", label=name)
        axes.set(title=title, xlabel="code length", xscale="log", yscale="linear" if title == "TSS" else "log")
        axes.set_xticks(LENGTHS, LENGTHS)
    for (name, value), style in zip(bounds.items(), ("--", ":"), strict=True):
        axes.axhline(value, color="grey", linestyle=style, label=name)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("plot", type=Path)
    parser.add_argument("--patches", type=int, default=16, help="from each picture, to learn from")
    parser.add_argument("--drawn", type=int, default=10, help="held-out patches that are drawn again, for TSS")
    args = parser.parse_args()
    with threadpool_limits(1):
        plot(*experiment(args), args.plot)


if __name__ == "__main__":
    main()
