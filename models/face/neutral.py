"""Finding a face's neutral shape among sightings of it, with nobody asked to hold still."""

import numpy as np

from unstill.models.face import expressions
from unstill.models.face.expressions import (
    GAPE,
    GAZE,
    GLANCE,
    MOUTH_OPEN,
    SMILE,
    WIDENING,
    glances,
    lid_gaps,
    lip_gap,
    mouth_width,
)
from unstill.models.face.lips import lip_heights
from unstill.models.planes import Array

# In spans. No face at rest has lips further apart, a wider mouth, or lids outside these gaps.
_CLOSED_LIPS, _WIDEST_AT_REST, _OPEN_LIDS = 0.01, 0.62, (0.06, 0.11)
_USUAL_MOUTH, _MOUTHS_AT_REST = 0.54, (0.5, 0.64)


def calmness(shapes: Array, angles: Array) -> Array:
    """A weight for each sighting, highest with lips together, no grin, eyes open, and facing the camera."""
    lids = lid_gaps(shapes).min(axis=1)
    usual_lids = np.clip(np.quantile(lids, 0.7), *_OPEN_LIDS)
    # Somebody who talks throughout may shut their lips only to pout, so their own usual mouth counts too.
    widths, fullness = mouth_width(shapes), lip_heights(shapes).sum(axis=1)
    usual_width = 0.4 * _USUAL_MOUTH + 0.6 * np.clip(np.median(widths), *_MOUTHS_AT_REST)
    faults = (
        np.maximum(lip_gap(shapes) - _CLOSED_LIPS, 0) / 0.025,
        (widths - usual_width) / 0.025,
        (fullness - np.median(fullness)) / 0.025,
        (lids / usual_lids - 1) / 0.15,
        np.hypot(*angles[:, :2].T) / 12,
    )
    # Heavy tails, so that where no sighting is calm, the calmest still counts most.
    return (1 + np.square(faults).sum(axis=0) / 3) ** -3


def neutral_of(shapes: Array, angles: Array) -> Array:
    """The commonest of the calm shapes, by mean shift, less any gape or grin that all of them share.

    Its eyes look where they usually do.
    """
    calm, flat = calmness(shapes, angles), shapes[..., :2].reshape(len(shapes), -1)
    weights = calm
    for _ in range(3):
        squares = np.square(flat - weights @ flat / weights.sum()).mean(axis=1)
        weights = calm * (1 + squares / 0.008**2) ** -2
    shape = np.tensordot(weights / weights.sum(), shapes, 1)
    generic = expressions.generic(shape)
    gape, grin = np.maximum([lip_gap(shape) - _CLOSED_LIPS, mouth_width(shape) - _WIDEST_AT_REST], 0)
    aside = glances(shape).mean() - np.median(glances(shapes).mean(axis=1))
    return shape - np.tensordot([gape / GAPE, grin / WIDENING, aside / GLANCE], generic[[MOUTH_OPEN, SMILE, GAZE]], 1)
