"""Speech as a row of measures every 10 ms: its level in mel bands, its level as a whole, and how voiced it is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unstill.models.face.expressions import smoothstep
from unstill.models.planes import Array

RATE, HOPS_A_SECOND = 48000, 100
HOP, BANDS = RATE // HOPS_A_SECOND, 16
WINDOW, _SHORT_WINDOW = 2560, 1536  # a deep voice's pitch needs the one, and a consonant the other
LEVEL, VOICING = BANDS, BANDS + 1  # the columns after the bands. Levels are in decibels of full scale

_TAPER, _SHORT_TAPER = np.hanning(WINDOW), np.hanning(_SHORT_WINDOW)
_HERTZ = np.arange(0, 8000, RATE / _SHORT_WINDOW)  # which any microphone passes
_EDGES = 700 * (10 ** (np.linspace(100, 2800, BANDS + 2) / 2595) - 1)
_MELS = [np.interp(_HERTZ, _EDGES[band : band + 3], (0, 1, 0)) for band in range(BANDS)]
_SUMS = np.column_stack([*_MELS, _HERTZ > 200, _HERTZ < 150]) * 2 / (_SHORT_WINDOW * (_SHORT_TAPER**2).sum())
_FINE_HERTZ = np.arange(0, 3000, RATE / WINDOW)
_HARMONICS = np.interp(_FINE_HERTZ, (100, 200, 1500, 3000), (0, 1, 1, 0))
_PERIODS = np.arange(40, 230) / 16000  # seconds: a pitch of 400 Hz down to 70, which is above that of the mains
_COSINES = np.cos(2 * np.pi * np.outer(_FINE_HERTZ, _PERIODS)) * (1 + 70 * _PERIODS)  # the taper weakens long ones


def measures(samples: Array) -> Array:
    """A row for each whole window of these mono samples, a hop apart."""
    windows, margin = sliding_window_view(samples, WINDOW)[::HOP], (WINDOW - _SHORT_WINDOW) // 2
    powers = abs(np.fft.rfft(windows[:, margin:-margin] * _SHORT_TAPER)[:, : len(_HERTZ)]) ** 2
    levels = 10 * np.log10(powers @ _SUMS + 1e-12)
    # Of amplitudes, not powers, the autocorrelation follows a voice's harmonics, and not a noise's one resonance.
    harmonics = abs(np.fft.rfft(windows * _TAPER)[:, : len(_FINE_HERTZ)]) * _HARMONICS
    periodicity = (harmonics @ _COSINES).max(axis=1) / (harmonics.sum(axis=1) + 1e-9)
    above_hum = smoothstep(-18, -10, levels[:, LEVEL] - levels[:, -1])
    # Rounded, since the last bits of a product depend on how many rows it has.
    return np.column_stack([levels[:, :-1], periodicity * above_hum]).astype(np.float32)
