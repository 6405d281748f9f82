"""Keeping a flow's fine contrast at the photo's, wherever its copies are and however they are blended."""

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.still.area import CELL
from unstill.models.still.images import places_in, warped

MOST_GAIN = 1.5
_LAGS = 32  # pixels, beyond which fine detail is unlike itself


class Contrast:
    def __init__(self, fine: Array, wanted: Array, inside: Array, margin: int, travel: float) -> None:
        """The fine detail that is carried, the power that it should have in each place, and where that counts.

        They cover a lattice's area, and a `margin` of whole cells round it.
        """
        sums = cv2.matchTemplate(np.pad(fine * inside, _LAGS), fine * inside, cv2.TM_CCORR)
        self._likeness = (sums / (sums.max() + np.float32(1e-6))).clip(0)

        def by_point(plane: Array) -> Array:
            padded = np.pad(plane, CELL // 2, "reflect")
            return resized(padded, padded.shape[1] // CELL, len(padded) // CELL)

        crop, self._sigma = np.s_[margin // CELL : -margin // CELL], max(2.0, travel / CELL)
        self._power, self._inside = by_point(fine * fine), by_point(inside.astype(np.float32))[crop, crop]
        self._home = places_in(self._inside) + margin // CELL
        power = by_point(wanted * inside)[crop, crop].clip(0)
        self._wanted, self._total = self._round_about(power), float(power.sum())

    def keeping(self, even: Array, odd: Array, share: Array) -> tuple[Array, Array]:
        """On the lattice: how the two copies' fine detail correlates, and the gain that it needs.

        That is what keeps foam rough and a pool smooth, when one is carried into the other's place.
        """
        first, second = (warped(self._power, self._home + shift / CELL) for shift in (even, odd))
        weight = share**2 / (share**2 + (1 - share) ** 2)
        power = (first + weight * (second - first)) * self._inside
        gain = np.sqrt(self._wanted / self._round_about(power)).clip(1 / MOST_GAIN, MOST_GAIN)
        overall = np.sqrt((self._total + 1e-3) / ((gain**2 * power).sum() + 1e-3))
        return warped(self._likeness, even - odd + _LAGS), gain * overall.clip(1 / MOST_GAIN, MOST_GAIN)

    def _round_about(self, power: Array) -> Array:
        return cv2.GaussianBlur(power, (0, 0), self._sigma) + 1e-3
