"""The audio of a file, played once."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from unstill.app.media.audio.samples import SAMPLE_RATE, silence
from unstill.app.system.files import naming_write_errors, open_input
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

_SAMPLE_BYTES, _FULL_SCALE = 4, 32768  # 16-bit stereo


class Spool:
    """Decoded samples in a nameless file: hours of music take no memory, and any sample is one seek away."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._lock = threading.Lock()
        self.length = 0
        weakref.finalize(self, self._file.close)

    def append(self, samples: Array) -> None:
        with naming_write_errors(Path(tempfile.gettempdir())):
            self._file.write(samples.tobytes())
        self.length += len(samples)

    def read(self, start: int, count: int) -> Array:
        with self._lock:
            self._file.seek(start * _SAMPLE_BYTES)
            return np.frombuffer(self._file.read(count * _SAMPLE_BYTES), np.int16).reshape(-1, 2) / _FULL_SCALE


class Track:
    """Silent before and after. In a clip, sample 0 goes with the first frame. Tracks may share a spool."""

    def __init__(self, path: Path, spool: Spool | None = None) -> None:
        self._spool = spool or Spool()
        self._offset = self._spool.length
        self._lead = 0
        with open_input(path) as file, suppress(av.FFmpegError, OSError):  # what came before any damage counts
            closed_world = {"protocol_whitelist": "none"}
            with av.open(file, "r", container_options=closed_world, metadata_errors="replace") as container:
                if container.streams.audio:
                    self._lead = _lead(container)
                    for samples in _decoded(container):
                        self._spool.append(samples)
        self.length = self._lead + self._spool.length - self._offset
        if self.length <= max(0, self._lead):
            raise UnstillError(f"{path}: it holds no audio that can be read; choose an audio file, such as WAV or MP3")

    def read(self, start: int, count: int) -> Array:
        samples = silence(count)
        first, last = max(start, self._lead), min(start + count, self.length)
        if first < last:
            samples[first - start : last - start] = self._spool.read(self._offset + first - self._lead, last - first)
        return samples


def _lead(container: InputContainer) -> int:
    """How many samples after its video a clip's audio starts."""
    pictures = [s for s in container.streams.video if not s.disposition & s.disposition.attached_pic]
    if not pictures:
        return 0
    audio, picture = ((s.start_time or 0) * (s.time_base or 0) for s in (container.streams.audio[0], pictures[0]))
    return round((audio - picture) * SAMPLE_RATE)


def _decoded(container: InputContainer) -> Iterator[Array]:
    resampler, shape = av.AudioResampler("s16", "stereo", SAMPLE_RATE), None
    for frame in container.decode(audio=0):
        if shape != (shape := (frame.format.name, frame.layout.name, frame.rate)):  # joined files change midway
            resampler = av.AudioResampler("s16", "stereo", SAMPLE_RATE)
        yield from (part.to_ndarray().reshape(-1, 2) for part in resampler.resample(frame))
    yield from (part.to_ndarray().reshape(-1, 2) for part in resampler.resample(None))
