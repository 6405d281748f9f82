"""What an export's frames depend on, and how they are cut into segments."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import av

from unstill import __version__
from unstill.app.media.encode.codecs import Encoding
from unstill.app.show.manifest import canonical
from unstill.app.show.show import Stacked
from unstill.app.system.files import stamp
from unstill.models.model import Format, Run
from unstill.models.settings import Values

SHORT_FRAMES = 2000  # one process writes up to this many straight into their file
# Segments from other releases may not join.
RELEASES = f"Unstill {__version__} and PyAV {av.__version__}"
# x264 and x265 put a keyframe this often in any case, so a join costs no bits.
_KEY_INTERVAL = 250
# They also code a stream's first frame, and its last few, more coarsely. Frames beyond each end, which the join
# leaves out, make it a keyframe like any other.
_LEAD_IN, _LEAD_OUT, _LEADING_CODECS = 2, 10, ("libx264", "libx265")
# A face is tracked from a little before each segment, which longer ones pay for less often.
_DRIVEN_INTERVALS = 3
# Where each frame is coded alone, this keeps a segment to a few hundred megabytes.
_INTRA_PIXELS, _INTRA_CODECS = 600_000_000, ("ffv1", "prores_ks")


class Follows(NamedTuple):
    audio: Sequence[object] = ()  # `--audio`, if the pictures follow it
    date: bool = False


@dataclass(frozen=True)
class ExportSpec:
    """With the files that it names, all that another process needs to draw any frame."""

    sources: tuple[Stacked, ...]
    overrides: Values
    scenes: tuple[int, ...]  # those of a playlist that can play
    run: Run
    format: Format
    encoding: Encoding
    first: int
    count: int
    as_shot: bool = False
    driven: bool = False
    follows: Follows = field(default_factory=Follows)

    def segments(self) -> list[range]:
        """Of frames, counted from the export's first. Who will draw them makes no difference."""
        length = _KEY_INTERVAL * (_DRIVEN_INTERVALS if self.driven else 1)
        if self.encoding.codec in _LEADING_CODECS:
            length *= 2
        elif self.encoding.codec in _INTRA_CODECS:
            length = min(length, max(1, _INTRA_PIXELS // (self.format.layout.width * self.format.layout.height)))
        return [range(begin, min(begin + length, self.count)) for begin in range(0, self.count, length)]

    def drawn(self, segment: range) -> range:
        """The frames in a segment's file."""
        led = self.with_leads(segment)
        return range(max(0, led.start), min(self.count, led.stop))

    def with_leads(self, segment: range) -> range:
        leads = self.encoding.codec in _LEADING_CODECS
        return range(segment.start - _LEAD_IN, segment.stop + _LEAD_OUT) if leads else segment

    def keyframes(self, segment: range) -> Sequence[int]:
        """Those that it must have."""
        return segment.start, segment.stop

    def fingerprint(self, stamps: Mapping[Path, Hashable]) -> str:
        """Changes with any flag, file or release that could change a segment."""
        inside = [(file, stamp(file)) for path in stamps if path.is_dir() for file in sorted(path.iterdir())]
        run, format_, encoding = self.run, self.format, self.encoding
        fields = {
            "releases": RELEASES,
            "show": (self.sources, self.overrides, self.scenes, self.as_shot, self.driven),
            "run": (
                run.seed,
                run.rate,
                run.loop,
                run.continues,
                run.circuit and run.circuit.junctions,
                self.first,
                self.count,
            ),
            "follows": (self.follows.audio, self.follows.date and run.day),
            "format": (format_.layout.width, format_.layout.height, format_.rate, format_.pixel_aspect),
            "encoding": (encoding.container, encoding.codec, encoding.pixels, encoding.options, encoding.tag),
            "files": (sorted(stamps.items()), inside),
        }
        return hashlib.sha256(canonical(fields).encode()).hexdigest()[:16]
