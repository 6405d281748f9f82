"""When somebody speaks, and the nods and blinks that go with it. `now` is a place in the rows."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from unstill.models.face.expressions import smoothstep
from unstill.models.face.voice.spectra import HOPS_A_SECOND, LEVEL, VOICING
from unstill.models.planes import Array

_FLOOR_HOPS = 350  # what is steady for this long is the room
_BEFORE, _AFTER = 14, 60  # hops from a vowel within which a sound is its consonant, or its echo
# The lips part a little before a sound, and linger after it.
_REACH = np.arange(-24, 21)
_NEARNESS = smoothstep(-24, -6, _REACH) * smoothstep(20, 4, _REACH)
_PAUSE, _BLINKS_APART = 15, 150  # hops


def _most_near(values: Array) -> Array:
    return maximum_filter1d(values, _AFTER + _BEFORE + 1, origin=(_AFTER - _BEFORE) // 2)


def _bell(centre: float, width: float) -> Array:
    curve = np.exp(-0.5 * ((np.arange(-120, 11) - centre) / width) ** 2)
    return curve / curve.sum()


_ACCENT = _bell(-10, 7) - _bell(-35, 25)  # a syllable against the phrase before it
_PHRASE = _bell(-50, 22)


def voiced(rows: Array) -> Array:
    """How surely each row holds a voice: it stands out from the room and its echo, and is near a pitch."""
    levels, pitched = (np.convolve(rows[:, column], np.ones(5) / 5, "valid") for column in (LEVEL, VOICING))
    echo = _most_near(levels) - 24
    least = np.maximum(max(levels[-_FLOOR_HOPS:].min() + 7, levels.max() - 40, -70), echo)
    audible = smoothstep(least, least + 7, levels)
    vowels = audible * smoothstep(0.36, 0.48, pitched)
    return np.pad(audible * _most_near(vowels), 2, "edge")


def speaking(voice: Array, places: Array) -> Array:
    """From 0 in silence to 1 in a phrase, its consonants included."""
    return (voice[places[:, None] + _REACH] * _NEARNESS).max(axis=1)


def loudness(rows: Array, voice: Array) -> Array:
    """From 0 to 1 at the loudest."""
    return voice * 10 ** ((rows[:, LEVEL] - rows[:, LEVEL].max()) / 30)


def emphasis(loud: Array, now: int) -> tuple[float, float]:
    """How much louder the present syllable is than those before, and how loud the phrase is: up to about 1."""
    near = loud[now - 120 : now + 11]
    return float(np.tanh(2.5 * near @ _ACCENT)), float(np.tanh(2 * near @ _PHRASE))


def since_blink(voice: Array, now: int) -> float:
    """Seconds. People blink as a phrase ends, though not at each of several short ones."""
    spoken = np.flatnonzero(voice[: now + 1] > 0.5)
    ends = spoken[np.diff(spoken, append=now + 1) > _PAUSE] + _PAUSE
    blinks = ends[np.diff(ends, prepend=0) > _BLINKS_APART]
    return float(now - blinks[-1]) / HOPS_A_SECOND if len(blinks) else now / HOPS_A_SECOND
