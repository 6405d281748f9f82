"""The audio of live play: mixed a little ahead on a thread, and cross-faded when the show changes."""

import threading
from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from unstill.app.engine.audio.microphones import MixedMicrophones, faded
from unstill.app.engine.audio.soundtrack import Soundtrack
from unstill.app.engine.audio.sources import AudioSources
from unstill.app.inputs.microphone import MicrophoneSpec
from unstill.app.media.audio.limiter import MIX_BLOCK, Limited
from unstill.app.media.audio.meter import Meter
from unstill.app.media.audio.samples import SAMPLE_RATE, from_blocks, silence
from unstill.app.show.audio import AudioSpec
from unstill.app.show.schedule import Timetable
from unstill.app.show.show import Show
from unstill.app.system.errors import explain
from unstill.models.executor import ENDING, SerialExecutor
from unstill.models.model import Run, TrackName
from unstill.models.planes import Array

_AHEAD, _BEHIND = 3, 50  # blocks
_PATIENCE_SECONDS = 0.1
_LEAST_FADE = SAMPLE_RATE // 50
_MOST_FADES = 32


class _MixedBlock(NamedTuple):
    samples: Array
    track: TrackName | None = None
    peaks: Mapping[AudioSpec, float] = MappingProxyType({})


_SILENT = _MixedBlock(silence(MIX_BLOCK))


class _Fade(NamedTuple):
    soundtrack: Soundtrack
    begins: int | None  # None until it is first mixed
    length: int


