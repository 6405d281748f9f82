"""A grey texture's statistics as one vector, group by group, scaled as synthesis weighs them."""

from functools import cache

import numpy as np

from unstill.models.planes import Array
from unstill.models.texture.methods import METHODS
from unstill.models.texture.stats.pyramid import SCALES
from unstill.models.texture.stats.statistics import GROUPS, Statistics, measure, wrapping
from unstill.models.texture.stats.synthesis import weight

PATCH = METHODS["code"].least_photo
CONTRAST = 40  # levels: every texture is brought to this, and to a mean of 0
_RANGE_WEIGHT = 0.01  # synthesis takes the range as a bound, with no weight of its own
_NAMES = [name for group in GROUPS for name in group]


def vector_of(grey: Array) -> Array:
    statistics = measure(wrapping(((grey - grey.mean()) * (CONTRAST / grey.std()))[None]), SCALES)
    return np.concatenate([(statistics[name] * _scales()[name]).ravel() for name in _NAMES])


def statistics_of(vector: Array) -> Statistics:
    parts = np.split(vector, np.cumsum([_scales()[name].size for name in _NAMES])[:-1])
    return {
        name: part.reshape(_scales()[name].shape) / _scales()[name] for name, part in zip(_NAMES, parts, strict=True)
    }


def group_sizes() -> list[int]:
    return [sum(_scales()[name].size for name in group) for group in GROUPS]


def in_groups(vectors: Array) -> list[Array]:
    return np.split(vectors, np.cumsum(group_sizes())[:-1], axis=-1)


@cache
def _scales() -> dict[str, Array]:
    scales = {}
    for name, values in measure(np.zeros((1, PATCH, PATCH), np.float32), SCALES).items():
        weights = [weight(name, scale) or _RANGE_WEIGHT for scale in range(len(values))]
        scales[name] = (np.ones(values.shape).T * np.sqrt(weights)).T
    return scales
