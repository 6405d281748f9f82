"""Learning one system for the whole picture (Doretto, Chiuso, Wu and Soatto's dynamic textures)."""

import numpy as np

from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import as_bytes, regression, states_from
from unstill.models.scene.lds.model import COMPONENTS, LdsScene
from unstill.models.scene.lds.motion import moving_frames
from unstill.models.scene.shot import Shot

MOST_GAIN = 0.985  # a start is then mostly forgotten within an epoch of warming up
BAND_ROWS = 8  # the footage is turned into floats a band at a time


def learn(shot: Shot, reporter: Reporter) -> LdsScene:
    frames = moving_frames(shot)
    count, rows, stride = frames.shape
    bands = [slice(top, top + BAND_ROWS) for top in range(0, rows, BAND_ROWS)]

    gram = np.zeros((count, count))
    for band in reporter.track(bands, "Finding components"):
        samples = frames[:, band].reshape(count, -1).astype(np.float32)
        samples -= samples.mean(axis=0)
        gram += samples @ samples.T
    states = states_from(gram, COMPONENTS)

    to_bases = regression(states)
    bases = np.empty((1 + COMPONENTS, rows, stride), np.uint8)
    for band in reporter.track(bands, "Finding bases"):
        bases[:, band] = as_bytes(np.tensordot(to_bases, frames[:, band].astype(np.float32), 1))
    return LdsScene(shot.origin, bases, _contracting_system(states))


def _contracting_system(states: Array) -> Bank:
    """A first-order system whose every step shrinks every whitened state.

    That is more than stability: it means that some noise gives the system exactly the footage's variance.
    """
    spreads = states.std(axis=0) + 1e-6
    whitened = states / spreads
    left, gains, right = np.linalg.svd(whitened[1:].T @ whitened[:-1] / (len(states) - 1))
    step = spreads[:, None] * (left * np.minimum(gains, MOST_GAIN)) @ right / spreads
    return Bank.single(step, np.zeros(COMPONENTS), states)
