"""Every setting of a scene file but those that a model declares for itself. docs/scene-files.md lists them."""

import re
from fractions import Fraction

from unstill.app.system import units
from unstill.models.kinds import SCENE_METHODS
from unstill.models.settings import Choice, Number, Numbers, Switch, Text, colour

MAX_LAYERS, MAX_SCENES, MAX_LETTERS = 32, 500, 2000
MAX_SEED = 2**63 - 1


def _words(text: str) -> str:
    if not text.strip() or len(text) > MAX_LETTERS:
        raise ValueError(f"it has {len(text.strip())} characters; give 1 to {MAX_LETTERS}")
    return text


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) <= MAX_SEED):
        raise ValueError(f"{text!r} is not a whole number from 0 to {MAX_SEED}")
    return int(text)


def _time_of_day(text: str) -> Fraction:
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)):
        raise ValueError(f'{text!r} is not a time of day; write it as "07:30" or "19:30"')
    return Fraction(3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0))


_FILE, _TIME, _SIZE, _CAMERA = "a file", "a time", "WxH", "a camera's number or name, a URL, a clip"

TURN = Choice("turn", 0, "degrees that the finished picture is turned clockwise", (0, 90, 180, 270))
OUTPUT = (
    Text("size", None, "of the picture, before it is turned; unset, the bottom source's", _SIZE, units.size),
    Text("fps", None, "frames a second; unset, the lowest moving source's, or 30", "a rate", units.rate),
    TURN,
    Text("fade", 1, "how long a cross-fade takes, on a reload or in a playlist", _TIME, units.seconds),
)

SOURCE = Text("source", None, "a model, a clip or a picture", _FILE)
CAMERA = Text("camera", None, "a camera to show", _CAMERA)
WORDS = Text("text", None, "words to show, on one line or several", "text", _words)
COLOUR = Text("colour", "white", "alone, a colour to show; with text, its colour", "a colour", colour)
FONT = Text("font", None, "of the text; unset, a plain one from the system", "a font's file, or its name")

LAYER = (
    Numbers("at", (0.5, 0.5), "its centre, in fractions of the picture, from the top left", -4, 5, (2,)),
    Numbers("scale", None, "its width, or the width and height of its box, likewise", 0.001, 4, (1, 2)),
    Choice("fit", None, "how it fills its box", ("cover", "contain", "stretch")),
    Numbers("crop", (0, 0, 0, 0), "the fractions cut from its left, top, right and bottom", 0, 1, (4,)),
    Number("rotation", 0, "degrees clockwise, about its centre", -360, 360),
    Number("opacity", 1, "from unseen to solid", 0, 1),
    Switch("hidden", False, "true leaves it out of the picture"),
    Text("mask", None, "a picture stretched over it: white shows, black hides", _FILE),
    Choice("blend", "normal", "how it meets what is below", ("normal", "add", "multiply", "screen")),
    Text("start", 0, "how far into its own run it begins", _TIME, units.seconds),
    Text("seed", None, "unset, the run's seed plus the number of layers below", "a whole number", _seed),
)
DRIVE = Text("drive", None, "the face that it follows, or a sound that opens its mouth", f"{_CAMERA}, or a sound")

CLIP = (
    Switch("learn", True, "false plays the clip as it is, over and over"),
    Text("learn_start", None, "where in the clip to learn from", _TIME, units.seconds),
    Text("learn_duration", None, "how much to learn from", _TIME, units.duration),
    Text("learn_size", None, "the size that the clip is scaled to first", _SIZE, units.size),
    Text("learn_mask", None, "white may move, black stays still", _FILE),
    Text("learn_still", None, "the time in the clip that still parts show", _TIME, units.seconds),
    Switch("learn_only_moving", False, "true lifts snow, rain or smoke off its background, as an overlay"),
    Choice("learn_method", next(iter(SCENE_METHODS)), "how it is learned", tuple(SCENE_METHODS)),
    Switch("learn_as_shot", False, "true neither steadies it nor evens out its exposure"),
)

ENTRY = (
    Text("source", None, "a scene file, a model, a clip or a picture", _FILE),
    Text("duration", 60, "how long it shows before the next", _TIME, units.duration),
    Text("from", None, "when it begins each day, with the scenes after it", "a time of day", _time_of_day),
)
