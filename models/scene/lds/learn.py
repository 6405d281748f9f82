"""Learning one system for the whole picture (Doretto, Chiuso, Wu and Soatto's dynamic textures)."""

import numpy as np

from unstill.models.reporter import Reporter
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import as_bytes, regression, states_from
from unstill.models.scene.lds.model import COMPONENTS, ORDER, LdsScene
from unstill.models.scene.lds.motion import moving_frames
from unstill.models.scene.shot import Shot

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
    return LdsScene(shot.origin, bases, Bank.fit(states, ORDER))
