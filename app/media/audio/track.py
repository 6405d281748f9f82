"""The audio of a file, played once: the first of its streams that decodes."""

import itertools
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from unstill.app.media.audio.samples import SAMPLE_RATE, silence
from unstill.app.media.containers import SteadyFile, fraction, open_container, picture_streams
from unstill.app.system.files import naming_write_errors
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

_SAMPLE_BYTES, _FULL_SCALE = 4, 32768  # 16-bit stereo


class NoAudioError(UnstillError):
    """The file is there, and has nothing to hear."""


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
        source = SteadyFile(path)
        for number in itertools.count():
            if not self._spool_stream(source, number) or self._spool.length > self._offset:
                break
        source.check()
        self.length = self._lead + self._spool.length - self._offset
        if self.length <= max(0, self._lead):
            raise NoAudioError(f"{path}: it holds no audio that can be read; choose an audio file, such as WAV or MP3")

    def _spool_stream(self, source: SteadyFile, number: int) -> bool:
        """False if the file has no such audio stream."""
        with source.open() as file, suppress(av.FFmpegError, OSError), open_container(file) as container:
            if number >= len(container.streams.audio):
                return False
            stream = container.streams.audio[number]
            if stream.codec_context is not None:
                picture = next(iter(picture_streams(container)), None)
                self._lead = 0 if picture is None else round((_start(stream) - _start(picture)) * SAMPLE_RATE)
                for samples in _resampled(_decoded(container, stream, in_step=picture is not None)):
                    self._spool.append(samples)
            return True
        return False

    def read(self, start: int, count: int) -> Array:
        samples = silence(count)
        first, last = max(start, self._lead), min(start + count, self.length)
        if first < last:
            samples[first - start : last - start] = self._spool.read(self._offset + first - self._lead, last - first)
        return samples


def _start(stream: av.stream.Stream) -> Fraction:
    return (stream.start_time or 0) * fraction(stream.time_base)


def _decoded(container: InputContainer, stream: av.AudioStream, *, in_step: bool) -> Iterator[av.AudioFrame]:
    """Bad packets, such as the tags between joined files, are left out. To stay `in_step`, silence stands in."""
    begun = False
    with suppress(av.FFmpegError, OSError):  # what came before a break in the container counts
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                lost = min(round((packet.duration or 0) * fraction(packet.time_base) * SAMPLE_RATE), SAMPLE_RATE)
                frames = [_silent_frame(lost)] if in_step and begun and lost > 0 else []
            begun |= bool(frames)
            yield from frames


def _silent_frame(count: int) -> av.AudioFrame:
    frame = av.AudioFrame.from_ndarray(np.zeros((1, 2 * count), np.int16), "s16", "stereo")
    frame.rate = SAMPLE_RATE
    return frame


def _resampled(frames: Iterator[av.AudioFrame]) -> Iterator[Array]:
    # Joined files change their rate or their channels midway.
    for _, alike in itertools.groupby(frames, lambda frame: (frame.format.name, frame.layout.name, frame.rate)):
        resampler = av.AudioResampler("s16", "stereo", SAMPLE_RATE, frame_size=SAMPLE_RATE)
        for frame in itertools.chain(alike, [None]):
            yield from (part.to_ndarray().reshape(-1, 2) for part in resampler.resample(frame))
