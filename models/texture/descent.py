"""L-BFGS on a picture's pixels. SciPy's works in float64 and can't be paused, and took longer than the statistics."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from unstill.models.planes import Array

Objective: TypeAlias = Callable[[Array], tuple[float, Array]]  # gives a loss and its gradient

MEMORY = 24
_LARGE_BLOCK = 33_000_000
_SUFFICIENT, _HALVINGS = 1e-4, 12


def descend(objective: Objective, start: Array, steps: int, first_step: float) -> Iterator[Array]:
    """Up to `steps` points, each with less loss than the last. The first moves by at most `first_step`, RMS."""
    # Once glibc has freed a block this large, it reuses smaller ones, where it would map fresh pages for every array.
    np.empty(_LARGE_BLOCK, np.uint8)
    point, (loss, gradient) = start, objective(start)
    past: deque[tuple[Array, Array, float]] = deque(maxlen=MEMORY)
    for _ in range(steps):
        direction = _direction(gradient, past)
        if not past:
            direction *= first_step / (float(direction.std()) + 1e-30)
        for _ in range(_HALVINGS):
            new_loss, new_gradient = objective(trial := point + direction)
            if new_loss < loss + _SUFFICIENT * _dot(direction, gradient):
                break
            direction *= 0.4
        else:
            if not past:
                return
            past.clear()
            continue
        change = new_gradient - gradient
        if (curvature := _dot(direction, change)) > 0:
            past.append((direction, change, curvature))
        point, loss, gradient = trial, new_loss, new_gradient
        yield point


def _direction(gradient: Array, past: deque[tuple[Array, Array, float]]) -> Array:
    direction, shares = -gradient, []
    for step, change, curvature in reversed(past):
        shares.append(_dot(step, direction) / curvature)
        direction -= shares[-1] * change
    if past:
        direction *= past[-1][2] / _dot(past[-1][1], past[-1][1])
    for (step, change, curvature), share in zip(past, reversed(shares), strict=True):
        direction += (share - _dot(change, direction) / curvature) * step
    return direction


def _dot(one: Array, other: Array) -> float:
    return float(np.vdot(one, other))
