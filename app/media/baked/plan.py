"""What a run copies from a baked model."""

from collections.abc import Callable
from dataclasses import dataclass

from unstill.app.media.audio.samples import sample_at
from unstill.app.media.baked.video import VideoPieces
from unstill.app.media.encode.audio import BLOCK


@dataclass(frozen=True)
class CopyPlan:
    video: VideoPieces
    order: Callable[[int], int]  # the piece at each turn
    first: int  # a keyframe, counted along that order
    count: int | None  # of frames

    @property
    def bytes(self) -> int:
        """About how many its video takes."""
        return self.video.blob.size * (self.count or 0) // self.video.frames

    def blocks_through(self, index: int) -> int:
        """How many blocks of audio have begun by the end of the run's frame `index`."""
        return -(-sample_at(index + 1, self.video.format.rate) // BLOCK)
