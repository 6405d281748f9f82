"""One show's mix, as a function of the sample's number. A playlist's scenes cross-fade with their pictures."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from fractions import Fraction

import numpy as np

from unstill.app.engine.audio.microphones import Gains
from unstill.app.engine.audio.sources import AudioSources, Playing
from unstill.app.engine.automation import Automation
from unstill.app.engine.surroundings import Surroundings
from unstill.app.inputs.microphone import MicrophoneSpec
from unstill.app.media.audio.endless import name_at
from unstill.app.media.audio.limiter import CEILING, MIX_BLOCK, Limited
from unstill.app.media.audio.meter import Meter
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Shifted, Silence, sample_at, silence
from unstill.app.show.audio import AudioSpec
from unstill.app.show.schedule import Slot, Timetable
from unstill.app.show.show import Show
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.model import Run, TrackName
from unstill.models.planes import Array

_LEAST_FADE = Fraction(1, 200)  # a cut would click
_NOTICE = 10  # seconds before its turn that a scene's audio is opened
_TURNS = 4  # that stay open


class _Voice:
    """A source at its volume."""

    def __init__(self, spec: AudioSpec, playing: Playing, run: Run) -> None:
        self.spec, self.playing = spec, playing
        self._automation = Automation(spec.values, spec.curves, run, Surroundings(run))
        self._edge: tuple[int | None, float] = None, 0.0

    def block(self, start: int, ends: Fraction | None) -> Array:
        samples = self.playing.audio.read(start - (self.playing.zero or 0), MIX_BLOCK)
        return samples if self.spec.plain or self.playing.microphone else samples * self.gains(start, ends)[:, None]

    def gains(self, start: int, ends: Fraction | None) -> Array:
        values, zero = self.spec.values, self.playing.zero or 0
        times = (start + np.arange(MIX_BLOCK)) / SAMPLE_RATE
        gains = np.linspace(self._volume(start), self._volume(start + MIX_BLOCK), MIX_BLOCK, endpoint=False)
        gains *= not values["muted"]
        if values["fade_in"]:
            gains *= ((times - zero / SAMPLE_RATE) / float(values["fade_in"])).clip(0, 1)
        if values["fade_out"] and ends is not None:
            gains *= ((float(ends) - times) / float(values["fade_out"])).clip(0, 1)
        return gains.astype(np.float32)

    def _volume(self, sample: int) -> float:
        """Remembered, since a live clock would differ when the next block asks."""
        if (edge := self._edge)[0] != sample:
            begins = Fraction(self.playing.zero or 0, SAMPLE_RATE)
            edge = self._edge = (
                sample,
                self._automation.values(Fraction(sample, SAMPLE_RATE) - begins, begins)["volume"],
            )
        return edge[1]


class Soundtrack:
    def __init__(self, show: Show, run: Run, sources: AudioSources) -> None:
        self.plan, self._run, self._sources, self._fade = show.audio, run, sources, show.values["fade"]
        self._note = show.assets.note_once
        self._voices = self._voiced(self.plan.throughout)
        self._scenic = any(self.plan.by_scene.values())
        self.audible = self._scenic or bool(self._voices)
        # Live play sets it afresh at each frame.
        self.timetable = Timetable(show.schedule, Fraction(0)) if show.schedule and self._scenic else None
        self._turns: dict[tuple[int, Fraction], Future[list[_Voice]]] = {}
        self._opener, self._lock = SerialExecutor("scene audio"), threading.Lock()
        self.peaks: dict[AudioSpec, float] = {}  # in the last block; of a microphone, only its gain
        self._lone = not self._scenic and len(self._voices) == 1 and self._voices[0].spec.plain

    @property
    def lone(self) -> Audio | None:
        """Its one source, if that needs no mixing."""
        return self._voices[0].playing.audio if self._lone else None

    @property
    def playing(self) -> list[Audio]:
        return [voice.playing.audio for voice in self._voices]

    def begin(self, sample: int) -> None:
        """Start those of its sources that aren't playing already."""
        _begin(self._voices, sample)

    def open_scene(self, time: Fraction) -> None:
        """Wait for that of a playlist, as live mixing never does."""
        if self.timetable is not None:
            self._opening(self.timetable.schedule.at(time, self.timetable.clock)).result()

    def block(self, number: int) -> tuple[Array, float]:
        """For a limiter."""
        start, samples = number * MIX_BLOCK, silence(MIX_BLOCK)
        parts = [(voice, voice.block(start, self._run.ends)) for voice in self._voices]
        for slot, weights in self._slots(start):
            parts += [(voice, voice.block(start, slot.ends) * weights[:, None]) for voice in self._in_turn(slot)]
        for _, part in parts:
            samples += part
        if self._run.live:
            self.peaks = {voice.spec: float(abs(part).max()) for voice, part in parts}
        return samples, 1.0 if self._lone else CEILING

    def microphones(self, number: int) -> Gains:
        if not self.plan.has_microphone:
            return {}
        start, gains = number * MIX_BLOCK, dict[MicrophoneSpec, Array]()
        turns = [(self._in_turn(slot), slot.ends, weights) for slot, weights in self._slots(start)]
        for voices, ends, weights in [(self._voices, self._run.ends, np.ones(1, np.float32)), *turns]:
            for voice in voices:
                if spec := voice.playing.microphone:
                    # Two scenes' microphone is the same signal, so its amplitudes must add up to 1, not its powers.
                    own = voice.gains(start, ends)
                    gains[spec] = gains.get(spec, 0) + own * weights**2
                    self.peaks[voice.spec] = float(own.max())
        return gains

    def track(self, sample: int) -> TrackName | None:
        timetable, voices = self.timetable, self._voices
        if timetable is not None:
            voices = [*self._in_turn(timetable.schedule.at(Fraction(sample, SAMPLE_RATE), timetable.clock)), *voices]
        playing = sorted(
            (voice.playing for voice in voices if voice.playing.zero is not None), key=lambda one: -one.rank
        )
        return next(filter(None, (name_at(one.audio, sample - (one.zero or 0)) for one in playing)), None)

    def specs_at(self, sample: int) -> list[AudioSpec]:
        """Those that play throughout, and then those of the present scene."""
        timetable = self.timetable
        slot = timetable and timetable.schedule.at(Fraction(sample, SAMPLE_RATE), timetable.clock)
        return [*self.plan.throughout, *(self.plan.by_scene.get(slot.scene, ()) if slot else ())]

    def _voiced(self, specs: Sequence[AudioSpec], turn: tuple[int, Fraction] | None = None) -> list[_Voice]:
        """A loop's last turn is also the one before its first, so it has the same seed."""
        voices, loop = [], self._run.loop
        seed = turn and f"{turn[0]}/{turn[1] % loop if loop else turn[1]}"
        for spec in specs:
            try:
                voices.append(_Voice(spec, self._sources.playing(spec, turn, seed), self._run))
            except UnstillError as error:
                if turn is None:
                    raise
                self._note(f"A scene is silent: {error}")
        if turn is not None:
            _begin(voices, round(turn[1] * SAMPLE_RATE))
        return [voice for voice in voices if voice.playing.microphone or not isinstance(voice.playing.audio, Silence)]

    def _slots(self, start: int) -> Iterator[tuple[Slot, Array]]:
        """Those heard in a block, each with its weights. The squares of those add up to 1."""
        if self.timetable is None:
            return
        (schedule, clock), first = self.timetable, Fraction(start, SAMPLE_RATE)
        times, last = np.arange(MIX_BLOCK) / SAMPLE_RATE, first + Fraction(MIX_BLOCK, SAMPLE_RATE)

        def risen(before: Slot, slot: Slot) -> Array:
            fades = before.scene != slot.scene and (slot.begins > 0 or self._run.loop)
            fade = max(min(self._fade, slot.ends - slot.begins) if fades else 0, _LEAST_FADE)
            return math.pi / 2 * ((times + float(first - slot.begins)) / float(fade)).clip(0, 1)

        slot = schedule.before(schedule.at(first, clock), clock)
        rise = np.full(MIX_BLOCK, math.pi / 2)
        while slot.begins < last:
            after = schedule.at(slot.ends, clock)
            fall = risen(slot, after)
            if rise[-1] and fall[0] < math.pi / 2 and (slot.ends > 0 or self._run.loop):
                yield slot, (np.sin(rise) * np.cos(fall)).astype(np.float32)
            slot, rise = after, fall
        if self._run.live and slot.begins < last + _NOTICE:
            self._opening(slot)

    def _in_turn(self, slot: Slot) -> list[_Voice]:
        opening = self._opening(slot)
        return opening.result() if opening.done() or not self._run.live else []

    def _opening(self, slot: Slot) -> Future[list[_Voice]]:
        turn = slot.scene, slot.begins
        with self._lock:
            if (opening := self._turns.get(turn)) is None:
                specs = self.plan.by_scene.get(slot.scene, ())
                opening = self._turns[turn] = self._opener.submit(self._voiced, specs, turn)
                if len(self._turns) > _TURNS:
                    del self._turns[next(iter(self._turns))]
        return opening


def _begin(voices: Sequence[_Voice], sample: int) -> None:
    for voice in voices:
        if voice.playing.zero is None:
            voice.playing.zero = sample


class OfflineMix:
    """A soundtrack for a run with no deadlines. Whoever asks, waits."""

    def __init__(self, show: Show, run: Run, block: int = 1) -> None:
        self.soundtrack = Soundtrack(show, run, AudioSources(show.assets, run, block))
        self.soundtrack.begin(0)
        self.audio: Audio | None = (
            self.soundtrack.lone or Limited(self.soundtrack.block) if self.soundtrack.audible else None
        )
        self._rate, self.level = run.rate, Meter((self.audio or Silence()).read).level

    def track(self, time: Fraction) -> TrackName | None:
        return self.soundtrack.track(round(time * SAMPLE_RATE))

    def beginning(self, first: int) -> Audio | None:
        """Whose sample 0 goes with tick `first`."""
        return self.audio and Shifted(self.audio, sample_at(first, self._rate))
