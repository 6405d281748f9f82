"""What every method of learning a scene starts from."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.footage import MAX_FRAMES, MAX_RATE, MAX_SIDE, MIN_RATE, Footage
from unstill.models.model import Format
from unstill.models.planes import Array, Layout
from unstill.models.scene.alpha.matte import Matte

_LEAST_PACKETS, _MOST_PACKETS = 8, 100_000


@dataclass(frozen=True)
class Origin:
    """The time range of a clip that a scene was learned from."""

    format: Format
    start: float  # seconds into the clip
    frames: int
    audio: tuple[bytes, ...] = ()  # of that time range, as AAC packets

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

    def arrays(self) -> dict[str, Array]:
        sizes = np.array([*map(len, self.audio)], np.int32)
        return {"audio": np.frombuffer(b"".join(self.audio), np.uint8), "audio_sizes": sizes} if self.audio else {}

    @classmethod
    def restore(cls, contents: Contents) -> Self:
        layout = Layout(contents.number("width", 2, MAX_SIDE), contents.number("height", 2, MAX_SIDE))
        format_ = Format(layout, contents.ratio("rate", MIN_RATE, MAX_RATE), contents.ratio("pixel_aspect", 0.5, 2))
        start, frames = contents.number("start", 0.0, 1e9), contents.number("frames", 1, MAX_FRAMES)
        return cls(format_, start, frames, _packets(contents) if "audio" in contents.arrays else ())


def _packets(contents: Contents) -> tuple[bytes, ...]:
    data, sizes = contents.array("audio", np.uint8, None), contents.array("audio_sizes", np.int32, None)
    if not _LEAST_PACKETS <= len(sizes) <= _MOST_PACKETS or sizes.min() < 1 or sizes.sum(dtype=np.int64) != len(data):
        raise DamagedModelError("its audio is not as long as it says")
    return tuple(packet.tobytes() for packet in np.split(data, np.cumsum(sizes)[:-1]))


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
    audio: tuple[bytes, ...] = ()

    @property
    def origin(self) -> Origin:
        return Origin(
            Format(self.footage.layout, self.rate, self.pixel_aspect), self.start, len(self.footage), self.audio
        )
