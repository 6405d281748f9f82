"""A voice that an avatar follows."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio
from unstill.models.face.expressions import smoothstep
from unstill.models.face.state import FaceState
from unstill.models.memo import memoised
from unstill.models.model import Driver, Run

VoiceSource = Audio


def prepare_voice(source: VoiceSource) -> Callable[[Run], Driver]:
    return lambda _: VoiceDriver(source)


class VoiceDriver(Driver):
    """The mouth opens with the audio's loudness, against the loudest of the few seconds round about."""

    def __init__(self, audio: Audio) -> None:
        self._audio = audio
        self._loudest = memoised(self._loudest_near, 4)

    def read(self, time: Fraction) -> FaceState:
        window = np.hanning(SAMPLE_RATE // 10)
        samples = self._audio.read(max(0, round(time * SAMPLE_RATE) - len(window) // 2), len(window)).mean(axis=1)
        second, part = divmod(time, 1)
        loudest = (1 - float(part)) * self._loudest(second) + float(part) * self._loudest(second + 1)
        return FaceState(
            voice=0.6 * float(smoothstep(0, 1, math.sqrt(window @ samples**2 / window.sum()) / loudest) ** 0.6)
        )

    def _loudest_near(self, second: int) -> float:
        samples = self._audio.read(max(0, second - 2) * SAMPLE_RATE, 4 * SAMPLE_RATE).mean(axis=1)
        # A room's hum must not be taken for speech.
        return max(0.02, float(np.sqrt(np.square(samples).reshape(40, -1).mean(axis=1).max())))
