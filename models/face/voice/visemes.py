"""From the spectrum to the mouth's shape, by a perceptron that `bench/voice_network.py` fits to synthetic speech."""

from functools import cache
from pathlib import Path

import numpy as np

from unstill.models.face.voice.spectra import BANDS, LEVEL
from unstill.models.planes import Array

NETWORK_FILE = Path(__file__).with_name("visemes.npz")
TAPS = np.array([-20, -12, -6, -3, 0, 3, 6])  # hops either side that shape the lips
_DEPTH = 25  # decibels below a band's mean at which it counts as silent
_COLOUR_DEPTH = 35  # and below the loudest band's


def network_inputs(rows: Array, places: Array) -> Array:
    """Each band is taken against its mean over `rows`, which removes the volume and the microphone's colour.

    That would remove a lone vowel's colour too, so the mean's own shape is an input as well.
    """
    weights = 10 ** (rows[:, LEVEL] / 20)
    mean = weights @ rows[:, :BANDS] / weights.sum()
    first = places[0] + TAPS[0] - 1
    powers = 10 ** ((rows[first : places[-1] + TAPS[-1] + 2, :BANDS] - mean) / 10)
    levels = np.log10(powers + 10 ** (-_DEPTH / 10))
    smooth = (levels[:-2] + levels[1:-1] + levels[2:]) / 3
    around = smooth[places[:, None] + TAPS - first - 1].reshape(len(places), -1)
    colour = np.log10(10 ** ((mean - mean.max()) / 10) + 10 ** (-_COLOUR_DEPTH / 10))
    return np.hstack([around, np.broadcast_to(colour, (len(places), BANDS))])


def mouth_shapes(rows: Array, places: Array) -> Array:
    """At each place, the opening, from 0 as in "m" to 1 as in "ah", and the width, from -1 in "oo" to 1 in "ee"."""
    inner, inner_bias, outer, outer_bias = _network()
    return np.maximum(network_inputs(rows, places) @ inner + inner_bias, 0) @ outer + outer_bias


@cache
def _network() -> list[Array]:
    with np.load(NETWORK_FILE) as arrays:
        return [arrays[name] for name in ("inner", "inner_bias", "outer", "outer_bias")]
