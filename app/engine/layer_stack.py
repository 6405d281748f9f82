"""A stack of opened layers, and one run of it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeAlias

from unstill.app.engine.glides import Gliding
from unstill.app.show.placement import place
from unstill.app.show.tables import Table
from unstill.models.draws import Blend, Picture, Texels, Texture
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Cue, Format, Run, Source
from unstill.models.planes import Array, resized
from unstill.models.settings import Setting, Values
from unstill.render.layer import Layer, Placement

if TYPE_CHECKING:
    from unstill.models.face.state import Gesture

# However little of a picture shows, its player is asked for no more than this.
_MAX_CUE_PIXELS = 40_000_000


class Driver(Protocol):
    def gesture(self, time: Fraction) -> "Gesture": ...


@dataclass(frozen=True)
class Recipe:
    """What a layer was opened with, beside its table, so that it can be altered."""

    kind: str = "model"
    settings: Sequence[Setting] = ()  # all that it has
    flags: Values = field(default_factory=dict)
    bottom: bool = True


@dataclass(frozen=True, eq=False)
class Part:
    """A layer whose source is open and whose settings are checked."""

    source: Source
    values: Values  # the layer's settings and the source's own
    table: Table  # where they came from
    mask: Array | None = None
    start_driver: Callable[[Run], Driver] | None = None
    has_shape: bool = True  # a colour takes the output's
    has_size: bool = True
    rate: Fraction | None = None  # of one that moves
    recipe: Recipe = field(default_factory=Recipe)


Scene: TypeAlias = Sequence[Part]


class Performance:
    """Starting or altering one may take seconds, on any thread. Neither touches a GL object.

    A layer that the `former` performance shows too goes on from where it is. The two can't then be drawn together.
    """

    def __init__(
        self, scene: Scene, run: Run, output: Format, time: Fraction, former: "Performance | None" = None
    ) -> None:
        self._run, self._output = run, output
        spare = [] if former is None else list(former._wanted)
        self._players = [self._cast(part, number, time, spare) for number, part in enumerate(scene)]
        self._wanted: list[_PartPlayer] = self._players  # replaced, never changed, so that any thread may read it
        self.covers = any(player.last.hides(output.layout) for player in self._players)

    @property
    def parts(self) -> Scene:
        return [player.part for player in self._wanted]

    @property
    def placements(self) -> list[Placement]:
        return [player.placement for player in self._wanted]

    @property
    def gestures(self) -> "list[Gesture | None]":
        """What each layer's driver last did."""
        return [player.gesture for player in self._wanted]

    def alter(self, number: int, part: Part, time: Fraction, glide: float = 0) -> None:
        """Put `part` in a layer's place, from the next `settle` on. Its numbers get there in `glide` seconds."""
        wanted = list(self._wanted)
        wanted[number] = self._cast(part, number, time, [wanted[number]], glide)
        self._wanted = wanted

    def settle(self) -> bool:
        """For the frame loop: take up what was altered, and tell whether the textures drawn so far are of no use."""
        before, self._players = self._players, self._wanted
        pairs = zip(before, self._players, strict=True)
        return any(old.player is not new.player or old.part.mask is not new.part.mask for old, new in pairs)

    def layers(self, time: Fraction) -> list[Layer]:
        layers = [player.layer(time) for player in self._players]
        self.covers = any(layer.hides(self._output.layout) for layer in layers)
        return layers

    def _cast(
        self, part: Part, number: int, time: Fraction, spare: list["_PartPlayer"], glide: float = 0
    ) -> "_PartPlayer":
        for player in spare:
            same = (player.part.values.get(name) == part.values.get(name) for name in ("seed", "drive"))
            if player.part.source is part.source and all(same):
                spare.remove(player)
                return player.as_part(part, glide)
        seed = self._run.seed + number if part.values["seed"] is None else part.values["seed"]
        return _PartPlayer(part, replace(self._run, seed=seed), self._output, time)


class _PartPlayer:
    gesture: "Gesture | None"

    def __init__(self, part: Part, run: Run, output: Format, time: Fraction) -> None:
        self.part, self._output, self._gliding = part, output, Gliding(part.values)
        self._shape = (part.source.format if part.has_shape else output).aspect, False
        self._place(part.values)
        self.player = part.source.start(run)
        self._driver = part.start_driver and part.start_driver(run)
        self.last = self._stepped(time, part.values)

    def as_part(self, part: Part, glide: float) -> "_PartPlayer":
        """The same run with other settings. It steps nothing, since the frame loop may be doing so."""
        other = copy(self)
        other.part, other._gliding = part, self._gliding.towards(part.values, glide)
        other._place(part.values)
        other.last = other._laid(self.last.picture, part.values)
        return other

    def layer(self, time: Fraction) -> Layer:
        values = self._gliding.values()
        if values != self._placed:
            with suppress(UnstillError):  # a glide's ends were checked, but it may be too large between them
                self._place(values)
        self.last = self._laid(self.last.picture, values) if values["hidden"] else self._stepped(time, values)
        return self.last

    def _stepped(self, time: Fraction, values: Values) -> Layer:
        time += values["start"]
        self.gesture = self._driver.gesture(time) if self._driver else None
        picture = self.player.step(time, values, Cue(_cue_size(self.placement), self.gesture))
        if picture.packed or picture.matted:  # a camera's shape is known only from its frames
            shape = replace(self.part.source.format, layout=picture.layout).aspect, True
            if shape != self._shape:
                self._shape = shape
                self._place(values)
        return self._laid(picture, values)

    def _laid(self, picture: Picture, values: Values) -> Layer:
        opacity = 0 if values["hidden"] else values["opacity"]
        return Layer(picture, self.placement, opacity, Blend(values["blend"]), self._mask)

    def _place(self, values: Values) -> None:
        part, (aspect, even) = self.part, self._shape
        with part.table.blamed("scale"):
            self.placement = place(values, float(aspect), self._output, even=even)
        self._placed, self._mask, size = values, None, self.placement.box.size
        if part.mask is not None:
            turned = bool(self.placement.angle)
            self._mask = Texture.of("layer mask", (size, turned), resized(part.mask, *size), Texels.R8, smooth=turned)


def _cue_size(placement: Placement) -> tuple[int, int]:
    width, height = placement.whole
    shrink = min(1, MAX_SIDE / max(width, height), math.sqrt(_MAX_CUE_PIXELS / (width * height)))
    return max(1, round(width * shrink)), max(1, round(height * shrink))
