"""Fitting the generic mouth to a person's own, as far as their clip bears it out."""

from collections.abc import Callable

import numpy as np

from unstill.models.face.voice.listener import LEADS, Listener
from unstill.models.face.voice.spectra import HOPS_A_SECOND
from unstill.models.planes import Array

GENERIC = np.array([[0.75, 0], [0, 0], [0, 0], [0, 0], [0, 1.3]])
MOST_WEIGHT = 4
_USED = np.array([[1, 1], [1, 0], [1, 0], [1, 0], [0, 1]], bool)  # width alone opens no mouth, so "m" stays shut
_LEAST_SECONDS = 3  # of speech
_FURTHEST = 30  # hops by which a clip's audio may be out of sync
_NEAR = np.arange(-_FURTHEST, _FURTHEST + 1)
_SYLLABLES = 12  # hops: slower changes are smiles and breaths, which audio doesn't tell
_SIGNIFICANT = 3  # standard deviations above the match of unrelated moments
_PENALTIES, _FOLDS = (30, 3, 1, 0.3), 5
_MOST_SCALE = 1.8


def terms(mouths: Array) -> Array:
    opening, width, loudness = mouths.T
    return np.stack([opening, opening**2, opening * width, loudness, width], axis=-1)


def personal_fit(read: Callable[[int, int], Array], times: Array, mouths: Array) -> tuple[Array, int] | None:
    """Weights and a lead, from the opening and width seen at these times. None unless the audio is their speech."""
    hops, listener, stride = np.rint(times * HOPS_A_SECOND).astype(int), Listener(read), len(LEADS)
    firsts = range(0, hops[-1] + _FURTHEST + 1, stride)
    generic = np.concatenate([listener.at(first - LEADS[0]).mouths for first in firsts])
    if generic.any(axis=1).sum() < _LEAST_SECONDS * HOPS_A_SECOND:
        return None
    nearness = np.exp(-0.5 * ((hops[:, None] - hops) / _SYLLABLES) ** 2)
    nearness /= nearness.sum(axis=1, keepdims=True)

    def quick(values: Array) -> Array:
        return values - nearness @ values

    cue = generic[:, 0] + generic[:, 2] / 2
    shifts = np.concatenate([_NEAR, np.arange(2 * _FURTHEST, len(cue) - 2 * _FURTHEST, 1 + len(cue) // 1200)])
    offset = _offset(quick(cue[(hops[:, None] + shifts) % len(cue)]), quick(mouths[:, 0]))
    if offset is None:
        return None
    said = terms(generic[(hops + offset).clip(0)])
    speaks = said.any(axis=1)
    weights, inputs, targets = GENERIC.copy(), quick(said)[speaks], quick(mouths)[speaks]
    for part, used in enumerate(_USED.T):
        weights[used, part] = _shrunk(inputs[:, used], targets[:, part], GENERIC[used, part])
    # A regression moves too little, so it is scaled to the person's own range: half way, in ratio, from the generic.
    seen, usual, made = (
        np.array([np.quantile(one[speaks, 0], 0.9), quick(one)[speaks, 1].std()]).clip(1e-3)
        for one in (mouths, said @ GENERIC, said @ weights)
    )
    weights *= usual / made * np.sqrt(seen / usual).clip(1 / _MOST_SCALE, _MOST_SCALE)
    return weights.clip(-MOST_WEIGHT, MOST_WEIGHT), min(max(offset, LEADS[0]), LEADS[-1])


def _offset(shifted: Array, seen: Array) -> int | None:
    """The shift at which the audio matches the lips, if any does. Columns are the near shifts, then unrelated ones."""
    matches = seen @ shifted / (np.linalg.norm(shifted, axis=0) * np.linalg.norm(seen) + 1e-9)
    near, unrelated = np.split(matches, [len(_NEAR)])
    return int(_NEAR[near.argmax()]) if near.max() > _SIGNIFICANT * unrelated.std() else None


def _shrunk(inputs: Array, target: Array, prior: Array) -> Array:
    """A ridge regression towards `prior`, with the penalty that does best on stretches left out; or `prior` itself."""
    target = target * (inputs @ prior).std() / (target.std() + 1e-9)
    folds = np.arange(len(target)) * _FOLDS // len(target)

    def solved(rows: Array, penalty: float) -> Array:
        stiffness = penalty * np.square(inputs[rows]).sum(axis=0).mean() * np.eye(len(prior)) + 1e-9 * np.eye(
            len(prior)
        )
        # Only the mix of terms is fitted, so the prior is first brought to the size that suits the data.
        sized = prior * max(np.corrcoef(inputs @ prior, target)[0, 1], 0.3)
        left_over = target[rows] - inputs[rows] @ sized
        return sized + np.linalg.solve(inputs[rows].T @ inputs[rows] + stiffness, inputs[rows].T @ left_over)

    def score(penalty: float) -> float:
        made = np.concatenate([inputs[folds == fold] @ solved(folds != fold, penalty) for fold in range(_FOLDS)])
        return float(np.corrcoef(made, target)[0, 1])

    if not target.any() or score(best := max(_PENALTIES, key=score)) <= np.corrcoef(inputs @ prior, target)[0, 1]:
        return prior
    return solved(folds >= 0, best)
