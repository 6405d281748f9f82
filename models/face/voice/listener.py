"""From audio to what a face does as it speaks. It depends on the last seconds alone, however they were reached."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unstill.models.face.state import Speech
from unstill.models.face.voice import prosody
from unstill.models.face.voice.spectra import HOP, VOICING, WINDOW, measures
from unstill.models.face.voice.visemes import mouth_shapes
from unstill.models.planes import Array

# Hops by which a person's lips may be ahead of the usual. Viewers notice no error of sync in this range.
LEADS = range(-4, 13)
PAST, AHEAD = 500, 48  # hops that are heard
_SMOOTHING = np.hanning(9)[1:-1] / np.hanning(9).sum()
_PLACES = PAST + np.array(LEADS)
_WIDER_PLACES = np.arange(_PLACES[0] - len(_SMOOTHING) // 2, _PLACES[-1] + len(_SMOOTHING) // 2 + 1)
# A regression hedges between sounds, so its least opening is taken for shut lips.
_SHUT, _AGAPE = 0.18, 0.85
_USUAL_WIDTH = 0.08  # of speech, which a face at rest has already


class Listener:
    def __init__(self, read: Callable[[int, int], Array]) -> None:
        """`read` gives so many samples, from that one on, in rows of any number of channels."""
        self._read, self._held, self._rows = read, range(0), np.zeros((0, VOICING + 1), np.float32)

    def at(self, hop: int, known: range | None = None) -> Speech:
        """Of live audio, only some hops are `known`. The nearest of those stands in for any other."""
        hops = np.arange(hop - PAST, hop + AHEAD + 1)
        if known is not None:
            hops = hops.clip(known[0], known[-1])
        rows = self._measured(range(hops[0], hops[-1] + 1))[hops - hops[0]]
        voice = prosody.voiced(rows)
        loud = prosody.loudness(rows, voice)
        shapes = np.column_stack([mouth_shapes(rows, _WIDER_PLACES), loud[_WIDER_PLACES]])
        shapes = sliding_window_view(shapes, len(_SMOOTHING), axis=0) @ _SMOOTHING
        shapes = (shapes - (_SHUT, _USUAL_WIDTH, 0)) / (_AGAPE - _SHUT, 1, 1)
        shapes = shapes.clip((0, -1, 0), 1) * prosody.speaking(voice, _PLACES)[:, None]
        if known is not None:  # lips can't be ahead of what is yet to be said
            shapes[LEADS.index(0) :] = shapes[LEADS.index(0)]
        return Speech(shapes, *prosody.emphasis(loud, PAST), prosody.since_blink(voice, PAST))

    def _measured(self, hops: range) -> Array:
        """Only those that are new."""
        held = self._held
        rows = self._rows[hops.start - held.start : hops.stop - held.start] if hops.start in held else self._rows[:0]
        if missing := hops[len(rows) :]:
            samples = self._read(missing[0] * HOP - WINDOW // 2, (len(missing) - 1) * HOP + WINDOW)
            rows = np.concatenate([rows, measures(samples.mean(axis=1))])
        self._held, self._rows = hops, rows
        return rows
