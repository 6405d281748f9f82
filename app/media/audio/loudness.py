"""A track's loudness, as ITU-R BS.1770 measures it, and the gain that levels it."""

import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.audio.track import CHUNK, Track

TARGET_LUFS, MOST_GAIN_DB = -16, 30
_MOST_CHUNKS = 32  # a longer track is sampled evenly
_WINDOW = SAMPLE_RATE * 2 // 5
_SILENT_LUFS, _OFFSET = -70, -0.691
# The standard's K-weighting at 48 kHz, as the numerator and denominator of a shelf and of a high-pass
_FILTERS = (
    ((1.53512485958697, -2.69169618940638, 1.19839281085285), (1, -1.69065929318241, 0.73248077421585)),
    ((1, -2, 1), (1, -1.99004745483398, 0.99007225036621)),
)


def levelling_gain(track: Track) -> float:
    lufs = loudness(track)
    return 1.0 if lufs is None else 10 ** (min(TARGET_LUFS - lufs, MOST_GAIN_DB) / 20)


def loudness(track: Track) -> float | None:
    """In LUFS, with quiet passages gated out. None if it is silent."""
    gains = np.prod([abs(np.fft.rfft(b, _WINDOW) / np.fft.rfft(a, _WINDOW)) ** 2 for b, a in _FILTERS], axis=0)
    chunks = -(-track.length // CHUNK)
    parts = []
    for number in np.unique(np.linspace(0, chunks - 1, min(chunks, _MOST_CHUNKS)).round().astype(int)).tolist():
        count = max(1, min(CHUNK, track.length - number * CHUNK) // _WINDOW)
        windows = track.read(number * CHUNK, count * _WINDOW).reshape(count, _WINDOW, 2)
        parts.append(2 * (abs(np.fft.rfft(windows, axis=1)) ** 2).sum(axis=2) @ gains / _WINDOW**2)
    powers = np.concatenate(parts)
    powers = powers[powers > 10 ** ((_SILENT_LUFS - _OFFSET) / 10)]
    return float(_OFFSET + 10 * np.log10(powers[powers > powers.mean() / 10].mean())) if len(powers) else None
