"""Lamps, flames and stars. Each light in the paint has its own oscillators, and its glow follows it."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from unstill.models.draws import Step, Texture, Uniform
from unstill.models.planes import BLACK_LUMA, Array
from unstill.models.still.area import CELL, Area
from unstill.models.still.images import blurred, blurred_within, depth_in, ramp, unit_of
from unstill.models.still.motion import Moment, Overdraw
from unstill.models.still.oscillators import TICKS, Oscillators

LAMP, STAR = 0.09, 0.3  # root mean square, of the light that each adds to its surroundings
STAR_SIZE = 0.012  # units across, below which a light twinkles as a whole
VOICES = 61  # lights beyond so many share their oscillators
_HERTZ, _SHARES = np.array([0.4, 1.7, 5.0]), np.array([0.6, 0.65, 0.46], np.float32)
_PITCH = 4


def glow_of(luma: Array, paint: Array) -> Array:
    """How much of each pixel's light comes and goes, from 0 to 255. It is what stands above the dark round it."""
    depth, unit = depth_in(paint), unit_of(paint.shape)
    light = np.maximum(luma.astype(np.float32) - BLACK_LUMA, 1)
    around = ~paint & (depth_in(~paint) < 0.03 * unit)
    floor = min(float(np.quantile(light[where], 0.3)) for where in (paint, around) if where.any())
    fade = ramp(depth, 0, max(1.0, min(0.7 * float(np.median(depth[paint])), 0.1 * unit)))
    return np.rint(255 * fade * (1 - floor / np.maximum(light, blurred(light, 0.01 * unit))).clip(0)).astype(np.uint8)


class Flicker:
    def __init__(self, paint: Array, area: Area, plates: Sequence[Array]) -> None:
        self.area, layout = area, area.layout
        luma, chroma = layout.luma(plates[0]), layout.chroma(plates[0])
        nearest, across = _lights(luma, paint, area.unit)
        starry = across[nearest] < STAR_SIZE * area.unit
        self._voices = area.sampled(nearest, _PITCH) % VOICES
        self._depths = np.where(area.sampled(starry, _PITCH), STAR, LAMP).astype(np.float32)
        # A lamp's light is taken from a blur, so that the grain of what it lights doesn't pulse.
        shares = blurred(starry, CELL / 2)
        light = shares * luma + (1 - shares) * blurred_within(luma, paint, 0.004 * area.unit)
        self._light = area.frame("light", np.rint(light).clip(0, 255).astype(np.uint8), chroma)

    def start(self, seed: int) -> Callable[[Moment], Overdraw]:
        hertz = np.outer(np.geomspace(0.8, 1.25, VOICES), _HERTZ).ravel()
        system = Oscillators((seed, "flicker"), hertz / TICKS, 0.3 * TICKS / hertz)

        def at(moment: Moment) -> Overdraw:
            levels = 2 * np.tanh(system.at(moment.position, moment.period).real.reshape(VOICES, -1) @ _SHARES / 2)
            gains = cv2.blur(levels[self._voices] * self._depths * moment.liveliness, (1, 3))
            own = {"gains": self.area.field("gains", moment, gains), "light": self._light}

            def overdraw(plate: int, under: Texture) -> list[Step]:
                uniforms: dict[str, Uniform] = {"presence": float(not plate), "lit": 1, "wave_pitch": (CELL, _PITCH)}
                return self.area.draws("flicker", ({"under": under, **own},) * 2, uniforms)

            return overdraw

        return at


def _lights(luma: Array, paint: Array, unit: float) -> tuple[Array, Array]:
    """The number of the light that is nearest to each pixel, and how many pixels across each light is."""
    soft = cv2.GaussianBlur(luma, (0, 0), 1)
    low, high = np.median(soft[paint]), soft[paint].max()
    lit = paint & (soft >= low + 0.35 * (high - low))
    # A flame and its sparks are one light.
    _, pieces, stats, _ = cv2.connectedComponentsWithStats(lit.view(np.uint8))
    large = stats[:, cv2.CC_STAT_AREA] > (STAR_SIZE * unit) ** 2
    large[0] = False
    lit |= paint & (depth_in(~large[pieces]) < 3 * STAR_SIZE * unit)
    nearest = cv2.distanceTransformWithLabels((~lit).view(np.uint8), cv2.DIST_L2, 3)[1]
    return nearest, np.sqrt(np.bincount(nearest[lit], minlength=nearest.max() + 1))
