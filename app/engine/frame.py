"""A finished picture, and what draws them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from unstill.models.model import Format, Tick
from unstill.models.planes import Array, Layout


@dataclass(frozen=True)
class Frame:
    """Its arrays are never written again, so any thread may keep them."""

    yuv: Array
    layout: Layout
    _to_rgb: Callable[[Array, Layout], Array]
    alpha: Array | None = None  # straight, (height, width); None is opaque

    @cached_property
    def rgb(self) -> Array:
        """Drawn on first use, which must be in the frame loop's thread."""
        return self._to_rgb(self.yuv, self.layout)


class FrameSource(Protocol):
    format: Format

    def draw(self, tick: Tick) -> Frame: ...

    def rehearse(self, ahead: Fraction) -> None: ...

    def close(self) -> None: ...


class NoStage:
    """For a frame loop whose outputs all copy packets: it only keeps their time."""

    def __init__(self, format_: Format) -> None:
        self.format, layout = format_, Layout(2, 2)
        self._frame = Frame(layout.black(), layout, lambda frame, _: frame)

    def draw(self, tick: Tick) -> Frame:
        return self._frame

    def rehearse(self, ahead: Fraction) -> None:
        pass

    def close(self) -> None:
        pass
