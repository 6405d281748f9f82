"""Measuring what a region would show, against its footage, in each cell of the picture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.proxy import FINE, LEVEL, SLOPE, SOFT, Part

# A table has a row for each frame, with these measures of each cell.
STEP, DETAIL, SPREAD, TRAVEL = range(4)
# How far each ratio to the footage may be from 1 before it shows.
TOLERANCES = {"pop": 0.2, "fade": 0.1, "ghost": 0.065, "motion": 0.12, "detail": 0.065, "flow": 0.12}
WORST_SHARE = 0.08  # of the moving area, which may be worse
FAINT = 0.25  # of the liveliest cells' motion: calmer cells count for little
STEADY_TRAVEL = 0.05  # the least mean correlation of change with slope that is seen as travel


@dataclass(frozen=True)
class Ratios:
    """A showing against the footage, for each cell: as `TOLERANCES` lists them, with the weight of each."""

    values: Array
    weights: Array

    @classmethod
    def joined(cls, parts: Sequence["Ratios"]) -> "Ratios":
        return cls(np.hstack([part.values for part in parts]), np.hstack([part.weights for part in parts]))

    def worst_of(self, other: "Ratios") -> "Ratios":
        pop, fade, ghost, *averages = self.values
        worse = np.maximum(pop, other.values[0]), np.minimum(fade, other.values[1]), np.maximum(ghost, other.values[2])
        return Ratios(np.array([*worse, *averages]), self.weights)

    def faults(self) -> dict[str, float]:
        """How bad each is, where 1 begins to show."""
        pop, fade, ghost, motion, detail, flow = self.values - 1

        def at(share: float, values: Array, weights: Array) -> float:
            order = np.argsort(values)
            sums = np.cumsum(weights[order])
            return float(np.interp(share * sums[-1], sums - weights[order] / 2, values[order]))

        area, travel = self.weights[0], self.weights[-1]
        worst = [at(1 - WORST_SHARE, values, area) for values in (pop, -fade, ghost)]
        usual = [abs(at(0.5, values, area)) for values in (motion, detail)]
        found = [*worst, *usual, float(-flow @ travel / (travel.sum() + 1e-9))]
        return {name: max(0, value) / limit for (name, limit), value in zip(TOLERANCES.items(), found, strict=True)}


class Gauge:
    """Measures frames of one region's proxy."""

    def __init__(self, part: Part) -> None:
        _, cells, areas = np.unique(part.proxy.cells[part.spots], return_inverse=True, return_counts=True)
        self._averaging = (np.eye(len(areas))[cells] / areas).astype(np.float32)
        self.half_second = max(2, round(part.proxy.rate / 2))
        table = self.table(part.samples)
        self.footage = np.concatenate([table[:1], table])
        self._usual = self._summary(self.footage)
        motion = self._usual[3] / (part.proxy.liveliest + 1e-6)
        area = areas * np.clip(motion / FAINT, 0.01, 1) ** 4
        early, late = (half.mean(axis=0) for half in np.array_split(self.footage[:, TRAVEL], 2))
        self.travels = bool((early * late) @ area > STEADY_TRAVEL**2 * area.sum())
        self._weights = np.array([area, area * np.square(self._usual[5]) * self.travels])

    def table(self, frames: Array) -> Array:
        """A row for each frame of the proxy after the first, shaped (frames − 1, measures, cells)."""

        def products(a: Array, b: Array) -> Array:
            return np.einsum("tks,tks->ts", a, b) @ self._averaging / a.shape[1]

        step, rise = (np.diff(frames[:, channel], axis=0) for channel in (LEVEL, SOFT))
        fine, slope = frames[1:, FINE], frames[1:, SLOPE] + frames[:-1, SLOPE]
        detail = np.sqrt(products(fine, fine))
        # A double exposure has more edges, and weaker ones.
        spread = np.abs(fine).mean(axis=1) @ self._averaging / (detail + 0.25)
        travel = -products(rise, slope) / (np.sqrt(products(rise, rise) * products(slope, slope)) + 1e-3)
        return np.stack([np.sqrt(products(step, step)), detail, spread, travel], axis=1)

    def ratios(self, table: Array) -> Ratios:
        made, real = self._summary(table), self._usual
        # Rounding alone changes a level by this much.
        floors = np.array([0.1, 0.1, 0.01, 0.05, 0.1, 0])[:, None]
        return Ratios((made + floors) / np.where(real + floors, real + floors, 1), self._weights)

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
        return np.array([*worst, means[STEP], means[DETAIL], means[TRAVEL]])
