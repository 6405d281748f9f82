"""Decoded statistics, mended so that each could be some picture's. PCA knows nothing of what a covariance is."""

import numpy as np

from unstill.models.planes import Array
from unstill.models.texture.stats.statistics import Statistics
from unstill.models.texture.stats.tape import NEIGHBOURHOOD

_LEAST_EIGENVALUE, _ROUNDS = 1e-4, 20
_LARGEST = 8  # of a logarithm or a skew

# For each pair of pixels in a small window, the place of their lag in an autocorrelation.
_SIDE = NEIGHBOURHOOD // 2 + 1
_PLACES = (NEIGHBOURHOOD * np.arange(_SIDE)[:, None] + np.arange(_SIDE)).ravel()
LAGS = _PLACES[:, None] - _PLACES + NEIGHBOURHOOD**2 // 2


def valid(statistics: Statistics) -> Statistics:
    mended = {name: values.clip(-_LARGEST, _LARGEST) for name, values in statistics.items()}
    for kind in ("magnitude", "real"):
        cousins = mended[f"{kind} cousins"] = _correlations(mended[f"{kind} cousins"])
        # The bands together can explain no more than all of a parent's variance.
        parents = mended[f"{kind} parents"]
        explained = (parents * np.linalg.solve(cousins[:-1], parents)).sum(axis=1, keepdims=True)
        mended[f"{kind} parents"] = parents / np.sqrt(np.maximum(explained, 1))
    for kind in ("lowpass", "magnitude"):
        mended[f"{kind} autocorrelation"] = _autocorrelations(mended[f"{kind} autocorrelation"])
    for kind in ("pixel", "lowpass"):  # Pearson's bound
        mended[f"{kind} kurtosis"] = np.maximum(mended[f"{kind} kurtosis"], np.log(mended[f"{kind} skew"] ** 2 + 2))
    low, high = statistics["pixel range"][0].clip(-100, 100)
    mended["pixel range"] = np.array([[np.minimum(low, -1), np.maximum(high, 1)]])
    return {name: values.astype(np.float32) for name, values in mended.items()}


def _definite(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh((matrices + matrices.mT) / 2)
    return vectors * np.maximum(values, _LEAST_EIGENVALUE)[..., None, :] @ vectors.mT


def _correlations(matrices: Array) -> Array:
    matrices = _definite(matrices)
    spreads = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    return matrices / (spreads[..., None] * spreads[..., None, :])


def _autocorrelations(tables: Array) -> Array:
    """By turns, the nearest definite covariance of a window, and the nearest that depends on lag alone."""
    members = LAGS.reshape(-1, 1) == np.arange(NEIGHBOURHOOD**2)
    lags = tables.reshape(-1, NEIGHBOURHOOD**2)
    for _ in range(_ROUNDS):
        lags = _definite(lags[:, LAGS]).reshape(len(lags), -1) @ (members / members.sum(axis=0))
    # A trace of white noise makes up for whatever is still negative.
    lags[:, LAGS[0, 0]] -= np.minimum(0, np.linalg.eigvalsh(lags[:, LAGS])[:, 0])
    return (lags / lags[:, LAGS[0, :1]]).reshape(tables.shape)
