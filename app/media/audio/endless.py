"""Audio with no end, joined from pieces by cross-fades that keep their power."""

import math
from fractions import Fraction

import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Finite, Shifted, silence
from unstill.models.chance import chance
from unstill.models.circuit import Circuit
from unstill.models.model import TrackName
from unstill.models.planes import Array

_FADE = SAMPLE_RATE
_LONGEST_PIECE = 4 * SAMPLE_RATE


class Spliced:
    """Pieces end to end. Each runs on for `fade` samples into the next, and dies away there."""

    fade: int

    def piece_at(self, sample: int) -> tuple[Audio, int, int]:
        """The piece that `sample` lies in, where it begins and where the next does."""
        raise NotImplementedError

    def overlap(self, begin: int, end: int) -> int:
        """Of a piece with the one before."""
        return self.fade if begin else 0

    def read(self, start: int, count: int) -> Array:
        samples, at = silence(count), start
        while at < start + count:
            piece, begin, end = self.piece_at(at)
            length = min(end, start + count) - at
            part = samples[at - start :][:length]
            part[:] = piece.read(at - begin, length)
            fade = self.overlap(begin, end)
            if (overlap := min(length, begin + fade - at)) > 0:
                before, its_begin, _ = self.piece_at(begin - 1)
                angle = (np.arange(overlap)[:, None] + (at - begin)) * (np.pi / 2 / fade)
                part[:overlap] = np.sin(angle) * part[:overlap] + np.cos(angle) * before.read(at - its_begin, overlap)
            at += length
        return samples


def name_at(audio: Audio, sample: int) -> TrackName | None:
    """Of the track that plays there, if it has one."""
    if isinstance(audio, Spliced):
        piece, begin, _ = audio.piece_at(sample)
        return name_at(piece, sample - begin)
    return audio.name_at(sample) if hasattr(audio, "name_at") else getattr(audio, "name", None)


class Shuffled(Spliced):
    """Pieces of a track from hashed places, so that a few seconds of rain never fall into a rhythm."""

    def __init__(self, track: Finite, seed: int) -> None:
        self._track, self._seed = track, seed
        self._hop = max(1, min(_LONGEST_PIECE, track.length // 3))
        self.fade = min(_FADE, self._hop // 2)

    def piece_at(self, sample: int) -> tuple[Audio, int, int]:
        number = sample // self._hop
        place = chance(self._seed, "sound", number).integers(self._track.length - self._hop - self.fade + 1)
        return Shifted(self._track, int(place)), number * self._hop, (number + 1) * self._hop


class Junctioned(Spliced):
    """Audio that is much the same throughout, as pieces that go round a circuit.

    Around each junction it is always the same samples, so pieces can be encoded once and joined in any order.
    """

    fade = _FADE // 2

    def __init__(self, audio: Audio, circuit: Circuit, length: int) -> None:
        """`length` is a piece's, and at least four fades."""
        self._audio, self._circuit, self._length = audio, circuit, length

    def piece_at(self, sample: int) -> tuple[Audio, int, int]:
        before, after, length = self.fade + self.fade // 2, self.fade // 2, self._length
        turn = (sample + before) // length
        piece, junction = turn % len(self._circuit), turn * length
        if sample < junction + after:
            place = -(1 + self._circuit.junctions[piece]) * length
            return Shifted(self._audio, place), junction - before, junction + after
        return Shifted(self._audio, piece * length), junction + after, junction + length - before


class Looped(Spliced):
    """The first `period` samples of audio, with what follows them faded into their start."""

    def __init__(self, audio: Audio, period: int) -> None:
        self._audio, self._period = audio, period
        self.fade = min(_FADE, period // 4)

    def piece_at(self, sample: int) -> tuple[Audio, int, int]:
        begin = sample - sample % self._period
        return self._audio, begin, begin + self._period

    def overlap(self, begin: int, end: int) -> int:
        return self.fade


class Cycled(Spliced):
    """A track begun again every `seconds`, exactly, so that it keeps step with a clip that repeats."""

    fade = SAMPLE_RATE // 200

    def __init__(self, track: Finite, seconds: Fraction) -> None:
        self._track, self._period = track, seconds * SAMPLE_RATE

    def piece_at(self, sample: int) -> tuple[Audio, int, int]:
        number = sample // self._period
        return self._track, math.ceil(number * self._period), math.ceil((number + 1) * self._period)
