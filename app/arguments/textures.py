"""The commands that work from photos of surfaces: `tile` and `codebook`."""

from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import add_command, add_output, typed, whole
from unstill.app.system import units
from unstill.models.texture.methods import CODE_LENGTH, METHODS, PLACEMENTS


def tile(commands: Any) -> None:
    parser = add_command(
        commands,
        "tile",
        "turn a photo into a seamless tile, or an endless surface",
        "tile gravel.jpg -o tile.png --size 2048x2048 --map normal.png",
        "tile gravel.jpg moss.jpg -o ground.unstill",
        "tile bark.jpg sand.jpg -o between.png --method code --codebook mine.codebook --mix 0.5",
    )
    parser.add_argument("photos", type=Path, nargs="+", metavar="PHOTO", help="several make a model that morphs")
    add_output(parser, "a picture; a model, ending in .unstill; or a code, ending in .json")
    add = parser.add_argument
    add("--method", choices=METHODS, default=next(iter(METHODS)), help="default: %(default)s")
    add("--size", type=typed(units.size), metavar="WxH", help="default: 1024x1024 for graphcut, or else 256x256")
    add("--seed", type=whole(0, 2**63 - 1), default=0, metavar="N", help="another gives another tile (default: 0)")
    add("--steps", type=whole(0, 10**6), metavar="N", help="how many times the tile is improved")
    add("--even", action="store_true", help="even out the photo's lighting first")
    add = parser.add_argument_group("graphcut").add_argument
    add("--map", type=Path, action="append", metavar="PICTURE", help="a normal, height or other map to cut alike")
    add("--mask", type=Path, metavar="PICTURE", help="white may be used, black is left out")
    add("--flips", action="store_true", help="pieces may be mirrored")
    add("--turns", action="store_true", help="pieces may be turned by right angles")
    add("--placement", choices=PLACEMENTS, help=f"how pieces are chosen (default: {PLACEMENTS[0]})")
    add = parser.add_argument_group("code").add_argument
    add("--codebook", type=Path, metavar="FILE", help="from `unstill codebook`; a PHOTO may then be a .json code")
    add("--mix", type=typed(_share), metavar="X", help="one tile between two photos: 0 is the first, 1 the second")
    add = parser.add_argument_group("neural").add_argument
    add("--weights", metavar="NAME", help="a VGG on Hugging Face, or a folder (default: VGG-19, or else VGG-16)")


def codebook(commands: Any) -> None:
    summary = "learn from many pictures how to write a texture as a few numbers"
    parser = add_command(commands, "codebook", summary, "codebook surfaces/ -o mine.codebook")
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER", help="pictures of textures, of 128 pixels a side or more"
    )
    add_output(parser, "the codebook, for `unstill tile --method code`")
    add = parser.add_argument
    add("--length", type=whole(1, 600), default=CODE_LENGTH, metavar="N", help="of a code (default: %(default)s)")
    add("--patches", type=whole(2, 10**5), default=3000, metavar="N", help="to learn from (default: %(default)s)")


def _share(text: str) -> float:
    try:
        if 0 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a number from 0 to 1")
