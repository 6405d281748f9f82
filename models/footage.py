"""Recorded frames, as models see them. `app` has a kind that decodes in the background."""

from dataclasses import dataclass
from typing import Protocol

from unstill.models.planes import Array, Layout

MAX_FRAMES = 1800
MAX_BYTES = 5_600_000_000  # 30 s of 1080p at 60 frames a second
MIN_SIDE, MAX_SIDE = 32, 8192  # of what is learned from
MIN_RATE, MAX_RATE = 0.1, 1000.0


@dataclass(frozen=True)
class Encoded:
    """Footage as a Matroska file, of which the first `skip` frames only lead up from a keyframe."""

    data: bytes
    skip: int = 0


class Footage(Protocol):
    @property
    def layout(self) -> Layout: ...

    @property
    def encoded(self) -> Encoded | None:
        """The compressed form that the frames come from, which a model file needs."""

    def __len__(self) -> int: ...

    def frames(self) -> Array:
        """All frames, shaped (count, *layout.shape). Waits until they are there."""


@dataclass(frozen=True, eq=False)
class ArrayFootage:
    """Footage that is already in memory."""

    layout: Layout
    array: Array
    encoded: Encoded | None = None

    def __len__(self) -> int:
        return len(self.array)

    def frames(self) -> Array:
        return self.array
