"""The texture kind, and the options of `tile` and `codebook`."""

from dataclasses import dataclass
from pathlib import Path

from unstill.app.kinds.descriptor import Card, Download, Inputs, Kind, Lazy, Maker
from unstill.app.system import setting_types as typed
from unstill.models.options import Options, option
from unstill.models.settings import MAX_SEED, Choice, File, Flag, Media, Number, Several, Switch, Whole
from unstill.models.texture.methods import CODE_LENGTH, METHODS, PLACEMENTS
from unstill.models.texture.plane.settings import TEXTURE_SETTINGS

# An option in one of these groups is for the method of that name alone.
_GRAPHCUT, _IMAGE, _CODE = Flag(group="graphcut"), Flag("IMAGE", "graphcut"), Flag(group="code")


@dataclass(frozen=True)
class TileOptions(Options):
    method: str = option(Choice("method", next(iter(METHODS)), "how the tile is made", tuple(METHODS)))
    size: tuple[int, int] | None = option(
        typed.size("size", "of the tile (default: 1024x1024 for graphcut, or else 256x256)")
    )
    seed: int = option(Whole("seed", 0, "another seed gives another tile", 0, MAX_SEED))
    steps: int | None = option(Whole("steps", None, "how many times the tile is improved", 0, 10**6))
    even: bool = option(Switch("even", False, "even out the photo's lighting first"))
    map: tuple[Media, ...] = option(
        Several("map", (), "a normal, height or other map to cut in the same way", File("map", None, ""), flag=_IMAGE)
    )
    mask: Media | None = option(File("mask", None, "white may be used, black is left out", flag=_IMAGE))
    flips: bool = option(Switch("flips", False, "pieces may be mirrored", flag=_GRAPHCUT))
    turns: bool = option(Switch("turns", False, "pieces may be rotated by right angles", flag=_GRAPHCUT))
    placement: str | None = option(
        Choice("placement", None, f"how pieces are chosen (default: {PLACEMENTS[0]})", PLACEMENTS, flag=_GRAPHCUT)
    )
    codebook: Path | None = option(
        File("codebook", None, "from `unstill codebook`; a PHOTO may then be a .json code", holds=(), flag=_CODE)
    )
    mix: float | None = option(
        Number("mix", None, "one tile between two photos: 0 is the first, 1 the second", 0, 1, flag=_CODE)
    )
    weights: str | None = option(
        File(
            "weights",
            None,
            "a VGG on Hugging Face, or a folder (default: VGG-19, or else VGG-16)",
            holds=(),
            otherwise="name",
            flag=Flag("NAME", "neural"),
        )
    )


@dataclass(frozen=True)
class CodebookOptions(Options):
    length: int = option(Whole("length", CODE_LENGTH, "how many numbers a code has", 1, 600))
    patches: int = option(Whole("patches", 3000, "how many to learn from", 2, 10**5))


KIND = Kind(
    name="texture",
    title="Endless surface",
    icon="M3 5h18v14H3zM3 12h18M10 5v7M15 12v7",
    rank=3,
    settings=TEXTURE_SETTINGS,
    formats={
        "texture": Lazy("unstill.models.texture.plane.model:restore"),
        "codebook": Lazy("unstill.models.texture.code.codebook:refuse_to_play"),
    },
    maker=Maker(
        "tile",
        "turn a photo into a seamless tile, or an endless surface",
        (
            "tile gravel.jpg -o tile.png --size 2048x2048 --map normal.png",
            "tile gravel.jpg moss.jpg -o ground.unstill",
            "tile bark.jpg sand.jpg -o between.png --method code --codebook mine.codebook --mix 0.5",
        ),
        Inputs("PHOTO", "several make a model that morphs", several=True),
        TileOptions,
        "an image; a model, ending in .unstill; or a code, ending in .json",
        write=Lazy(f"{__package__}.tile_files:write"),
    ),
    tools=(
        Maker(
            "codebook",
            "learn from many images how to write a texture as a few numbers",
            ("codebook surfaces/ -o mine.codebook",),
            Inputs("FOLDER", "images of textures, of 128 pixels a side or more"),
            CodebookOptions,
            "the codebook, for `unstill tile --method code`",
            write=Lazy(f"{__package__}.codebook_maker:write"),
        ),
    ),
    download=Download("Seamless tile", "A PNG that wraps at every edge", Lazy(f"{__package__}.tile_files:downloads")),
    cards=(
        Card("Endless surface", "A seamless texture that drifts", {"picture": 2, "pictures": 2}, ("even", "flips")),
    ),
)
