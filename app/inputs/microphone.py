"""Microphones. Each is open for as long as anything listens to it, and is tried again for ever."""

import os
import threading
import weakref
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from unstill.app.media.audio.capture import CaptureBuffer, sample_now
from unstill.app.media.audio.devices import microphone_named, open_microphone
from unstill.app.media.audio.meter import HOP, WINDOW, Meter
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

MICROPHONE = "microphone"
# Lips and the mix both follow a microphone this late, since a sound shapes the lips before it is heard.
DELAY = SAMPLE_RATE * 120 // 1000
RETRY_SECONDS, LOST_SECONDS = 1.0, 3.0

_open: "WeakValueDictionary[str, Microphone]" = WeakValueDictionary()
_opening = threading.Lock()


@dataclass(frozen=True)
class MicrophoneSpec:
    name: str = ""  # or its start. With none, the system's default
    note: Callable[[str], None] = field(default=lambda _: None, compare=False)

    def open(self) -> "Microphone":
        """It never waits for the device."""
        with _opening:
            if (microphone := _open.get(self.name.casefold())) is None:
                microphone = _open[self.name.casefold()] = Microphone(self)
            return microphone


def microphone_asked(text: object, folder: Path) -> MicrophoneSpec | None:
    """By `microphone` or `microphone:NAME`, unless a file is called that."""
    word, _, name = str(text).partition(":")
    return MicrophoneSpec(name.strip()) if word == MICROPHONE and not os.path.lexists(folder / str(text)) else None


def microphone_called(text: str) -> MicrophoneSpec | None:
    """By its bare name, if it is plugged in."""
    return MicrophoneSpec(text) if microphone_named(text) else None


class Microphone:
    """It lets go of the device once nothing refers to it."""

    def __init__(self, spec: MicrophoneSpec) -> None:
        self.buffer, ended = CaptureBuffer(), threading.Event()
        self._meter = Meter(self.buffer.read, hops=1)
        thread = threading.Thread(target=_capture, args=(spec, self.buffer, ended), name=MICROPHONE, daemon=True)
        thread.start()
        weakref.finalize(self, _end, thread, ended)

    def level(self, times: Array, band: str) -> Array:
        """The newest, whatever the times."""
        if not (heard := self.buffer.heard):
            return np.zeros(len(times))
        return self._meter.level(np.full(len(times), (heard.stop - WINDOW // 2) // HOP * HOP / SAMPLE_RATE), band)


def _capture(spec: MicrophoneSpec, buffer: CaptureBuffer, ended: threading.Event) -> None:
    """A device that is unplugged just falls silent, so it is watched."""
    told = False
    while not ended.is_set():
        opened = sample_now()
        try:
            with closing(open_microphone(buffer.take, spec.name)):
                while sample_now() - max(opened, buffer.end) < LOST_SECONDS * SAMPLE_RATE:
                    if ended.wait(0.2):
                        return
            raise UnstillError(f"the microphone {spec.name or 'in use'} gives no audio; plug it in, and allow its use")
        except UnstillError as error:
            if (not told or buffer.end > opened) and not ended.is_set():
                spec.note(f"{error}. It will be tried again")
            told = True
        ended.wait(RETRY_SECONDS)


def _end(thread: threading.Thread, ended: threading.Event) -> None:
    ended.set()
    if not threading.main_thread().is_alive():  # the device must not call back while the interpreter goes
        thread.join(1)