class LiveMix:
    """Its samples count from the run's time 0, and go on while the picture is paused."""

    def __init__(self, show: Show, run: Run, time: Fraction) -> None:
        self._run, self._note = run, show.assets.note_once
        self._sources = AudioSources(show.assets, run)
        self._fades = [_Fade(Soundtrack(show, run, self._sources), 0, 0)]
        self.soundtrack.begin(0)
        self._blocks: dict[int, _MixedBlock] = {}
        self._sample = round(time * SAMPLE_RATE)  # of the newest frame
        self._wanted, self._delay = self._sample // MIX_BLOCK, Fraction(0)
        self._changed, self._closed, self._stalled = threading.Condition(), False, False
        self._meter, self._microphones = Meter(self.ready), MixedMicrophones()
        self._thread: SerialExecutor | None = None

    @property
    def soundtrack(self) -> Soundtrack:
        return self._fades[-1].soundtrack

    @property
    def audible(self) -> bool:
        return any(fade.soundtrack.audible for fade in self._fades)

    @property
    def specs(self) -> list[AudioSpec]:
        return self.soundtrack.specs_at(self._sample)

    def prepared(self, show: Show, timetable: Timetable | None) -> Soundtrack:
        """For `fade_to`. It may take seconds."""
        self._follow(soundtrack := Soundtrack(show, self._run, self._sources), timetable)
        soundtrack.open_scene(Fraction(self._sample, SAMPLE_RATE))
        return soundtrack

    def fade_to(self, soundtrack: Soundtrack, seconds: Fraction | float) -> None:
        """Evenly, so that a source which both have stays as loud."""
        with self._changed:
            begun = [fade for fade in self._fades if fade.begins is not None]
            fade = _Fade(soundtrack, None, max(round(seconds * SAMPLE_RATE), _LEAST_FADE))
            self._fades = [*begun[1 - _MOST_FADES :], fade]

    def cue(self, time: Fraction, delay: Fraction, timetable: Timetable | None) -> None:
        """The picture is at `time`, after pauses of so many seconds. It never waits."""
        if delay == self._delay:
            self._follow(self.soundtrack, timetable)
        self._sample, self._delay = round((time + delay) * SAMPLE_RATE), delay
        self._microphones.cue(self._sample)
        self._want(self._sample // MIX_BLOCK)

    def read(self, start: int, count: int) -> Array:
        """For an encoder, which can wait a little, but not again and again while a disk stalls."""
        self.await_mixed(start, count)
        return self._microphones.added(self.ready, start, count)

    def await_mixed(self, start: int, count: int) -> None:
        self._want(last := (start + count - 1) // MIX_BLOCK)
        with self._changed:
            patience = 0 if self._stalled else _PATIENCE_SECONDS
            self._stalled = not self._changed.wait_for(
                lambda: not self._thread or last <= max(self._blocks, default=-1), patience
            )

    def ready(self, start: int, count: int) -> Array:
        """With silence for whatever is not mixed yet, and no microphone, which would howl in speakers."""
        return from_blocks(lambda number: self._blocks.get(number, _SILENT).samples, MIX_BLOCK, start, count)

    def level(self, times: Array, band: str) -> Array:
        """Of the newest frame: a scene that is being started asks about other times."""
        return self._meter.level(np.full(len(times), self._sample / SAMPLE_RATE), band)

    def track(self, time: Fraction | None = None) -> TrackName | None:
        """Likewise."""
        return self._blocks.get(self._sample // MIX_BLOCK, _SILENT).track

    def peaks(self) -> dict[AudioSpec, float]:
        """Each source's largest sample about the newest frame, at its volume."""
        peaks = self._blocks.get(self._sample // MIX_BLOCK, _SILENT).peaks
        return {
            spec: peak * (self._microphones.peak(spec.source) if isinstance(spec.source, MicrophoneSpec) else 1)
            for spec, peak in peaks.items()
        }

    def check(self, spec: AudioSpec) -> None:
        """Refuse a source that `prepared` would."""
        self._sources.playing(spec)

    def wait(self, seconds: float) -> None:
        """Until its first samples are mixed."""
        self.soundtrack.open_scene(Fraction(self._sample, SAMPLE_RATE))
        self._microphones.forget_cues()  # frames have no deadlines yet
        self._want(self._wanted)
        with self._changed:
            self._changed.wait_for(lambda: not self._thread or self._wanted + _AHEAD in self._blocks, seconds)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._microphones.close()
            self._changed.notify_all()
        self._meter = Meter(lambda _, count: silence(count))  # the other holds this in a cycle
        if self._thread:
            self._thread.shutdown(wait=False)

    def _follow(self, soundtrack: Soundtrack, timetable: Timetable | None) -> None:
        if timetable and soundtrack.timetable:
            soundtrack.timetable = timetable._replace(clock=timetable.clock - self._delay)

    def _want(self, block: int) -> None:
        with self._changed:
            if self._thread is None and self.audible and not self._closed:
                self._thread = SerialExecutor("audio")
                self._thread.submit(self._work)
            if block > self._wanted:
                self._wanted = block
                self._changed.notify_all()

    def _work(self) -> None:
        limited, number = Limited(self._mixed), self._wanted
        while not (self._closed or ENDING.is_set()):
            with self._changed:
                if number > self._wanted + _AHEAD:
                    self._changed.wait(0.5)
                    continue
            number = max(number, self._wanted - _AHEAD)  # after a stall
            try:
                samples, soundtrack = limited.read(number * MIX_BLOCK, MIX_BLOCK), self.soundtrack
                block = _MixedBlock(samples, soundtrack.track(number * MIX_BLOCK), soundtrack.peaks)
            except Exception as error:  # whatever it is, the show goes on
                block = _SILENT
                self._note(f"The audio is silent while it fails: {explain(error)}")
            with self._changed:
                self._blocks = {n: one for n, one in self._blocks.items() if n > number - _BEHIND} | {number: block}
                self._changed.notify_all()
            number += 1

    def _mixed(self, number: int) -> tuple[Array, float]:
        start = number * MIX_BLOCK
        with self._changed:
            fades = [fade._replace(begins=start) if fade.begins is None else fade for fade in self._fades]
            over = (n for n, fade in enumerate(fades) if (fade.begins or 0) + fade.length <= start)
            self._fades = fades = fades[max(over, default=0) :]
        fades[-1].soundtrack.begin(start)
        samples, ceiling = fades[0].soundtrack.block(number)
        gains = fades[0].soundtrack.microphones(number)
        for soundtrack, begins, length in fades[1:]:
            share = ((start - (begins or 0) + np.arange(MIX_BLOCK)) / length).clip(0, 1)[:, None].astype(np.float32)
            coming, ceiling = soundtrack.block(number)
            samples = samples + (coming - samples) * share
            gains = faded(gains, soundtrack.microphones(number), share[:, 0])
        with self._changed:
            if not self._closed:
                self._microphones.plan(number, gains)
        return samples, ceiling


class MonitorMix(NamedTuple):
    """For an encoder whose audio is played beside the microphone, and so must not hold it."""

    mix: LiveMix

    def read(self, start: int, count: int) -> Array:
        self.mix.await_mixed(start, count)
        return self.mix.ready(start, count)
