"""The pictures that an avatar is learned from."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from unstill.models.face.matte import on_white
from unstill.models.planes import Array


@dataclass(frozen=True)
class CapturedAudio:
    read: Callable[[int, int], Array]  # so many samples from that one on, at 48 kHz. Sample 0 goes with picture 0
    rate: float  # pictures a second


@dataclass(frozen=True)
class CaptureSet:
    # The pictures of these numbers, in rising order: RGB, or premultiplied RGBA if they have any transparency
    read: Callable[[Collection[int]], Iterable[Array]]
    count: int
    photos: Sequence[str] = ()  # their names. With none, the pictures are frames of one shot
    audio: CapturedAudio | None = None

    def opaque(self, numbers: Collection[int]) -> Iterable[Array]:
        return map(on_white, self.read(numbers))
