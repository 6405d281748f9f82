"""Every setting of a scene file but those that a kind declares for itself. docs/scene-files.md lists them."""

from dataclasses import replace

from unstill.app.inputs.text.settings import TEXT_SETTINGS
from unstill.app.kinds.descriptor import Kind
from unstill.app.kinds.registry import clip_maker, kinds
from unstill.app.system import setting_types as typed
from unstill.app.system import units
from unstill.models.settings import MAX_SEED, Choice, File, Flag, Number, Numbers, Setting, Switch, Text, colour

MAX_LAYERS, MAX_SCENES, MAX_AUDIO = 32, 500, 16


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) <= MAX_SEED):
        raise ValueError(f"{text!r} is not a whole number from 0 to {MAX_SEED}")
    return int(text)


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
TEXT_FILE = File("text_file", None, "a file of words to show, which is followed as it changes", holds=("text",))
TEMPLATE = Switch("template", False, "true fills in {time}, {countdown:5m}, {title}, {artist} and {track}")
CONTENT = (SOURCE, CAMERA, WORDS, TEXT_FILE, COLOUR, FONT, TEMPLATE)

LOOK = (
    Number("brightness", 0, "added to every channel", -1, 1),
    Number("contrast", 1, "about mid grey", 0, 4),
    Number("saturation", 1, "0 is grey", 0, 4),
    Number("temperature", 0, "from cool to warm", -1, 1),
    File("lut", None, "a .cube lookup table", holds=("lut",)),
    Number("blur", 0, f"a Gaussian's deviation, {typed.PIXELS}", 0, 100),
    Choice("flip", "none", "mirrors it", ("none", "horizontal", "vertical", "both")),
    Text("key", None, "the colour to make transparent, such as black or a green screen's", "a colour", colour),
    Number("key_tolerance", None, "how unlike the key a colour may be, and still be clear", 0, 1),
    Number("key_softness", None, "how much more unlike it must be to be solid", 0, 1),
)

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
    Switch("locked", False, "true keeps the studio from moving or removing it"),
    File("mask", None, "an image stretched over it: white shows, black hides"),
    Choice("blend", "normal", "its blend mode", ("normal", "add", "multiply", "screen")),
    typed.time("start", 0, "how far into its own run it begins"),
    Text("seed", None, "default: the run's seed plus the number of layers below", "a whole number", _seed),
    *LOOK,
)

AUDIO_SOURCE = File(
    "source",
    None,
    "a file, a folder, an M3U or PLS playlist, a radio's URL, `microphone`, or `source` for the clip's own",
    holds=("sound",),
    otherwise="name",
)
VOLUME = Number("volume", 1, "times its own", 0, 4)
AUDIO = (
    AUDIO_SOURCE,
    VOLUME,
    Switch("muted", False, "true silences it, and keeps its volume for later"),
    Switch("shuffle", False, "true plays the tracks in a new order each round"),
    Switch("level", False, "true brings every track to the same loudness"),
    typed.time("crossfade", 1, "how long one track takes to become the next"),
    typed.time("fade_in", 0, "at the start of the run, or of its scene's turn"),
    typed.time("fade_out", 0, "at the end of the run, or of its scene's turn"),
)

DRIVE = File(
    "drive",
    None,
    "the face or the voice that it follows",
    f"{typed.CAMERA_FORM}, an audio file, `microphone`, or a microphone's name",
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
    Text("from", None, "when it begins each day, with the scenes after it", "a time of day", units.time_of_day),
    replace(
        AUDIO_SOURCE, name="audio", help="as an audio table's `source`, or [[scene.audio]] tables, in place of its own"
    ),
)


def settings_of(kind: Kind) -> list[Setting]:
    """Those that a layer has because of its model."""
    return [*([DRIVE] if kind.driving else []), *kind.settings]


def every_layer_setting() -> list[Setting]:
    return [
        *CONTENT,
        *TEXT_SETTINGS,
        *LAYER,
        *CLIP,
        *(setting for kind in kinds().values() for setting in settings_of(kind)),
    ]
