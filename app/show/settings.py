"""Every setting of a scene file but those that a kind declares for itself. docs/scene-files.md lists them."""

import re
from dataclasses import replace
from fractions import Fraction

from unstill.app.kinds.descriptor import Kind
from unstill.app.kinds.registry import clip_maker, kinds
from unstill.app.system import setting_types as typed
from unstill.models.settings import MAX_SEED, Choice, File, Flag, Number, Numbers, Setting, Switch, Text, colour

MAX_LAYERS, MAX_SCENES = 32, 500


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) <= MAX_SEED):
        raise ValueError(f"{text!r} is not a whole number from 0 to {MAX_SEED}")
    return int(text)


def _time_of_day(text: str) -> Fraction:
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)):
        raise ValueError(f'{text!r} is not a time of day; write it as "07:30" or "19:30"')
    return Fraction(3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0))


_SHOWN = ("clip", "picture", "model")

TURN = Choice("turn", 0, "degrees that the output is rotated clockwise", (0, 90, 180, 270), flag=Flag("D"))
OUTPUT = (
    typed.size("size", "of the output, before it is rotated (default: the bottom source's)"),
    typed.rate("fps", "frames a second (default: the lowest moving source's, or 30)"),
    TURN,
    typed.time("fade", 1, "how long a cross-fade takes, on a reload or in a playlist"),
)

SOURCE = File("source", None, "a model, a clip or an image", holds=_SHOWN)
CAMERA = typed.camera("camera", "a camera to show")
WORDS = typed.words("text", "words to show, on one line or several")
COLOUR = Text("colour", "white", "alone, a colour to show; with text, its colour", "a colour", colour)
FONT = typed.font("font", "of the text (default: a plain system font)")
CONTENT = (SOURCE, CAMERA, WORDS, COLOUR, FONT)

LAYER = (
    Numbers("at", (0.5, 0.5), "its centre, in fractions of the output, from the top left", -4, 5, (2,)),
    Numbers(
        "scale", None, "its width, or the width and height of its box, in fractions of the output", 0.001, 4, (1, 2)
    ),
    Choice("fit", None, "how it fills its box", ("cover", "contain", "stretch")),
    Choice("scaling", "smooth", "how it is enlarged; nearest keeps pixel art's hard edges", ("smooth", "nearest")),
    Numbers("crop", (0, 0, 0, 0), "the fractions cut from its left, top, right and bottom", 0, 1, (4,)),
    Number("rotation", 0, "degrees clockwise, about its centre", -360, 360),
    Number("opacity", 1, "from invisible to solid", 0, 1),
    Switch("hidden", False, "true leaves it out of the output"),
    File("mask", None, "an image stretched over it: white shows, black hides"),
    Choice("blend", "normal", "its blend mode", ("normal", "add", "multiply", "screen")),
    typed.time("start", 0, "how far into its own run it begins"),
    Text("seed", None, "default: the run's seed plus the number of layers below", "a whole number", _seed),
)

DRIVE = File(
    "drive",
    None,
    "the face that it follows, or audio that opens its mouth",
    f"{typed.CAMERA_FORM}, or an audio file",
    holds=("clip", "sound"),
    otherwise="camera",
)

LEARN_PREFIX = "learn_"
CLIP = (
    Switch("learn", True, "false plays the clip as it is, in a loop"),
    *(replace(one, name=LEARN_PREFIX + one.name) for one in clip_maker().options.declared()),
)

ENTRY = (
    File("source", None, "a scene file, a model, a clip or an image", holds=("scene file", *_SHOWN)),
    typed.duration("duration", 60, "how long it shows before the next"),
    Text("from", None, "when it begins each day, with the scenes after it", "a time of day", _time_of_day),
)


def settings_of(kind: Kind) -> list[Setting]:
    """Those that a layer has because of its model."""
    return [*([DRIVE] if kind.driving else []), *kind.settings]


def every_layer_setting() -> list[Setting]:
    return [*CONTENT, *LAYER, *CLIP, *(setting for kind in kinds().values() for setting in settings_of(kind))]
