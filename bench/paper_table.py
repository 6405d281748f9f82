"""Table 1 and figure 13 of Kawashima, Mitsui and Matsuyama, on clips with a moving outline.

    python bench/paper_table.py MEDIA [--clips NAME...] [--width PIXELS] [--seeds COUNT]

As in the paper, the region is found on all 250 frames, the systems learn from the first four fifths, and errors are
mean squares of luma for each pixel of the blocks. Generation runs for 100 frames from the first three, with no noise.
Clips named `leaves-*` are made from MEDIA's grass.png and brick.png. Their errors are means over the seeds.
"""

import argparse
from dataclasses import astuple, dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from swinging_leaves import Swing, swinging_leaves

from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import read_shot
from unstill.app.media.video.clip import Clip
from unstill.models.planes import Array, Layout
from unstill.models.reporter import SILENT
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import as_levels
from unstill.models.scene.switching.grid import APRON, TILE, TILE_SHAPE, Grid
from unstill.models.scene.switching.outline import Outline, blocks_inside, level_sets
from unstill.models.scene.switching.region_growth import grow_region
from unstill.models.scene.switching.textures import ORDER, Textures

SWINGS = {
    "leaves-regular": Swing(),
    "leaves-wandering": Swing(wander=0.05),
    "leaves-gusty": Swing(wander=0.2),
    "leaves-quick": Swing(period=23, reach=48),
    "leaves-faint": Swing(contrast=65),
}
CLIPS = (*SWINGS, "branches-sky", "candle", "fire-pot", "flag", "hanging-leaves", "reeds-sunset")
FRAMES, GENERATED, LEARNED_SHARE = 250, 100, 0.8


@dataclass(frozen=True)
class Errors:
    """Each block's mean squared error."""

    closed: Array
    open: Array
    generated: Array
    guided: Array  # generated, but switched by the outline of the footage itself


def states_of(samples: Array, bases: Array) -> Array:
    """The states whose pictures are nearest to `samples`, given a mean and its bases."""
    flat = bases.reshape(len(bases), -1).astype(np.float64)
    return ((samples.reshape(len(samples), -1) - flat[0]) @ np.linalg.pinv(flat[1:], 1e-3)).clip(-1, 1)


def predict(bank: Bank, states: Array) -> Array:
    """Each state from frame ORDER on, one step ahead of the true ones."""
    return bank.predict([states[lag : lag - ORDER] for lag in range(ORDER)]).clip(-1, 1)


def generate(bank: Bank, states: Array) -> Array:
    """States from frame ORDER on, given only those before it."""
    path = list(states[:ORDER])
    for _ in range(GENERATED):
        path.append(bank.predict(path).clip(-1, 1))
    return np.array(path[ORDER:])


def outline_sides(outline: Outline, levels: Array) -> tuple[Array, Array]:
    """Which blocks are inside from frame ORDER on: as predicted one step ahead, and as generated."""
    states = states_of(levels, outline.bases)[:, None]
    one_step, free = (outline.level_set(run(outline.bank, states)) for run in (predict, generate))
    return np.array([blocks_inside(level) for level in one_step]), np.array([blocks_inside(level) for level in free])


def measure(textures: Textures, frames: Array, grid: Grid, one_step: Array, free: Array, true: Array) -> Errors:
    learned = len(textures.bank.states) - ORDER
    states = np.empty((len(frames), *textures.bank.states.shape[1:]), np.float32)
    for tile, systems in zip(grid.tiles(frames), textures.systems, strict=True):
        for system in set(systems):
            states[:, system] = states_of(tile, as_levels(textures.bases[:, system]))
    stepped = block_errors(textures, frames, grid, predict(textures.bank, states), one_step)
    generated = generate(textures.bank, states)
    freely, guided = (block_errors(textures, frames, grid, generated, sides).mean(axis=0) for sides in (free, true))
    return Errors(stepped[:learned].mean(axis=0), stepped[learned:].mean(axis=0), freely, guided)


