"""A bake as a long export: one round of its circuit, with keyframes where a copy needs them."""

import itertools
from dataclasses import dataclass, replace
from pathlib import Path

from unstill.app.media.encode.codecs import Encoding, Quality, capped_quality, encoding_for
from unstill.app.media.encode.hardware import in_hardware
from unstill.app.media.encode.keyframes import idr_options
from unstill.app.media.encode.live import platform_bit_rate
from unstill.app.outputs.stream.packets import keyframe_interval
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.models.model import Format
from unstill.models.reporter import Reporter


@dataclass(frozen=True)
class BakeSpec(ExportSpec):
    """It draws the circuit's second round, so that there are frames before the first."""

    @property
    def length(self) -> int:
        """Of a piece."""
        assert self.run.circuit is not None
        return self.count // len(self.run.circuit)

    @property
    def piece_keyframes(self) -> tuple[int, ...]:
        """Evenly spread, and no further apart than a stream's."""
        groups = -(-self.length // keyframe_interval(self.format.rate))
        return tuple(group * self.length // groups for group in range(groups))

    def segments(self) -> list[range]:
        keyframes, usual = self._keyframes(range(self.count)), len(super().segments()[0])
        begins = keyframes[:: max(1, usual * len(keyframes) // self.count)]
        return list(itertools.starmap(range, itertools.pairwise([*begins, self.count])))

    def drawn(self, segment: range) -> range:
        return self.with_leads(segment)

    def keyframes(self, segment: range) -> list[int]:
        return self._keyframes(range(segment.start, segment.stop + 1))

    def _keyframes(self, frames: range) -> list[int]:
        begins = range(frames.start - frames.start % self.length, frames.stop, self.length)
        return [begin + key for begin, key in itertools.product(begins, self.piece_keyframes) if begin + key in frames]


def bake_encoding(
    like: Path, quality: Quality, format_: Format, reporter: Reporter, *, alpha: bool, hardware: bool
) -> Encoding:
    """The codec that a file of that name would have. Unless a flag sets the quality, its bit rate has a cap."""
    encoding = encoding_for(like, quality, alpha=alpha)
    cap = None if quality.crf or quality.bitrate else platform_bit_rate(format_)
    if cap and "crf" in encoding.options:
        encoding = replace(encoding, options=encoding.options | capped_quality(encoding.codec, cap))
    if hardware:
        encoding = in_hardware(encoding, replace(quality, bitrate=quality.bitrate or cap), format_.layout, reporter)
    # FFV1 takes no request for a keyframe, so each of its frames is one.
    options = encoding.options | ({"g": "1"} if encoding.codec == "ffv1" else idr_options(encoding.codec))
    return replace(encoding, container="matroska", options=options, container_options={}, tag=None)
