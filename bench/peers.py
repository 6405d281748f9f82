"""The ways that people make a clip longer today. Each takes frames and yields frames for ever."""

import itertools
from collections.abc import Iterator

import cv2
import numpy as np


def plain_loop(frames: np.ndarray, rate: float) -> Iterator[np.ndarray]:
    return itertools.cycle(frames)


def cross_faded_loop(frames: np.ndarray, rate: float) -> Iterator[np.ndarray]:
    """The last second dissolves into the first."""
    fade = min(round(rate), len(frames) // 3)
    shares = np.arange(1, fade + 1) / (fade + 1)
    join = [cv2.addWeighted(frames[k - fade], 1 - share, frames[k], share, 0) for k, share in enumerate(shares)]
    return itertools.cycle([*frames[fade:-fade], *join])


def ping_pong(frames: np.ndarray, rate: float) -> Iterator[np.ndarray]:
    return itertools.cycle([*frames, *frames[-2:0:-1]])


def frame_jumps(frames: np.ndarray, rate: float) -> Iterator[np.ndarray]:
    """Video textures (Schödl, Szeliski, Salesin and Essa, 2000), with matched dynamics and future costs."""
    small = np.array([cv2.resize(frame, (96, 72), interpolation=cv2.INTER_AREA).ravel() for frame in frames], float)
    gram = small @ small.T
    distances = np.sqrt(np.maximum(np.add.outer(np.diag(gram), np.diag(gram)) - 2 * gram, 0))
    size = len(frames) - 3
    matched = sum(w * distances[k : k + size, k : k + size] for k, w in enumerate(np.array([1, 3, 3, 1]) / 8))
    costs = matched[1:, :-1] / matched.mean()  # of showing j after i
    offsets = np.subtract.outer(np.arange(size - 1), np.arange(size - 1))
    costs[(offsets != -1) & (np.abs(offsets + 1) < rate / 2)] = np.inf  # a short jump only stutters
    future = costs
    for _ in range(200):
        future = costs + 0.95 * future.min(axis=1)
    odds = np.exp(-(future - future.min(axis=1, keepdims=True)) / (0.2 * np.quantile(costs[np.isfinite(costs)], 0.1)))
    random, at = np.random.default_rng(1), 0
    while True:
        yield frames[at + 2]
        at = random.choice(size - 1, p=odds[at] / odds[at].sum())


PEERS = {"plain-loop": plain_loop, "cross-fade": cross_faded_loop, "ping-pong": ping_pong, "frame-jumps": frame_jumps}
