"""When each place of a region goes over, within a transition. `Transition.schedule` describes the result."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.proxy import FINE, LEVEL, SOFT, RegionProxy, read_at

FADE_STEPS = 3.0  # frames of fade for each usual step of the gap that it closes
SWEEP_FADE = 0.45  # of the transition, that each place takes


def local_switch(part: RegionProxy, source: int, target: int, length: int, reach: float) -> Array:
    """Each place switches when the two runs differ least there, such as between two drops, and fades no longer than
    it must. It stands in for the seam through space and time of Kwatra and others (2003).

    Places within `reach` spots of each other tend to switch together.
    """
    first, second = _runs(part, source, target, length)
    gaps = np.square(second - first)[:, [LEVEL, SOFT]].mean(axis=(1, 2))
    window = max(1, round(part.proxy.rate / 4))
    gaps = cv2.blur(part.of(part.blurred(gaps, 1.0)), (1, window), borderType=cv2.BORDER_REPLICATE).clip(0)
    steps = np.square([np.diff(part.samples[at - 1 : at + length, LEVEL], axis=0) for at in (source, target)])
    steps = part.of(part.blurred(steps.mean(axis=(0, 1, 2)), 1.0))
    fades = np.clip(FADE_STEPS * np.sqrt(gaps / (steps + 0.1)), 2, length + 1) / (length + 1)

    # A fade must fit, so a moment near either end will do only where the gap is small.
    times = (np.arange(length, dtype=np.float32)[:, None] + 1) / (length + 1)
    squeezed = np.maximum(fades / (2 * np.minimum(times, 1 - times)), 1)
    costs = part.of(part.blurred(np.sqrt(gaps) * squeezed, reach))
    best = costs.argmin(axis=0)
    stake = np.square(np.median(costs, axis=0) - costs.min(axis=0)) + 1e-3
    middle = part.of(part.blurred(stake * times[best, 0], reach) / part.blurred(stake, reach))
    chosen = np.clip(np.rint(middle * (length + 1)).astype(int) - 1, 0, length - 1)
    fade = fades[chosen, np.arange(len(chosen))]
    fade = part.of(part.blurred(fade**3, reach)) ** (1 / 3)
    return _schedule(part, first, second, np.clip(middle - fade / 2, 0, 1 - fade), fade)


def sweep(part: RegionProxy, source: int, target: int, length: int) -> Array:
    """The new run enters upstream, and its front crosses the region the way that things travel."""
    centres = part.places[len(part.places) // 2][None]
    heading = read_at(part.proxy.travel, centres)[0].sum(axis=0)
    along = centres[0] * part.proxy.previews.shape[:0:-1] @ heading
    begin = (along - along.min()) / (np.ptp(along) + 1e-6) * (1 - SWEEP_FADE)
    return _schedule(part, *_runs(part, source, target, length), begin, np.full_like(begin, SWEEP_FADE))


def _runs(part: RegionProxy, source: int, target: int, length: int) -> tuple[Array, Array]:
    return part.samples[source : source + length], part.samples[target : target + length]


def _schedule(part: RegionProxy, first: Array, second: Array, begin: Array, fade: Array) -> Array:
    times = (np.arange(len(first))[:, None] + 1) / (len(first) + 1)
    during = (np.abs(times - begin - fade / 2) <= fade / 2 + 1 / len(first)).astype(np.float32)
    correlations = []
    for channel in (LEVEL, FINE):
        a, b = (run[:, channel] - part.mean[channel] for run in (first, second))
        shared, power = ((values.mean(axis=1) * during).sum(axis=0) for values in (a * b, (a * a + b * b) / 2))
        correlations.append(np.clip(part.blurred(shared, 2.0) / (part.blurred(power, 2.0) + 1e-3), 0, 1))
    planes = part.blurred(begin, 0.5), part.blurred(begin + fade, 0.5), np.mean(correlations, axis=0)
    return np.rint(255 * np.clip(planes, 0, 1)).astype(np.uint8)
