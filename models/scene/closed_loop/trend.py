"""Detrending a loop whose footage ends unlike it began, as under clouds that build or in light that fades.

The sway of trees needs a short transition, in which the sky behind them would snap back. So the broad part of that
gap is closed a little in every frame instead, as in gradient-domain blending along time (Liao, Finch and Hoppe, 2015).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from unstill.models.planes import Array, Layout, resized
from unstill.models.scene.closed_loop.frame_store import FrameStore
from unstill.models.scene.closed_loop.lattice import Lattice
from unstill.models.scene.closed_loop.measures import Ratios
from unstill.models.scene.closed_loop.proxy import SOFT
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Trial, TrialRun

BLUR = 0.5  # of a lattice cell, which is two spots wide: what is finer is left to the transition
SNAP = 2.0  # times as fast as broad things change by themselves
GRADUAL = 0.75  # a trend's usual change over its mean change. Under this, it comes in bursts
_PARTS = 8  # of the loop, over which that change is taken
_PROBES, _CELL = 6, 4  # frames of the loop's transition, and a cell's side in pixels, in which the gap is measured


def detrended(trial: Trial, showing: TrialRun) -> TrialRun:
    """A loop as it would be without its trend, if that snaps back. What travels then seems slower."""
    part, gauge, loop = trial.part, trial.gauge, showing.region.usual
    broad, count = part.of(part.blurred(part.samples.mean(axis=2), 2 * BLUR)), max(loop.length, 1)
    trend = np.median(broad[loop.target :][:count] - broad[loop.source :][:count], axis=0)
    lag = min(gauge.half_second, len(broad) - 1)
    natural = np.square(broad[lag:, SOFT] - broad[:-lag, SOFT]).mean() ** 0.5 / lag
    if np.square(trend[SOFT]).mean() ** 0.5 / (loop.length + 1) < SNAP * natural:
        return showing
    if not _is_gradual(broad[loop.target : loop.source + loop.length, SOFT], trend[SOFT]):
        return showing
    frames = part.samples[loop.target : loop.source + loop.length]
    ramp = np.arange(len(frames), dtype=np.float32)[:, None, None, None] / loop.leap
    averages = gauge.ratios(gauge.table(frames + (ramp - ramp.mean()) * trend[:, None]))
    ratios = Ratios(np.vstack([showing.ratios.values[:3], averages.values[3:]]), averages.weights)
    region = replace(showing.region, detrended=True)
    return replace(showing, region=region, ratios=ratios, dissolve=trial.transition(loop, trend[SOFT]).dissolve)


def _is_gradual(broad: Array, trend: Array) -> bool:
    """A thing that passes leaves a gap too, but all at once. Spread over the loop, it would be a standing smudge."""
    changes = np.abs(np.diff(broad[:: max(1, len(broad) // _PARTS)], axis=0)) * np.square(trend)
    return bool(np.median(changes, axis=0).sum() >= GRADUAL * changes.mean(axis=0).sum())


class DetrendedFrames(FrameStore):
    """The broad parts of the picture are alike at both ends of the `loop`. The `still` frame stays as shot."""

    def __init__(self, frame_store: FrameStore, loop: Transition, still: int) -> None:
        steps = np.linspace(0, max(loop.length - 1, 0), _PROBES).astype(int).tolist()
        sources, targets = ([frame_store[at + step] for step in steps] for at in (loop.source, loop.target))
        trend = _gap(sources, targets, frame_store.layout)
        self._at = lru_cache(maxsize=4)(
            lambda frame_number: _added(frame_store[frame_number], trend, (frame_number - still) / loop.leap)
        )
        # A blend strengthens what its two runs share beyond the mean, and these now share all that is broad.
        shared = _gap([frame_store.mean], [self._at(loop.target + step) for step in steps], frame_store.layout)
        super().__init__(frame_store.frames, frame_store.layout, _added(frame_store.mean, shared, 1))

    def __getitem__(self, frame_number: int) -> Array:
        return self._at(frame_number)


def _gap(before: Sequence[Array], after: Sequence[Array], layout: Layout) -> Array:
    """From some frames to others, blurred, as a frame in which 128 is none. The median ignores a flash."""
    size = [max(1, round(side * _CELL / Lattice(layout).pitch)) for side in (layout.width, layout.height)]
    planes = []
    for plane in (layout.luma, layout.chroma):
        a, b = (np.array([resized(plane(frame), *size) for frame in run], np.float32) for run in (before, after))
        gap = resized(cv2.GaussianBlur(np.median(b - a, axis=0), (0, 0), BLUR * _CELL), *plane(before[0]).shape[1::-1])
        planes.append(np.rint(gap + 128).clip(0, 255))
    return layout.join(*planes)


def _added(frame: Array, gap: Array, share: float) -> Array:
    return cv2.addWeighted(frame, 1, gap, share, -128 * share)
