"""The default speakers, and microphones, through miniaudio."""

import sys
from collections.abc import Callable, Generator
from contextlib import ExitStack, suppress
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


def open_microphone(take: Callable[[Array], None], name: str = "") -> Any:
    """Something to `close`. `take` is given each run of samples, on the device's thread."""
    complaint = "no microphone was found; plug one in, and allow its use"
    if not (device := microphone_named(name)) and name:
        raise UnstillError(f"the microphone {name} is not there; plug it in, or choose one that `unstill doctor` lists")
    return _started(
        "CaptureDevice",
        _MICROPHONE_PERIOD,
        lambda data: take(np.frombuffer(data, np.float32).reshape(-1, 2)),
        complaint,
        device and device["id"],
    )


def microphones() -> list[dict[str, Any]]:
    """Each has a `name` and an `id`."""
    import miniaudio

    with suppress(miniaudio.MiniaudioError, UnicodeError):
        return list(miniaudio.Devices(_backends()).get_captures())
    return []


def microphone_named(name: str) -> dict[str, Any] | None:
    """The first whose name is this, or else begins with it."""
    fitting = [one for one in microphones() if one["name"].casefold().startswith(name.casefold())] if name else []
    return min(fitting, key=lambda one: one["name"].casefold() != name.casefold(), default=None)


def _started(type_: str, period: int, answer: Callable[[Any], object], complaint: str, id_: Any = None) -> Any:
    import miniaudio

    def callback() -> Generator[object, Any, None]:
        asked = yield b""
        while True:
            asked = yield answer(asked)

    next(running := callback())
    try:
        with ExitStack() as opened:
            form = miniaudio.SampleFormat.FLOAT32, 2, SAMPLE_RATE, period, id_
            device = getattr(miniaudio, type_)(*form, _PERIODS, _backends(), app_name="Unstill")
            opened.enter_context(device).start(running)
            opened.pop_all()
    except miniaudio.MiniaudioError:
        raise UnstillError(complaint) from None
    return device


def _backends() -> list[Any]:
    """The others would pretend to play, or print their own complaints."""
    import miniaudio

    names = {"win32": ["WASAPI", "DSOUND"], "darwin": ["COREAUDIO"]}.get(sys.platform, ["PULSEAUDIO", "ALSA"])
    return [miniaudio.Backend[name] for name in names if name != "ALSA" or _has_card()]


def _has_card() -> bool:
    return any(Path("/dev/snd").glob("pcm*"))
