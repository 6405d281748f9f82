"""How much of a bake a page holds, which pieces it takes first, and at what bit rate."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

from unstill.app.inputs.baked import BakedModel
from unstill.app.media.encode.codecs import Encoding, Quality, capped_quality
from unstill.models.circuit import Circuit

PAGE_SECONDS = 36  # about what a page has room for
# Up to 720p. A larger picture has more of each, as a stream has more bits.
_BIT_RATE, _VIDEO_BYTES, _POSTER_BYTES = 1_800_000, 9_750_000, 180_000
_SMALL_PIXELS = 1280 * 720
# Shares of that bit rate: the least for the sake of more pieces, and the least for the sake of a small page
_FAIR_SHARE, _LEAST_SHARE = 0.5, 0.2
_ENOUGH_PIECES = 4
_CRF, _PRESET = 25, "faster"


class Budget:
    def __init__(self, model: BakedModel, seconds: Fraction | None) -> None:
        """With `seconds`, that is the limit, and not the bytes."""
        layout = model.format.layout
        scale = max(1, layout.width * layout.height / _SMALL_PIXELS) ** 0.75
        self._model, self._seconds, self._bytes = model, seconds, scale * _VIDEO_BYTES
        self._bit_rate, self.poster_bytes = scale * _BIT_RATE, scale * _POSTER_BYTES
        if seconds is None:
            self._bit_rate *= self._share()

    def _share(self) -> float:
        """Of the usual bit rate. Long pieces take less, so that there are enough of them to choose from."""
        room = 0.95 * 8 * self._bytes / (self._bit_rate * self._model.piece_seconds)  # a rate may overshoot a little
        share = max(_LEAST_SHARE, room / 2)  # the first piece is there twice
        for count in itertools.accumulate(map(len, groups_of(self._model.circuit))):
            if room / (count + 1) >= _FAIR_SHARE:
                share = room / (count + 1)
            if count >= _ENOUGH_PIECES:
                break
        return min(1, share)

    def allows(self, pieces: int, size: float) -> bool:
        if self._seconds is None:
            return size <= self._bytes
        return pieces <= round(self._seconds / self._model.piece_seconds)

    def encoding(self, quality: Quality) -> Encoding | None:
        """None if the pieces will do as they are."""
        if (
            self._model.video.codec == "h264"
            and self._model.bit_rate <= self._bit_rate
            and not quality.asks_for_encoding
        ):
            return None
        rate = quality.capped_rate() or {"crf": str(quality.crf or _CRF)}
        if not (quality.crf or quality.bitrate):
            rate |= capped_quality("libx264", round(self._bit_rate))
        return Encoding("mp4", "libx264", "yuv420p", {"preset": quality.preset or _PRESET, "forced-idr": "1", **rate})


def groups_of(circuit: Circuit) -> Iterator[list[int]]:
    """An ear decomposition: with each further group, every piece so far still leads to every other.

    So a page can stop after any group, whether its size or its network makes it. The first is a loop by itself.
    """
    unused, reached = list(range(1, len(circuit))), {0}
    yield [0]
    while unused:
        trails = [[piece] for piece in unused if circuit.junctions[piece] in reached]
        while not (ears := [trail for trail in trails if circuit.ends(trail[-1])[1] in reached]):
            onward = {
                circuit.ends(piece)[1]: [*trail, piece]
                for trail in trails
                for piece in unused
                if circuit.junctions[piece] == circuit.ends(trail[-1])[1] != circuit.ends(piece)[1]
            }
            trails = [*onward.values()]
        yield ears[0]
        unused = [piece for piece in unused if piece not in ears[0]]
        reached |= {circuit.junctions[piece] for piece in ears[0]}
