"""A file, a folder or a playlist as endless audio. A track is opened only when its turn is near."""

import bisect
import math
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from unstill.app.media.audio.endless import Spliced
from unstill.app.media.audio.loudness import levelling_gain
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Silence
from unstill.app.media.audio.track import Track
from unstill.app.system.files import stamp
from unstill.models.chance import chance
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.memo import memoised
from unstill.models.model import TrackName
from unstill.models.planes import Array

_OPEN_TRACKS, _ROUNDS = 4, 3


@dataclass(frozen=True)
class _Levelled:
    track: Track
    gain: float

    @property
    def name(self) -> TrackName:
        return self.track.name

    def read(self, start: int, count: int) -> Array:
        return self.track.read(start, count) * self.gain


class Tracks:
    """Those that can't be read are skipped. With a `listing` that is read again, they may come and go."""

    def __init__(
        self,
        paths: Sequence[Path],
        note: Callable[[str], None],
        *,
        listing: Callable[[], Sequence[Path]] | None = None,
        locate: Callable[[Path], Path] = lambda path: path,
        gains: dict[Hashable, float] | None = None,
    ) -> None:
        """With `gains`, where what is measured is kept, they are levelled."""
        self.paths, self.live = paths, listing is not None
        self._note, self._listing, self._locate, self._gains = note, listing, locate, gains
        self._lengths: dict[Path, tuple[Hashable, int]] = {}
        self._opened = memoised(self._open, _OPEN_TRACKS)

    def first(self, paths: Sequence[Path]) -> Track:
        """That can be read. Otherwise the error of a lone file."""
        if len(paths) > 1 and (path := next(filter(self.length, paths), None)):
            return self._opened(path, self._lengths[path][0])
        return self._opened(paths[0], stamp(paths[0]))

    def keep_listing(self) -> None:
        self._listing = None

    def relisted(self) -> Sequence[Path]:
        with suppress(UnstillError):  # a drive may be back by the next round
            self.paths = self._listing() if self._listing else self.paths
        return self.paths

    def length(self, path: Path) -> int:
        """0 for one that is skipped."""
        known = self._lengths.get(path)
        if known is None or (self.live and known[0] != stamp(path)):
            now = stamp(path)
            try:
                known = now, self._opened(path, now).length
            except UnstillError as error:
                known = now, 0
                self._note(f"Skipped {error}")
            self._lengths[path] = known
        return known[1]

    def audio(self, path: Path) -> Audio:
        version, length = self._lengths[path]
        try:
            track = self._opened(path, version) if length else None
        except UnstillError as error:
            if not self.live:
                raise
            self._note(f"Skipped {error}")
            self._lengths[path], track = (stamp(path), 0), None
        if track is None or self._gains is None:
            return track or Silence()
        if (path, version) not in self._gains:
            self._gains[path, version] = levelling_gain(track)
        return _Levelled(track, self._gains[path, version])

    def prepare(self, paths: Sequence[Path]) -> None:
        """The first of these that can be read."""
        if path := next(filter(self.length, paths), None):
            self.audio(path).read(0, 1)

    def _open(self, path: Path, version: Hashable) -> Track:
        return Track(self._locate(path), path)


class _Spot(NamedTuple):
    path: Path | None
    overlap: int  # with the next


@dataclass
class _Round:
    number: int
    order: Sequence[Path]
    begins: list[int]  # of each turn so far, and of the next
    turns: list[_Spot] = field(default_factory=list)
    tried: int = 0  # of `order`


class Repeating(Spliced):
    """Round after round. Every round is as long as the first, so any of them is found at once."""

    def __init__(
        self, tracks: Tracks, fade: int = SAMPLE_RATE, shuffle: Hashable | None = None, block: int = 1
    ) -> None:
        """`shuffle` is a seed. Each track takes a whole number of blocks, for which it fades a little early."""
        self.tracks, self.fade, self._shuffle, self._block = tracks, fade, shuffle, block
        self._rounds = [_Round(0, self._order(0, tracks.paths), [0])]
        self._lock, self._scout = threading.RLock(), SerialExecutor("tracks")
        self._scouted = -1
        tracks.first(self._rounds[0].order)

    @property
    def shuffled(self) -> bool:
        return self._shuffle is not None

    @property
    def period(self) -> int:
        """A whole number of rounds, and of blocks. It opens every track."""
        with self._lock:
            self._extend(round_ := self._rounds[-1], math.inf)
            return math.lcm(round_.begins[-1] - round_.begins[0], self._block)

    def piece_at(self, sample: int) -> tuple[Audio, int, int]:
        if sample < 0:
            return Silence(), sample, 0
        round_, index = self._place(sample)
        path, begin = round_.turns[index].path, round_.begins[index]
        if self.tracks.live and begin > self._scouted:  # levelling the next may take a second
            self._scouted, later = begin, round_.order[round_.tried :]
            self._scout.submit(self.tracks.prepare, later or self._order(round_.number + 1, self.tracks.paths))
        return self.tracks.audio(path) if path else Silence(), begin, round_.begins[index + 1]

    def overlap(self, begin: int, end: int) -> int:
        if begin <= 0:
            return 0
        round_, index = self._place(begin - 1)
        return min(round_.turns[index].overlap, end - begin)

    def _place(self, sample: int) -> tuple[_Round, int]:
        with self._lock:
            while True:
                round_ = max((one for one in self._rounds if one.begins[0] <= sample), key=_begin, default=None)
                round_ = round_ or min(self._rounds, key=_begin)
                self._extend(round_, sample if round_.begins[0] <= sample else math.inf)
                begin, end = round_.begins[0], round_.begins[-1]
                if begin <= sample < end:
                    return round_, bisect.bisect(round_.begins, sample) - 1
                ahead = (sample - begin) // (end - begin)
                order = self._order(round_.number + ahead, self.tracks.relisted())
                following = _Round(round_.number + ahead, order, [begin + ahead * (end - begin)])
                self._rounds = [*self._rounds[1 - _ROUNDS :], following]

    def _extend(self, round_: _Round, sample: float) -> None:
        while round_.begins[-1] <= sample and round_.tried < len(round_.order):
            if length := self.tracks.length(path := round_.order[round_.tried]):
                overlap = min(self.fade, length // 4)
                hop = length - overlap
                round_.turns.append(_Spot(path, overlap))
                round_.begins.append(round_.begins[-1] + hop - (hop % self._block if hop > 2 * self._block else 0))
            round_.tried += 1
        if round_.tried == len(round_.order) and not round_.turns:  # until there is a track again
            round_.turns.append(_Spot(None, 0))
            round_.begins.append(round_.begins[-1] + SAMPLE_RATE)

    def _order(self, number: int, paths: Sequence[Path]) -> Sequence[Path]:
        """No track follows itself."""
        if self._shuffle is None:
            return paths
        numbers = (number - 1, number) if len(paths) > 2 else (0, 0)
        before, order = (chance(str(self._shuffle), "order", n).permutation(len(paths)).tolist() for n in numbers)
        if len(paths) > 2 and order[0] == before[-1]:
            order[:2] = order[1::-1]
        return [paths[place] for place in order]


def _begin(round_: _Round) -> int:
    return round_.begins[0]
