"""A voice that an avatar follows: a recording's, or a microphone's."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from unstill.app.inputs.microphone import DELAY, Microphone, MicrophoneSpec
from unstill.app.media.audio.capture import sample_now
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio
from unstill.models.executor import SerialExecutor
from unstill.models.face.state import FaceState
from unstill.models.face.voice.listener import Listener
from unstill.models.face.voice.spectra import HOP, HOPS_A_SECOND, WINDOW
from unstill.models.model import Driver, Run

VoiceSource: TypeAlias = Audio | MicrophoneSpec

_DECODED_AHEAD = 2  # seconds
_LATEST = SAMPLE_RATE // 10  # a frame that seems later than this follows a pause or a jump


def prepare_voice(source: VoiceSource) -> Callable[[Run], Driver]:
    if isinstance(source, MicrophoneSpec):
        return lambda _: MicrophoneDriver(source.open())
    return partial(VoiceDriver, source)


class VoiceDriver(Driver):
    def __init__(self, audio: Audio, run: Run) -> None:
        self._audio, self._listener = audio, Listener(audio.read)
        self._decoder = SerialExecutor("voice") if run.live else None
        self._second: int | None = None

    def read(self, time: Fraction) -> FaceState:
        if self._decoder and self._second != int(time):  # so that the frame loop finds it decoded
            self._second = int(time)
            with suppress(RuntimeError):  # the interpreter is ending
                self._decoder.submit(self._audio.read, (self._second + _DECODED_AHEAD) * SAMPLE_RATE, 1)
        return FaceState(speech=self._listener.at(round(time * HOPS_A_SECOND)))


class MicrophoneDriver(Driver):
    """A frame shows what was said `DELAY` before it was to be drawn, which is what a mix plays with it."""

    def __init__(self, microphone: Microphone) -> None:
        self._microphone: Microphone | None = microphone
        self._listener = Listener(microphone.buffer.read)
        self._zeros: deque[int] = deque(maxlen=30)  # the clock's sample at time 0, going by each recent frame
        self._last: tuple[Fraction | None, FaceState] = None, FaceState()

    def read(self, time: Fraction) -> FaceState:
        if time != self._last[0]:  # a pause holds the picture
            self._last = time, self._heard(round(time * SAMPLE_RATE))
        return self._last[1]

    def close(self) -> None:
        self._microphone = None

    def _heard(self, sample: int) -> FaceState:
        zero = sample_now() - sample
        if self._zeros and zero - min(self._zeros) > _LATEST:
            self._zeros.clear()
        self._zeros.append(zero)
        heard = microphone.buffer.heard if (microphone := self._microphone) else range(0)
        known = range((heard.start + WINDOW // 2) // HOP + 1, (heard.stop - WINDOW // 2) // HOP + 1)
        hop = round((min(self._zeros) + sample - DELAY) / HOP)
        return FaceState(speech=self._listener.at(hop, known)) if known else FaceState()
