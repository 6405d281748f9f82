"""A stack of opened layers, and one run of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeAlias

from unstill.app.layers.placing import place
from unstill.app.layers.tables import Table
from unstill.models.draws import Blend, Texels, Texture
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Cue, Format, Run, Source
from unstill.models.planes import Array, resized
from unstill.models.settings import Values
from unstill.render.layer import Layer, Placement

if TYPE_CHECKING:
    from unstill.models.face.gesture import Gesture

# However little of a picture shows, its player is asked for no more than this.
_MAX_CUE_PIXELS = 40_000_000


class Driver(Protocol):
    def gesture(self, time: Fraction) -> "Gesture": ...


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


Scene: TypeAlias = Sequence[Part]


class Performance:
    """Starting one may take seconds, on any thread. It touches no GL object."""

    def __init__(self, scene: Scene, run: Run, output: Format, time: Fraction) -> None:
        self._players = [_PartPlayer(part, run, number, output) for number, part in enumerate(scene)]
        self.covers = any(layer.hides(output.layout) for layer in self.layers(time))

    def layers(self, time: Fraction) -> list[Layer]:
        return [player.layer(time) for player in self._players]


class _PartPlayer:
    def __init__(self, part: Part, run: Run, number: int, output: Format) -> None:
        self._part, self._output = part, output
        self._shape = (part.source.format if part.has_shape else output).aspect, False
        self._place()
        run = replace(run, seed=run.seed + number if part.values["seed"] is None else part.values["seed"])
        self._player = part.source.start(run)
        self._driver = part.start_driver and part.start_driver(run)

    def layer(self, time: Fraction) -> Layer:
        values = self._part.values
        time += values["start"]
        gesture = self._driver.gesture(time) if self._driver else None
        picture = self._player.step(time, values, Cue(_cue_size(self._placement), gesture))
        if picture.packed:  # a camera's shape is known only from its frames
            shape = replace(self._part.source.format, layout=picture.layout).aspect, True
            if shape != self._shape:
                self._shape = shape
                self._place()
        return Layer(picture, self._placement, values["opacity"], Blend(values["blend"]), self._mask)

    def _place(self) -> None:
        part, (aspect, even) = self._part, self._shape
        with part.table.blamed("scale"):
            self._placement = place(part.values, float(aspect), self._output, even=even)
        self._mask, size = None, self._placement.box.size
        if part.mask is not None:
            turned = bool(self._placement.angle)
            self._mask = Texture.of("layer mask", size, resized(part.mask, *size), Texels.R8, smooth=turned)


def _cue_size(placement: Placement) -> tuple[int, int]:
    width, height = placement.whole
    shrink = min(1, MAX_SIDE / max(width, height), math.sqrt(_MAX_CUE_PIXELS / (width * height)))
    return max(1, round(width * shrink)), max(1, round(height * shrink))
