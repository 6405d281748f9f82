"""Probabilistic PCA (Tipping and Bishop, 1999), by its closed form. All in float64: shares such as 1 − 10⁻⁸ need it."""

from dataclasses import dataclass

import numpy as np

from unstill.models.planes import Array


@dataclass(frozen=True, eq=False)
class Ppca:
    """x = Wz + mean + noise, with z standard normal."""

    mean: Array
    axes: Array  # orthonormal rows
    gains: Array  # along each axis, the distance that one unit of z's posterior mean stands for

    @classmethod
    def fit(cls, rows: Array, *, retained: float = 1.0, most: int | None = None) -> "Ppca":
        """With enough axes to keep this share of the variance, and no more than `most`."""
        mean = rows.mean(axis=0)
        variances, axes = np.linalg.eigh((rows - mean).T @ (rows - mean) / len(rows))
        variances, axes = np.maximum(variances[::-1], 0) + 1e-18, axes.T[::-1]
        count = 1 + int(np.searchsorted(np.cumsum(variances), min(retained, 1 - 1e-12) * variances.sum()))
        count = min(count, most or count)
        noise = variances[count:].mean() if count < len(variances) else 0
        kept = variances[:count]
        return cls(mean, axes[:count], kept / np.sqrt(np.maximum(kept - noise, 1e-6 * kept)))

    def encode(self, rows: Array) -> Array:
        """The posterior mean of z."""
        return (rows - self.mean) @ self.axes.T / self.gains

    def decode(self, codes: Array) -> Array:
        """The least-squares way back, which undoes the posterior's pull towards the mean."""
        return codes * self.gains @ self.axes + self.mean
