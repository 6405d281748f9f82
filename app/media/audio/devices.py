"""The default speakers and microphone, through miniaudio."""

import sys
from collections.abc import Callable, Generator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

# Milliseconds in each run that is asked for, and how long before the first of it is heard. Python may be busy for
# tens of milliseconds, and only Windows queues several runs.
PERIOD, LATENCY = {"win32": (30, 90), "darwin": (40, 40)}.get(sys.platform, (100, 60))
_PERIODS, _MICROPHONE_PERIOD = 4, 20


def open_speakers(fill: Callable[[int], Array]) -> Any:
    """Something to `close`. `fill` is asked for each run of samples, on the device's thread."""

    def answer(count: int) -> bytes:
        return fill(count).clip(-1, 1).astype(np.float32).tobytes()

    return _started("PlaybackDevice", PERIOD, answer, "no speakers were found; plug some in, or start the sound server")


def open_microphone(take: Callable[[Array], None]) -> Any:
    """Something to `close`. `take` is given each run of samples, on the device's thread."""
    complaint = "no microphone was found; plug one in, and allow its use"
    return _started(
        "CaptureDevice",
        _MICROPHONE_PERIOD,
        lambda data: take(np.frombuffer(data, np.float32).reshape(-1, 2)),
        complaint,
    )


def _started(type_: str, period: int, answer: Callable[[Any], object], complaint: str) -> Any:
    import miniaudio

    def callback() -> Generator[object, Any, None]:
        asked = yield b""
        while True:
            asked = yield answer(asked)

    # The others would pretend to play, or print their own complaints.
    names = {"win32": ["WASAPI", "DSOUND"], "darwin": ["COREAUDIO"]}.get(sys.platform, ["PULSEAUDIO", "ALSA"])
    backends = [miniaudio.Backend[name] for name in names if name != "ALSA" or _has_card()]
    next(running := callback())
    try:
        with ExitStack() as opened:
            form = miniaudio.SampleFormat.FLOAT32, 2, SAMPLE_RATE, period
            device = getattr(miniaudio, type_)(*form, callback_periods=_PERIODS, backends=backends, app_name="Unstill")
            opened.enter_context(device).start(running)
            opened.pop_all()
    except miniaudio.MiniaudioError:
        raise UnstillError(complaint) from None
    return device


def _has_card() -> bool:
    return any(Path("/dev/snd").glob("pcm*"))
