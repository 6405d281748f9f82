"""The space of poses and expressions, in which views are chosen (the thesis's chapter 6) and weighted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unstill.models.face.expressions import near
from unstill.models.face.landmarks import BROWS, COUNT, INNER_LIPS, IRISES, LIDS, OUTER_LIPS
from unstill.models.planes import Array

# The parts of a head whose views are chosen apart
LEFT_EYE, RIGHT_EYE, MOUTH, REST, HAIR = range(5)
# For each part, the change of its landmarks, in spans, and the turn, in degrees, that count as one step
_CHANGE_STEPS = np.array([0.01, 0.01, 0.015, 0.012, 0.08])
_TURN_STEPS = np.array([(6, 5, 60), (6, 5, 60), (7, 6, 60), (2.5, 2, 25), (4, 4, 7)])
_SAME_VIEW = 0.6  # steps
_ODD_AREA, _ASIDE = 0.2, 10  # square spans, and degrees


@dataclass(frozen=True, eq=False)
class Components:
    """Principal components (equation 5.6, with its mean)."""

    mean: Array
    axes: Array
    variances: Array

    @classmethod
    def of(cls, rows: Array, share: float = 0.99) -> Self:
        mean = rows.mean(axis=0)
        _, strengths, axes = np.linalg.svd(rows - mean, full_matrices=False)
        variances = strengths**2 / len(rows)
        count = np.searchsorted(np.cumsum(variances), share * variances.sum()) + 1 if variances[0] > 1e-12 else 0
        return cls(mean, axes[:count], variances[:count])

    def scores(self, rows: Array) -> Array:
        return (rows - self.mean) @ self.axes.T

    def nearest(self, row: Array) -> Array:
        """The combination of the rows learned that comes nearest to this one."""
        return self.mean + self.scores(row) @ self.axes


def _emphases() -> Array:
    emphases = np.zeros((HAIR + 1, COUNT))
    for eye in (LEFT_EYE, RIGHT_EYE):
        emphases[eye, LIDS[eye]], emphases[eye, BROWS[eye]], emphases[eye, IRISES[eye]] = 1, 0.15, 4
    emphases[MOUTH, INNER_LIPS] = emphases[MOUTH, OUTER_LIPS] = 1
    emphases[REST:] = 1
    emphases[REST, BROWS] = 8
    emphases[REST:, LIDS] = emphases[REST:, IRISES[0] :] = 0
    return emphases / emphases.sum(axis=1, keepdims=True) / _CHANGE_STEPS[:, None] ** 2


_EMPHASES = _emphases()


def squared_steps(angles: Array, change: Array, views_angles: Array, views_changes: Array) -> Array:
    """How far each view is from this pose and expression, for each part: shaped (parts, views)."""
    moved = np.square(views_changes[..., 0] - change[:, 0]) + np.square(views_changes[..., 1] - change[:, 1])
    return _EMPHASES @ moved.T + _TURN_STEPS**-2.0 @ np.square(views_angles - angles).T


def key_views(angles: Array, changes: Array, sharpness: Array, oddness: Array, most: int) -> list[int]:
    """First the body's. Then, along the principal components, each that is furthest from all those chosen.

    So they are few, large and unlike, as section 6.2.1 asks, and small components, which are noise, choose none.
    Extremes are often caught in quick motion, so a sharp picture is worth one that is a good deal further.
    """
    scores = []
    for emphasis, turn_steps in zip(_EMPHASES, _TURN_STEPS, strict=True):
        used = np.flatnonzero(emphasis)[:: 1 + np.count_nonzero(emphasis) // 100]
        moved = changes[:, used, :2] * np.sqrt(emphasis[used] * emphasis.sum() / emphasis[used].sum())[:, None]
        rows = np.hstack([moved.reshape(len(moved), -1), angles / turn_steps])
        scores.append(Components.of(rows, 0.97).scores(rows))
    # The first has the mesh laid on it, so it must show both cheeks. It is the body, so no hand may be in the air.
    calm = squared_steps(np.median(angles, axis=0) / 2, np.zeros_like(changes[0]), angles, changes)
    merit = np.minimum(sharpness, 1.1) ** 4
    first = int((np.log((1 + calm.sum(axis=0)) / merit) + oddness / _ODD_AREA + (angles[:, 0] / _ASIDE) ** 2).argmin())
    chosen, gaps = [first], np.full((len(scores), len(angles)), np.inf)
    while len(chosen) < most:
        gaps = np.minimum(gaps, [np.square(part - part[chosen[-1]]).sum(axis=1) for part in scores])
        if gaps.max() < _SAME_VIEW**2:
            break
        chosen.append(int((gaps.sum(axis=0) * merit).argmax()))
    return chosen


def memberships(neutral: Array, varies: Array) -> Array:
    """How much each vertex belongs to each part, and last to the body. Rows sum to one."""
    features = LIDS[0].ravel(), LIDS[1].ravel(), OUTER_LIPS.ravel()
    claims = [near(neutral, points, reach) for points, reach in zip(features, (0.1, 0.1, 0.26), strict=True)]
    face = np.clip(1.6 * np.column_stack(claims) - 0.2, 0, 1)
    face /= np.maximum(face.sum(axis=1, keepdims=True), 1)
    shares = np.zeros((len(varies), HAIR + 2))
    shares[:COUNT, :REST], shares[:COUNT, REST] = face, 1 - face.sum(axis=1)
    shares[COUNT:, HAIR], shares[:, -1] = varies[COUNT:], 1 - varies
    return shares


def nearest_weights(squares: Array, count: int) -> Array:
    """Weights for the `count` nearest along the last axis. Each is zero as it enters or leaves, so nothing pops."""
    closeness = 1 / (squares + 1e-3)
    if squares.shape[-1] > count:
        closeness = np.maximum(closeness - np.sort(closeness)[..., -count - 1, None], 0) + 1e-12
    return closeness / closeness.sum(axis=-1, keepdims=True)


def sharp_weights(squares: Array, count: int, handover: float) -> Array:
    """Likewise, but a view has weight only while its squared distance is within a share, `handover`, of the least."""
    ranked = np.sort(squares)
    limit = min([(1 + handover) * (ranked[0] + 1) - 1, *ranked[count : count + 1]])
    closeness = np.maximum(limit - squares, 0) + 1e-12
    return closeness / closeness.sum()


def thesis_weights(angles_apart: Array, distances: Array) -> Array:
    """1 / angle for direction (section 4.3.1), times 1 / distance² for expression (equation 5.7)."""
    weights = 1 / (np.maximum(angles_apart, 1e-6) * np.maximum(distances, 1e-6) ** 2)
    return weights / weights.sum()
