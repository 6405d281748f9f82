"""Measuring what a region would show, against its footage, in each cell of the picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.proxy import FINE, LEVEL, SLOPES, SOFT, RegionProxy

# A table has a row for each frame, with these measures of each cell.
STEP, DETAIL, SPREAD, TRAVEL = 0, 1, 2, slice(3, 5)
# How far each ratio to the footage may be from 1 before it shows.
TOLERANCES = {"pop": 0.12, "fade": 0.085, "ghost": 0.065, "motion": 0.13, "detail": 0.065, "flow": 0.12}
COHESION_TOLERANCE = 0.12
SAFE = 0.95  # measures are rough, so a fault is avoided from so much of its tolerance
WORST_SHARE = 0.08  # of the moving area, which may be worse
FAINT = 0.3  # of the liveliest cells' motion: calmer cells count for little
SAME_WAY = 0.6  # how well the travel in the two halves of the footage must agree
STEADY_TRAVEL = 0.05  # the least mean correlation of change with slope that is seen as travel


@dataclass(frozen=True)
class Ratios:
    """A showing against the footage, for each cell: as `TOLERANCES` lists them, with the weight of each."""

    values: Array
    weights: Array

    @classmethod
    def joined(cls, parts: Sequence["Ratios"]) -> "Ratios":
        return cls(np.hstack([part.values for part in parts]), np.hstack([part.weights for part in parts]))

    def worst_of(self, *others: "Ratios") -> "Ratios":
        pops, fades, ghosts = np.array([ratios.values[:3] for ratios in (self, *others)]).swapaxes(0, 1)
        return Ratios(np.vstack([pops.max(0), fades.min(0), ghosts.max(0), self.values[3:]]), self.weights)

    @property
    def motion(self) -> float:
        """In the median cell."""
        return _quantile(0.5, self.values[3], self.weights[0])

    def faults(self) -> dict[str, float]:
        """How bad each is, where 1 begins to show."""
        pop, fade, ghost, motion, detail, flow = self.values - 1
        area, travel = self.weights[0], self.weights[-1]
        worst = [_quantile(1 - WORST_SHARE, values, area) for values in (pop, -fade, ghost)]
        usual = [max(_quantile(0.56, values, area), -_quantile(0.44, values, area)) for values in (motion, detail)]
        found = [*worst, *usual, float(-flow @ travel / (travel.sum() + 1e-9))]
        return {name: max(0, value) / limit for (name, limit), value in zip(TOLERANCES.items(), found, strict=True)}


def _quantile(share: float, values: Array, weights: Array) -> float:
    order = np.argsort(values)
    sums = np.cumsum(weights[order])
    return float(np.interp(share * sums[-1], sums - weights[order] / 2, values[order]))


class Gauge:
    """Measures frames of one region's proxy."""

    def __init__(self, part: RegionProxy) -> None:
        _, cells, areas = np.unique(part.proxy.cells[part.spots], return_inverse=True, return_counts=True)
        self._averaging = (np.eye(len(areas))[cells] / areas).astype(np.float32)
        self.half_second = max(2, round(part.proxy.rate / 2))
        table = self.table(part.samples)
        self.footage = np.concatenate([table[:1], table])
        self._usual = self._summary(self.footage)
        motion = self._usual[3] / (part.proxy.liveliest + 1e-6)
        area = areas * np.clip(motion / FAINT, 0.2, 1) ** 8
        early, late = (half.mean(axis=0) for half in np.array_split(self.footage[:, TRAVEL], 2))
        shared, first, second = ((a * b).sum(axis=0) @ area for a, b in ((early, late), (early, early), (late, late)))
        self.travels = bool(shared > max(STEADY_TRAVEL**2 * area.sum(), SAME_WAY * np.sqrt(first * second)))
        self._weights = np.array([area, area * np.square(self._usual[5:]).sum(axis=0)])

    @cached_property
    def activity(self) -> Array:
        """How much each recorded frame changes, against the mean."""
        return np.average((self.footage[:, STEP] + 0.02) / (self._usual[3] + 0.02), axis=1, weights=self._weights[0])

    def table(self, frames: Array) -> Array:
        """A row for each frame of the proxy after the first, shaped (frames − 1, measures, cells)."""

        def products(a: Array, b: Array) -> Array:
            return np.einsum("tks,tks->ts", a, b) @ self._averaging / a.shape[1]

        step, rise = (np.diff(frames[:, channel], axis=0) for channel in (LEVEL, SOFT))
        fine, (across, down) = frames[1:, FINE], (frames[1:, SLOPES] + frames[:-1, SLOPES]).swapaxes(0, 1)
        detail = np.sqrt(products(fine, fine))
        # A double exposure has more edges, and weaker ones.
        spread = np.abs(fine).mean(axis=1) @ self._averaging / (detail + 0.25)
        scale = np.sqrt(products(rise, rise) * (products(across, across) + products(down, down))) + 1e-3
        travel = (-products(rise, slope) / scale for slope in (across, down))
        return np.stack([np.sqrt(products(step, step)), detail, spread, *travel], axis=1)

    def ratios(self, table: Array) -> Ratios:
        made, real = self._summary(table), self._usual
        # Rounding alone changes a level by this much.
        floors = np.array([0.1, 0.1, 0.01, 0.02, 0.1])[:, None]
        flow = (made[5:] * real[5:]).sum(axis=0) / (np.square(real[5:]).sum(axis=0) + 1e-9)
        flow = np.where(self.travels, flow, 1)
        return Ratios(np.vstack([(made[:5] + floors) / (real[:5] + floors), flow]), self._weights)

    def extremes(self, table: Array) -> Ratios:
        """Only the ratios of worst moments: a few frames say nothing of averages."""
        values = self.ratios(table).values
        values[3:] = 1
        return Ratios(values, self._weights)

    def _summary(self, table: Array) -> Array:
        window = min(self.half_second, len(table))
        sums = np.cumsum(np.insert(table[:, DETAIL : SPREAD + 1], 0, 0, axis=0), axis=0, dtype=np.float64)
        lasting, means = (sums[window:] - sums[:-window]) / window, table.mean(axis=0)
        worst = table[:, STEP].max(axis=0), lasting[:, 0].min(axis=0), lasting[:, 1].max(axis=0)
        return np.array([*worst, means[STEP], means[DETAIL], *means[TRAVEL]])


class Cohesion:
    """Whether places of a region that change together in the footage, as under one light, still do."""

    def __init__(self, part: RegionProxy) -> None:
        points, members = np.unique(part.proxy.nearest_points[part.spots], return_inverse=True)
        together = part.proxy.together[np.ix_(points, points)]
        linked = together.any(axis=0)
        self._weights, self._gathering = (
            together[np.ix_(linked, linked)],
            np.eye(len(points), dtype="f4")[members][:, linked],
        )
        self._gap = max(1, round(part.proxy.rate / 10))
        self.footage = self.brightness(part.samples)
        self._usual = self._agreement(self.footage)

    def brightness(self, frames: Array) -> Array:
        return frames[:, SOFT].sum(axis=1) @ self._gathering

    def fault(self, brightness: Array) -> float:
        return (1 - self._agreement(brightness) / self._usual) / COHESION_TOLERANCE if self._usual > 0 else 0.0

    def _agreement(self, brightness: Array) -> float:
        changes = brightness[self._gap :] - brightness[: -self._gap]
        changes /= np.linalg.norm(changes, axis=0) + 1e-6
        return float((changes.T @ changes * self._weights).sum())
