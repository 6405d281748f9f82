"""Named expressions: how each is measured on a shape, and how it moves any face that has not shown its own."""

import numpy as np

from unstill.models.face.landmarks import BROWS, CHIN, INNER_LIPS, IRISES, LIDS, OUTER_LIPS, UNDER_NOSE
from unstill.models.planes import Array

NAMES = ("mouth_open", "smile", "pucker", "blink_left", "blink_right", "brows", "gaze")
MOUTH_OPEN, SMILE, PUCKER, BLINK_LEFT, BLINK_RIGHT, RAISED_BROWS, GAZE = range(len(NAMES))
BLINKS = slice(BLINK_LEFT, BLINK_RIGHT + 1)
# A full one of each, in spans
GAPE, WIDENING, NARROWING, BROW_LIFT, GLANCE = 0.24, 0.13, 0.13, 0.06, 0.05


def lip_gap(shapes: Array) -> Array:
    upper, lower = (shapes[..., lip[4:7], 1].mean(axis=-1) for lip in INNER_LIPS)
    return lower - upper


def lid_gaps(shapes: Array) -> Array:
    """Shaped (..., 2)."""
    return (shapes[..., LIDS[:, 1, 3:6], 1] - shapes[..., LIDS[:, 0, 3:6], 1]).mean(axis=-1)


def mouth_width(shapes: Array) -> Array:
    return shapes[..., OUTER_LIPS[0, -1], 0] - shapes[..., OUTER_LIPS[0, 0], 0]


def glances(shapes: Array) -> Array:
    """How far each iris lies right of its eye's middle, shaped (..., 2)."""
    return shapes[..., list(IRISES), 0] - shapes[..., LIDS[:, 0, ::8], 0].mean(axis=-1)


def amounts(changes: Array, neutral: Array) -> Array:
    """How much of each named expression there is in changes from `neutral`, shaped (..., len(NAMES))."""
    wider, shut = mouth_width(changes), -lid_gaps(changes) / lid_gaps(neutral)
    columns = (
        lip_gap(changes) / GAPE,
        np.maximum(wider, 0) / WIDENING,
        np.maximum(-wider, 0) / NARROWING,
        shut[..., 0],
        shut[..., 1],
        -changes[..., BROWS.ravel(), 1].mean(axis=-1) / BROW_LIFT,
        glances(changes).mean(axis=-1) / GLANCE,
    )
    return np.stack(columns, axis=-1)


def fitted(changes: Array, neutral: Array) -> Array:
    """Each named expression as the combination of this face's own that shows it alone.

    It is a ridge regression towards the generic ones, which so remain wherever the face has shown nothing.
    """
    prior, shown = generic(neutral).reshape(len(NAMES), -1), amounts(changes, neutral)
    left_over = changes.reshape(len(changes), -1) - shown @ prior
    stiffness = (0.3 + 0.02 * len(changes)) * np.eye(len(NAMES))
    return (prior + np.linalg.solve(shown.T @ shown + stiffness, shown.T @ left_over)).reshape(-1, *neutral.shape)


def generic(neutral: Array) -> Array:
    """The change that each makes, shaped (len(NAMES), landmarks, 3)."""
    changes = np.zeros((len(NAMES), *neutral.shape))
    changes[MOUTH_OPEN] = _jaw_drop(neutral)
    changes[SMILE] = _corners_moved(neutral, WIDENING, lift=0.08)
    changes[PUCKER] = _corners_moved(neutral, -NARROWING, lift=0)
    changes[BLINKS] = [_lid_drop(neutral, lids) for lids in LIDS]
    lids = near(neutral, LIDS.ravel(), 0.07)
    changes[RAISED_BROWS, :, 1] = -BROW_LIFT * near(neutral, BROWS.ravel(), 0.16) * (1 - lids)
    changes[GAZE, IRISES[0] :, 0] = GLANCE
    return changes


def give(neutral: Array) -> Array:
    """How much further than its landmark each point of a picture really moves, as a share, along each axis.

    The tracker reads brows and the mouth's corners short, and drags the hairline after the brows.
    """
    tops = BROWS[:, :5].ravel()
    brows = near(neutral, tops, 0.08) * (1 - near(neutral, LIDS.ravel(), 0.09))
    corners = near(neutral, OUTER_LIPS[0, ::10], 0.16)
    hairline = smoothstep(0.05, 0.35, neutral[tops, 1].mean() - neutral[:, 1])
    return np.column_stack([0.3 * corners, 0.3 * brows - 0.5 * hairline, np.zeros(len(neutral))])


def near(shape: Array, landmarks: Array, reach: float) -> Array:
    """For each point, 1 at any of these landmarks, falling off smoothly over about `reach` spans."""
    squares = np.square(shape[:, None, :2] - shape[landmarks, :2]).sum(axis=2).min(axis=1)
    return np.exp(-squares / reach**2)


def smoothstep(low: float | Array, high: float | Array, value: float | Array) -> Array:
    share = np.clip((value - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def _jaw_drop(neutral: Array) -> Array:
    x, y, _ = neutral.T
    line = neutral[INNER_LIPS].mean(axis=0)
    below = y - np.interp(x, line[:, 0], line[:, 1])
    aside = np.abs(x - line[5, 0]) / (mouth_width(neutral) / 2)
    # The lips part along a sharp line. Towards their corners and beyond, the skin stretches instead.
    softness = 0.004 + 0.3 * np.maximum(aside - 0.6, 0)
    sides = np.sign(below)
    sides[INNER_LIPS[0]], sides[INNER_LIPS[1]] = -1, 1
    parting = np.sqrt(np.maximum(1 - aside**2, 0))
    lower = 0.5 + 0.5 * (parting * sides + (1 - parting) * np.tanh(below / softness - 0.5))
    drop = lower * np.exp(-((aside / 3) ** 2)) * smoothstep(-0.3, 0, y - neutral[UNDER_NOSE, 1])
    drop *= 1 - 0.2 * near(neutral, np.array([CHIN]), 0.3)
    return GAPE * drop[:, None] * (0, 1, 0.25)


def _corners_moved(neutral: Array, widening: float, lift: float) -> Array:
    aside = np.clip((neutral[:, 0] - neutral[INNER_LIPS[0, 5], 0]) / (mouth_width(neutral) / 2), -1, 1)
    reach = near(neutral, OUTER_LIPS.ravel(), 0.24)
    return reach[:, None] * np.column_stack([aside * widening / 2, -lift * aside**2, np.abs(aside) * widening / 3])


def _lid_drop(neutral: Array, lids: Array) -> Array:
    upper, lower = (lid[np.argsort(lid[:, 0])] for lid in neutral[lids])
    x, y, _ = neutral.T
    top, bottom = np.interp(x, *upper[:, :2].T), np.interp(x, *lower[:, :2].T)
    is_upper = y < (top + bottom) / 2
    share = np.where(is_upper, 0.85 * smoothstep(0.11, 0, top - y), -0.15 * smoothstep(0.1, 0, y - bottom))
    share[IRISES[0] :] = 0
    return (share * (bottom - top))[:, None] * (0, 1, 0)
