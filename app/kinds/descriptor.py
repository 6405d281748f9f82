"""What a kind of model declares. A descriptor imports nothing heavy, since `--help` reads them all."""

from collections.abc import Mapping, Sequence
from pkgutil import resolve_name
from types import MappingProxyType
from typing import Any, NamedTuple

from unstill.models.options import Options
from unstill.models.settings import Setting, Values

_NONE: Mapping[str, Any] = MappingProxyType({})


class Lazy(NamedTuple):
    """A function, named as "module:function", and imported at its first call."""

    name: str

    def __call__(self, *args: Any) -> Any:
        return resolve_name(self.name)(*args)


class Inputs(NamedTuple):
    """The files that a maker is given."""

    metavar: str
    help: str | None = None
    optional: bool = False  # if an option can take their place
    several: bool = False
    rivals: str = ""  # the word of an option's `Flag`, if exactly one of the two must be given


class Maker(NamedTuple):
    """A command, from inputs and options to a file."""

    name: str
    summary: str
    examples: Sequence[str]
    inputs: Inputs
    options: type[Options]
    output: str = "the model file, which usually ends in .unstill"
    make: Lazy | None = None  # (inputs, options, reporter) -> a model, which is then saved
    # For other outputs: (inputs, options, path, replace, reporter) -> what to print, as each file is written
    write: Lazy | None = None


class Marking(NamedTuple):
    """Options of a maker that are drawn on a photo in the studio. Its kind's panel `marks` gives a model's own."""

    arrows: str  # the option that takes them
    brushes: Mapping[str, str]  # each option that takes a mask, and its brush's name
    afresh: Values  # with which the maker, given a model, keeps none of that one's marks


class Download(NamedTuple):
    """Files that the studio makes of one model."""

    title: str
    hint: str
    write: Lazy  # (model, values) -> each file's bytes, by the end of its name
    options: Sequence[Setting] = ()


class Card(NamedTuple):
    """A way to use files that are dropped on the studio."""

    title: str
    hint: str
    places: Mapping[str, int]  # among the cards for a "clip", one "picture" or several "pictures"; lowest first
    options: Sequence[str] = ()  # of the maker's, those that it offers. A clip's start and duration are a timeline
    values: Values = _NONE  # and those that it sets
    icon: str | None = None  # if not the kind's own
    marking: Marking | None = None


class DefaultPlacement(NamedTuple):
    """The settings of a layer that is new in the studio."""

    bottom: Values = _NONE
    above: Values | None = None  # None makes it an inset
    automatic: Mapping[str, tuple[object, object]] = _NONE  # what settings that are unset mean at the bottom, and above


class Driving(NamedTuple):
    """For a kind whose layers take `drive`."""

    prepare: Lazy  # (a Camera, a PlainClip or Audio; reporter) -> function from a Run to a Driver
    pack: Lazy  # () -> what drivers need on a machine of a cluster
    unpack: Lazy  # (that), there


class Kind(NamedTuple):
    name: str  # its models' `kind`
    title: str
    settings: Sequence[Setting]
    formats: Mapping[str, Lazy]  # by the `kind` in a model file: (contents) -> a model
    maker: Maker | None = None
    cards: Sequence[Card] = ()
    sheet: Lazy | None = None  # (name, model) -> its contact sheet, as RGB
    placement: DefaultPlacement = DefaultPlacement()
    icon: str = "M4 4h16v16H4z"  # an SVG path, in a square of 24
    rank: int = 100  # in the help and the reference; lowest first
    tools: Sequence[Maker] = ()  # its other commands
    flags: Sequence[Setting] = ()  # of its settings, those with flags of their own in `play` and `export`
    # Whether a clip that is given as a source becomes one. Its options then include `as_shot` and `continues`.
    learns_clips: bool = False
    animates_images: bool = False  # whether messages send to its maker those who ask an image to move
    remark: Lazy | None = None  # (model) -> a line on its quality, or ""
    json_only: Sequence[str] = ()  # of a model's info, what is not printed as text
    audio: Lazy | None = None  # (model) -> the `AudioPieces` that it keeps of its clip, or None
    driving: Driving | None = None
    comment: str | None = None  # written into every export that shows one
    panels: Mapping[str, Lazy] = _NONE  # in the studio: (model, its driver's reading) -> JSON
    download: Download | None = None
    of_one_model: Sequence[str] = ()  # settings that mean nothing once their layer has another model
    demo: Lazy | None = None  # (path, reporter): writes a clip to learn from
    checks: Mapping[str, Lazy] = _NONE  # for `doctor`: () -> a line, or an UnstillError
