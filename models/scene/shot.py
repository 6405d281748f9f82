"""What every method of learning a scene starts from."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from unstill.models.contents import Contents
from unstill.models.footage import MAX_FRAMES, MAX_RATE, MAX_SIDE, MIN_RATE, Footage
from unstill.models.model import Format
from unstill.models.planes import Array, Layout
from unstill.models.scene.alpha.matte import Matte


@dataclass(frozen=True)
class Origin:
    """The time range of a clip that a scene was learned from."""

    format: Format
    start: float  # seconds into the clip
    frames: int

    def info(self) -> dict[str, Any]:
        layout, rate = self.format.layout, self.format.rate
        return {
            "width": layout.width,
            "height": layout.height,
            "fps": float(rate),
            "frames": self.frames,
            "start": self.start,
            "duration": float(self.frames / rate),
        }

    def saved(self) -> dict[str, Any]:
        """Its part of a model file's settings."""
        return {
            "width": self.format.layout.width,
            "height": self.format.layout.height,
            "rate": list(self.format.rate.as_integer_ratio()),
            "pixel_aspect": list(self.format.pixel_aspect.as_integer_ratio()),
            "start": self.start,
            "frames": self.frames,
        }

    @classmethod
    def restore(cls, contents: Contents) -> Self:
        layout = Layout(contents.number("width", 2, MAX_SIDE), contents.number("height", 2, MAX_SIDE))
        format_ = Format(layout, contents.ratio("rate", MIN_RATE, MAX_RATE), contents.ratio("pixel_aspect", 0.5, 2))
        return cls(format_, contents.number("start", 0.0, 1e9), contents.number("frames", 1, MAX_FRAMES))


@dataclass(frozen=True, eq=False)
class Shot:
    """Footage from a fixed camera, with no cut."""

    footage: Footage
    rate: Fraction
    start: float = 0.0
    pixel_aspect: Fraction = Fraction(1)
    mask: Array | None = None  # uint8, (height, width): white may move, black stays still
    to_be_continued: bool = False  # still parts must match the last frame
    matte: Matte | None = None  # if it has transparency
    still: int | None = None  # the frame that still parts show, if the user chose it

    @property
    def origin(self) -> Origin:
        return Origin(Format(self.footage.layout, self.rate, self.pixel_aspect), self.start, len(self.footage))
