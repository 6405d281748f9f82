"""Linear dynamical systems: principal components, and autoregression that can't diverge."""

import numpy as np

from unstill.models.planes import Array

MAX_RADIUS = 0.995


def principal_states(gram: Array, count: int) -> Array:
    """Each frame's coordinates on the first principal components, from the centred frames' inner products."""
    variances, directions = np.linalg.eigh(gram)
    return (directions * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :count]


def lagged(states: Array, order: int) -> Array:
    """Row t holds states t + order − 1 down to t, side by side: the newest first."""
    return np.hstack([states[order - 1 - lag : len(states) - lag] for lag in range(order)])


def companion(coefficients: Array) -> Array:
    """The square matrix that steps a row of `lagged`, given the (n, n × order) matrix that predicts one state."""
    size, width = coefficients.shape
    return np.vstack([coefficients, np.eye(width - size, width, dtype=coefficients.dtype)])


def damped(coefficients: Array, factor: float) -> Array:
    """The system whose eigenvalues are `factor` times as large."""
    size, width = coefficients.shape[-2:]
    return coefficients * (factor ** (1 + np.arange(width) // size)).astype(coefficients.dtype)


def stable_fit(pasts: Array, futures: Array, least_ridge: float = 1e-6, slack: float = 0.0) -> Array:
    """The matrix that predicts `futures` from `pasts` by least squares, with the least ridge that keeps it stable.

    The ridge counts in shares of the pasts' mean power. As it grows the matrix tends to zero, so the search ends.
    Eigenvalues that are only `slack` too large are damped instead, which harms a lasting swing far less.
    """
    moments, cross = pasts.T @ pasts, pasts.T @ futures
    ridge = least_ridge * np.trace(moments) / len(moments) + 1e-9
    while True:
        coefficients = np.linalg.solve(moments + ridge * np.eye(len(moments)), cross).T
        radius = np.abs(np.linalg.eigvals(companion(coefficients))).max()
        if radius <= MAX_RADIUS + slack:
            return coefficients if radius <= MAX_RADIUS else damped(coefficients, MAX_RADIUS / radius)
        ridge *= 8
