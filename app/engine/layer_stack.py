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
from unstill.models.draws import Blend, Picture, Texture, TextureFormat
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format, Run, Source, StepContext
from unstill.models.planes import Array, resized
from unstill.models.settings import Setting, Values
from unstill.render.layer import PlacedPicture, Placement

if TYPE_CHECKING:
    from unstill.models.face.state import FaceState

# However little of a picture shows, its player is asked for no more than this.
_MAX_STEP_PIXELS = 40_000_000


class Driver(Protocol):
    def face_state(self, time: Fraction) -> "FaceState": ...


@dataclass(frozen=True)
class LayerSpec:
    """What a layer was opened with, beside its table, so that it can be altered."""

    kind: str = "model"
    settings: Sequence[Setting] = ()  # all that it has
    flags: Values = field(default_factory=dict)
    bottom: bool = True


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer whose source is open and whose settings are checked."""

    source: Source
    values: Values  # the layer's settings and the source's own
    table: Table  # where they came from
    mask: Array | None = None
    start_driver: Callable[[Run], Driver] | None = None
    has_shape: bool = True  # a colour takes the output's
    has_size: bool = True
    rate: Fraction | None = None  # of one that moves
    spec: LayerSpec = field(default_factory=LayerSpec)


Scene: TypeAlias = Sequence[Layer]


class LayerStack:
    """Starting or altering one may take seconds, on any thread. Neither touches a GL object.

    A layer that the `former` performance shows too goes on from where it is. The two can't then be drawn together.
    """

    def __init__(
        self, scene: Scene, run: Run, output: Format, time: Fraction, former: "LayerStack | None" = None
    ) -> None:
        self._run, self._output = run, output
        spare = [] if former is None else list(former._wanted)
        self._players = [self._cast(layer, number, time, spare) for number, layer in enumerate(scene)]
        self._wanted: list[_LayerPlayer] = self._players  # replaced, never changed, so that any thread may read it
        self.covers = any(player.last.hides(output.layout) for player in self._players)

    @property
    def layers(self) -> Scene:
        return [player.layer for player in self._wanted]

    @property
    def placements(self) -> list[Placement]:
        return [player.placement for player in self._wanted]

    @property
    def face_states(self) -> "list[FaceState | None]":
        """What each layer's driver last did."""
        return [player.face_state for player in self._wanted]

    def alter(self, number: int, layer: Layer, time: Fraction, glide: float = 0) -> None:
        """Put `layer` in a layer's place, from the next `settle` on. Its numbers get there in `glide` seconds."""
        wanted = list(self._wanted)
        wanted[number] = self._cast(layer, number, time, [wanted[number]], glide)
        self._wanted = wanted

    def settle(self) -> bool:
        """For the frame loop: take up what was altered, and tell whether the textures drawn so far are of no use."""
        before, self._players = self._players, self._wanted
        pairs = zip(before, self._players, strict=True)
        return any(old.player is not new.player or old.layer.mask is not new.layer.mask for old, new in pairs)

    def step(self, time: Fraction) -> list[PlacedPicture]:
        layers = [player.step(time) for player in self._players]
        self.covers = any(layer.hides(self._output.layout) for layer in layers)
        return layers

    def _cast(
        self, layer: Layer, number: int, time: Fraction, spare: list["_LayerPlayer"], glide: float = 0
    ) -> "_LayerPlayer":
        for player in spare:
            same = (player.layer.values.get(name) == layer.values.get(name) for name in ("seed", "drive"))
            if player.layer.source is layer.source and all(same):
                spare.remove(player)
                return player.with_layer(layer, glide)
        seed = self._run.seed + number if layer.values["seed"] is None else layer.values["seed"]
        return _LayerPlayer(layer, replace(self._run, seed=seed), self._output, time)


class _LayerPlayer:
    face_state: "FaceState | None"

    def __init__(self, layer: Layer, run: Run, output: Format, time: Fraction) -> None:
        self.layer, self._output, self._gliding = layer, output, Gliding(layer.values)
        self._shape = (layer.source.format if layer.has_shape else output).aspect, False
        self._place(layer.values)
        self.player = layer.source.start(run)
        self._driver = layer.start_driver and layer.start_driver(run)
        self.last = self._stepped(time, layer.values)

    def with_layer(self, layer: Layer, glide: float) -> "_LayerPlayer":
        """The same run with other settings. It steps nothing, since the frame loop may be doing so."""
        other = copy(self)
        other.layer, other._gliding = layer, self._gliding.towards(layer.values, glide)
        other._place(layer.values)
        other.last = other._laid(self.last.picture, layer.values)
        return other

    def step(self, time: Fraction) -> PlacedPicture:
        values = self._gliding.values()
        if values != self._placed:
            with suppress(UnstillError):  # a glide's ends were checked, but it may be too large between them
                self._place(values)
        self.last = self._laid(self.last.picture, values) if values["hidden"] else self._stepped(time, values)
        return self.last

    def _stepped(self, time: Fraction, values: Values) -> PlacedPicture:
        time += values["start"]
        self.face_state = self._driver.face_state(time) if self._driver else None
        picture = self.player.step(time, values, StepContext(_step_size(self.placement), self.face_state))
        if picture.packed or picture.matted:  # a camera's shape is known only from its frames
            shape = replace(self.layer.source.format, layout=picture.layout).aspect, True
            if shape != self._shape:
                self._shape = shape
                self._place(values)
        return self._laid(picture, values)

    def _laid(self, picture: Picture, values: Values) -> PlacedPicture:
        opacity = 0 if values["hidden"] else values["opacity"]
        return PlacedPicture(picture, self.placement, opacity, Blend(values["blend"]), self._mask)

    def _place(self, values: Values) -> None:
        layer, (aspect, even) = self.layer, self._shape
        with layer.table.error_context("scale"):
            self.placement = place(values, float(aspect), self._output, even=even)
        self._placed, self._mask, size = values, None, self.placement.box.size
        if layer.mask is not None:
            turned = bool(self.placement.angle)
            self._mask = Texture.of(
                "layer mask", (size, turned), resized(layer.mask, *size), TextureFormat.R8, smooth=turned
            )


def _step_size(placement: Placement) -> tuple[int, int]:
    width, height = placement.whole
    shrink = min(1, MAX_SIDE / max(width, height), math.sqrt(_MAX_STEP_PIXELS / (width * height)))
    return max(1, round(width * shrink)), max(1, round(height * shrink))
