"""Microphones in a live mix. That is made ahead of time, so it only plans their gains; they join it as it is read."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np

from unstill.app.inputs.microphone import DELAY, Microphone, MicrophoneSpec
from unstill.app.media.audio.capture import sample_now
from unstill.app.media.audio.limiter import MIX_BLOCK, limited_promptly
from unstill.app.media.audio.samples import SAMPLE_RATE, from_blocks
from unstill.models.planes import Array

Gains: TypeAlias = Mapping[MicrophoneSpec, Array]  # for each sample of a block
_KEPT = 30  # blocks
_JITTER = SAMPLE_RATE // 200
_MUTED = np.zeros(MIX_BLOCK, np.float32)


def faded(old: Gains, new: Gains, share: Array) -> Gains:
    return {spec: (1 - share) * old.get(spec, _MUTED) + share * new.get(spec, _MUTED) for spec in {*old, *new}}


class MixedMicrophones:
    def __init__(self) -> None:
        self._gains: dict[int, Gains] = {}
        self._open: dict[MicrophoneSpec, Microphone] = {}
        self._zero: int | None = None  # the clock's sample at the mix's first

    def plan(self, block: int, gains: Gains) -> None:
        """A microphone is open from its first block until its last has been read."""
        self._gains = {n: one for n, one in self._gains.items() if n > block - _KEPT} | {block: gains}
        self._open = {spec: spec.open() for spec in set[MicrophoneSpec]().union(*self._gains.values())}

    def cue(self, sample: int) -> None:
        """The frame that goes with `sample` is being drawn. None is drawn early, so the earliest tells the time."""
        zero = sample_now() - sample
        if self._zero is None or zero < self._zero - _JITTER:
            self._zero = zero

    def forget_cues(self) -> None:
        self._zero = None

    def added(self, mix: Callable[[int, int], Array], start: int, count: int) -> Array:
        """It waits for what is yet to be said, which at a low frame rate is much of a frame's audio."""
        if not self._open or self._zero is None:
            return mix(start, count)
        return limited_promptly(partial(self._summed, mix, self._zero - DELAY), start, count)

    def peak(self, spec: MicrophoneSpec) -> float:
        """Of its newest samples."""
        if (microphone := self._open.get(spec)) is None or not (heard := microphone.buffer.heard):
            return 0
        return float(abs(microphone.buffer.read(heard.stop - MIX_BLOCK, MIX_BLOCK)).max())

    def close(self) -> None:
        self._gains, self._open = {}, {}

    def _summed(self, mix: Callable[[int, int], Array], zero: int, start: int, count: int) -> Array:
        samples = mix(start, count)
        for spec, microphone in self._open.items():
            gains = from_blocks(partial(self._gains_of, spec), MIX_BLOCK, start, count)
            microphone.buffer.wait(zero + start + count)
            samples += microphone.buffer.read(zero + start, count) * gains[:, None]
        return samples

    def _gains_of(self, spec: MicrophoneSpec, block: int) -> Array:
        return self._gains.get(block, {}).get(spec, _MUTED)
