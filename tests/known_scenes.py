"""Made-up footage whose regions and dynamics are known, and a way to watch what is learned from it."""

from fractions import Fraction

import numpy as np

from support import lake, smooth_noise
from unstill.app.engine.stage import Stage
from unstill.app.show.show import Show
from unstill.models.model import Run, Tick

RATE = Fraction(30)
SWING_FRAMES = 40


def drifting(frames, height, width, across, seed=0):
    """One texture sliding sideways by `across` pixels a frame."""
    reach = abs(across) * frames
    texture = 125 + 28 * smooth_noise(seed, height, width + 2 * reach, 5)
    return np.array([texture[:, reach - across * time :][:, :width] for time in range(frames)])


def swinging_edge(frames, height, width):
    """True left of an edge that swings about the middle, by a quarter of the width."""
    edge = width / 2 + width / 4 * np.sin(2 * np.pi * np.arange(frames) / SWING_FRAMES)
    return np.broadcast_to(np.arange(width) < edge[:, None, None], (frames, height, width))


def curtain(frames=123, height=80, width=256):
    """Luma of a bright, sliding curtain whose edge swings over a dark, still wall, and where the curtain is."""
    covered = swinging_edge(frames, height, width)
    wall = 60 + 10 * smooth_noise(1, height, width, 3)
    return as_luma(np.where(covered, 50 + drifting(frames, height, width, 2) * 0.9, wall)), covered


def gusty_lake(frames=180, width=96, height=64):
    """Its ripples go twice as fast in the first half as in the second."""
    times = np.cumsum(1 + (np.arange(frames) < frames // 2))
    return lake(times[-1] + 1, width, height)[times]


def as_luma(video):
    return video.round().clip(16, 235).astype(np.uint8)


def played(model, ticks, *, seed=0, rate=RATE, loop=None, continues=False, **settings):
    """Frames at these ticks, in this order, from one player, as whole numbers that can be subtracted."""
    with Stage(Show.of(model, settings), Run(seed, rate, loop, continues), model.format) as stage:
        return np.array([stage.draw(Tick(index, rate)).yuv for index in ticks], np.int16)


def steps(frames):
    """The mean change from each frame to the next."""
    return np.abs(np.diff(frames.astype(np.int16), axis=0)).mean(axis=(1, 2))
