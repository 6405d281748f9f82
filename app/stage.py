"""What is shown: a model's run, drawn at the output's size and rate."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

from unstill.models.model import Cue, Format, Model, Run, Tick
from unstill.models.planes import Array, Layout
from unstill.models.settings import Values, resolve
from unstill.render.renderer import Renderer


@dataclass(frozen=True)
class Frame:
    """A finished picture. Its arrays are never written again, so any thread may keep them."""

    yuv: Array
    layout: Layout
    _to_rgb: Callable[[Array, Layout], Array]
    alpha: Array | None = None  # straight, (height, width); None is opaque

    @cached_property
    def rgb(self) -> Array:
        """Drawn on first use, which must be in the frame loop's thread."""
        return self._to_rgb(self.yuv, self.layout)


def output_format(source: Format, size: tuple[int, int] | None, rate: Fraction | None) -> Format:
    layout = source.layout if size is None else Layout(*size)
    return Format(layout, rate or source.rate, source.pixel_aspect if layout == source.layout else Fraction(1))


class Stage:
    def __init__(self, model: Model, run: Run, settings: Values, format_: Format) -> None:
        self.format = format_
        self._settings = resolve(model.settings, settings)
        self._renderer = Renderer()
        self._player = model.start(run)

    def draw(self, tick: Tick) -> Frame:
        picture = self._player.step(
            tick.time, self._settings, Cue((self.format.layout.width, self.format.layout.height))
        )
        return Frame(self._renderer.yuv(picture, self.format.layout), self.format.layout, self._renderer.rgb)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._renderer.close()