def block_errors(textures: Textures, frames: Array, grid: Grid, states: Array, inside: Array) -> Array:
    """Shaped (frames from ORDER on, blocks). Each block shows the system in charge alone, with no blending."""

    def core(tiles: Array) -> Array:
        return tiles.reshape(-1, *TILE_SHAPE)[:, APRON : TILE - APRON, APRON:-APRON].reshape(len(tiles), -1)

    errors, in_charge = np.empty(inside.shape), textures.in_charge(inside)
    for block, tile in enumerate(grid.tiles(frames[ORDER : ORDER + len(states)])):
        for system in np.unique(in_charge[:, block]):
            shown, bases = in_charge[:, block] == system, core(as_levels(textures.bases[:, system]))
            pictures = bases[0] + states[shown, system] @ bases[1:]
            errors[shown, block] = np.square(pictures - core(tile[shown])).mean(axis=1)
    return errors


def compare(frames: Array, grid: Grid) -> tuple[Errors, Errors, Array]:
    """The errors without and with switching, and which blocks switch."""
    learned = round(LEARNED_SHARE * len(frames))
    levels = level_sets(grow_region(frames, grid, SILENT))
    outline = Outline.fit(levels[:learned])
    sides = *outline_sides(outline, levels), outline.recorded_inside[ORDER : ORDER + GENERATED]
    single = Textures.fit(grid.tiles(frames[:learned]), np.ones_like(outline.recorded_inside))
    switched = Textures.fit(grid.tiles(frames[:learned]), outline.recorded_inside)
    return measure(single, frames, grid, *sides), measure(switched, frames, grid, *sides), switched.switches


def read_frames(path: Path, width: int) -> tuple[Array, Grid]:
    natural = Clip(path).format
    scale = min(1, width / natural.layout.width)
    size = round(natural.layout.width * scale), round(natural.layout.height * scale)
    footage = read_shot(path, LearnOptions(duration=Fraction(FRAMES) / natural.rate, size=size), SILENT).footage
    return footage.frames(), Grid(footage.layout)


def compare_leaves(leaves: Path, wall: Path, swing: Swing, seeds: int) -> tuple[Errors, Errors, Array]:
    """As `compare`, with the blocks of every seed's clip side by side."""
    results = []
    for seed in range(seeds):
        lumas = swinging_leaves(leaves, wall, swing, seed)
        layout = Layout(*lumas.shape[:0:-1])
        grey = layout.chroma(layout.black())
        results.append(compare(np.array([layout.join(luma, grey) for luma in lumas]), Grid(layout)))
    without, with_, switches = zip(*results, strict=True)
    joined = [Errors(*np.hstack([astuple(errors) for errors in side])) for side in (without, with_)]
    return joined[0], joined[1], np.concatenate(switches)


def pair(without: Array, with_: Array) -> str:
    return f"{without.mean():.1f} → {with_.mean():.1f}" if len(without) else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("media", type=Path, help="a folder with the clips in it, or below it")
    parser.add_argument("--clips", nargs="+", default=CLIPS, metavar="NAME")
    parser.add_argument("--width", type=int, default=640, help="wider clips are scaled to this (default: 640)")
    parser.add_argument("--seeds", type=int, default=3, help="clips of each kind of leaves (default: 3)")
    args = parser.parse_args()
    files = [file for name in args.clips for file in (("grass", "brick") if name in SWINGS else (name,))]
    paths = {file: min(args.media.rglob(f"{file}.*"), default=None) for file in files}
    if missing := [name for name, path in paths.items() if path is None]:
        parser.error(f"{args.media} has no file named {', '.join(missing)}; name others with --clips")

    titles = "clip", "closed test", "open test", "generation", "ratio", "blocks that switch", "in them", "in the rest"
    titles += ("in them, by the true outline",)
    print("| " + " | ".join(titles) + " |\n" + "| --- " * len(titles) + "|")
    for name in args.clips:
        if name in SWINGS:
            without, with_, switches = compare_leaves(paths["grass"], paths["brick"], SWINGS[name], args.seeds)
        else:
            without, with_, switches = compare(*read_frames(paths[name], args.width))
        cells = (
            name,
            pair(without.closed, with_.closed),
            pair(without.open, with_.open),
            pair(without.generated, with_.generated),
            f"{with_.generated.mean() / without.generated.mean():.2f}",
            f"{switches.sum()} of {len(switches)}",
            *(pair(without.generated[blocks], with_.generated[blocks]) for blocks in (switches, ~switches)),
            pair(without.guided[switches], with_.guided[switches]),
        )
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
