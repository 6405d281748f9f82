"""Where on the plane the picture is, in exact arithmetic. Only what lies within one tile reaches the shader."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from unstill.models.chance import chance
from unstill.models.curves import Curve, exact
from unstill.models.draws import Draw, Picture, Texture, TextureFormat, Uniform
from unstill.models.latest import Latest
from unstill.models.media_clock import MediaClock
from unstill.models.model import Player, Run, StepContext
from unstill.models.planes import Array, Layout
from unstill.models.settings import Values
from unstill.models.texture.plane.swatch import Swatch, swatch

SCALES_AN_OCTAVE = 4
# From the plane, in triangles' sides, to the grid. It is rational, so that the grid's place is exact.
_SKEW = ((Fraction(1), Fraction(-15, 26)), (Fraction(0), Fraction(15, 13)))

Shown: TypeAlias = tuple[tuple[int, float], ...]  # one tile or two, each with its share


class PlanePlayer(Player):
    def __init__(self, tiles: Array, courses: Sequence[Array], natural: Layout, run: Run) -> None:
        self._tiles, self._courses, self._natural, self._loop = tiles, courses, natural, run.loop
        self._extent = np.array(tiles.shape[2:0:-1])
        self._triangle = int(self._extent.min()) * 3 // 4
        self._origin = chance(run.seed, "plane").integers(2**32, size=2).tolist()
        self._across, self._down, self._turns = (MediaClock() for _ in range(3))
        self._rounds = MediaClock(loop=run.loop)
        self._shrink = 0.0
        self._swatches: list[Swatch] = []
        self._prepared = Latest[tuple[float, list[Swatch]]]("swatches")

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        rates = context.rates(settings)
        centre = self._centre(time, rates) if self._loop is None else _circling(time / self._loop, self._loop, settings)
        turns = self._turns.position(time, self._looped(exact(rates["speed"]) * exact(rates["spin"]) / 360))
        angle = 2 * math.pi * float(turns % 1) + math.radians(settings["angle"])
        shown = self._shown(time, rates, settings["hold"], settings["melt"])
        scale = settings["zoom"] * np.array(context.size) / (self._natural.width, self._natural.height)
        self._prepare(float(scale.min()), context.waits)

        textures, uniforms = self._blend(shown)
        # From a pixel of the picture to the plane's pixels about its centre
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]) / scale
        uniforms |= self._places(np.column_stack([turn, -turn @ context.size / 2]), centre)
        draw = Draw("plane", textures, uniforms, defines={"SWATCHES": len(shown)})
        key = centre, angle, shown, settings["zoom"], context.size
        return Picture(
            Layout(*context.size), Texture("plane", key, context.size, TextureFormat.RGBA8, (draw,)), opaque=True
        )

    def close(self) -> None:
        self._prepared.close()

    def _places(self, view: Array, centre: Sequence[Fraction]) -> dict[str, Uniform]:
        on_tile = [part / side for part, side in zip(centre, self._extent.tolist(), strict=True)]
        on_grid = [(row[0] * centre[0] + row[1] * centre[1]) / self._triangle for row in _SKEW]
        return {
            "to_tile": _affine(view / self._extent[:, None], on_tile),
            "to_grid": _affine(np.array(_SKEW, float) @ view / self._triangle, on_grid),
            "grid_origin": tuple((math.floor(c) + o) % 2**32 for c, o in zip(on_grid, self._origin, strict=True)),
        }

    def _blend(self, shown: Shown) -> tuple[dict[str, Texture], dict[str, Uniform]]:
        """Shares whose squares add up to 1 keep the variance, and the tables' mean lies between the histograms."""
        levels = np.sum([share * self._swatches[index].levels for index, share in shown], axis=0)
        axes = np.sum([share * self._swatches[index].axes for index, share in shown], axis=0)
        textures = {"levels": Texture.of("levels", (shown, self._shrink), levels, TextureFormat.R32F)}
        uniforms: dict[str, Uniform] = {"colour_axes": tuple(axes.ravel())}
        for name, (index, share) in zip(("first", "second"), shown, strict=False):
            one, reading = self._swatches[index], {"smooth": True, "wraps": True}
            textures[f"{name}_texels"] = Texture.of(
                f"tile {index}", self._shrink, one.texels, TextureFormat.RGBA8, **reading
            )
            uniforms[f"{name}_shifts"] = tuple(one.shifts.ravel())
            uniforms[f"{name}_blend"] = (*one.likeness, share / math.hypot(*(share for _, share in shown)))
        return textures, uniforms

    def _centre(self, time: Fraction, rates: Values) -> tuple[Fraction, Fraction]:
        across, down = (exact(rates["speed"]) * exact(part) for part in rates["drift"])
        return -self._across.position(time, across), -self._down.position(time, down)

    def _looped(self, rate: Fraction | Curve) -> Fraction | Curve:
        """The nearest rate that comes round a whole number of times in a loop."""
        if self._loop is None:
            return rate
        turns = rate.integral(float(self._loop)) if isinstance(rate, Curve) else rate * self._loop
        return rate * (round(turns) / Fraction(turns) if turns else 1)

    def _shown(self, time: Fraction, rates: Values, hold: float, melt: float) -> Shown:
        count = len(self._tiles)
        rate = exact(rates["speed"]) / (count * exact(rates["hold"] + rates["melt"]))
        index, part = divmod(self._rounds.position(time, rate) % 1 * count, 1)
        melted = (float(part) * (hold + melt) - hold) / melt
        if count == 1 or melted <= 0:
            return ((index, 1.0),)
        share = melted * melted * (3 - 2 * melted)
        return (index, 1 - share), ((index + 1) % count, share)

    def _prepare(self, scale: float, waits: bool) -> None:
        """All swatches at once, so that a morph never waits for one."""
        shrink = 2 ** min(0, math.floor(math.log2(scale) * SCALES_AN_OCTAVE + 1e-6) / SCALES_AN_OCTAVE)
        made = map(swatch, self._tiles, self._courses, itertools.repeat(shrink))
        self._shrink, self._swatches = self._prepared.get(
            lambda last: last[0] == shrink, lambda: (shrink, [*made]), waits=waits
        )


def _circling(loops: Fraction, loop: Fraction, settings: Values) -> tuple[Fraction, Fraction]:
    """A straight line never comes back, so a loop goes round a circle at the same speed."""
    around = np.exp(2j * math.pi * float(loops % 1)) - 1
    point = -settings["speed"] * complex(*settings["drift"]) * float(loop) * around / (2j * math.pi)
    return Fraction(point.real), Fraction(point.imag)


def _affine(matrix: Array, offset: Sequence[Fraction]) -> tuple[float, ...]:
    """A mat3x2, moved by the fractional part of `offset`."""
    return (*matrix[:, 0], *matrix[:, 1], *(matrix[:, 2] + [float(part % 1) for part in offset]))
