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


def local_switch_loop(frames: np.ndarray, rate: float) -> Iterator[np.ndarray]:
    """The last 2.5 s are laid over the first, and each place fades across when the two differ least there."""
    length = min(round(2.5 * rate), (len(frames) - 1) * 5 // 12)
    height, width = frames.shape[1:]
    grid = max(1, width // 8), max(1, height // 8)

    def sizes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        squares = (np.square(a.astype(np.float32) - b) for a, b in zip(first, second, strict=True))
        return np.array(
            [cv2.GaussianBlur(cv2.resize(s, grid, interpolation=cv2.INTER_AREA), (0, 0), 2) for s in squares]
        )

    ends, beginnings = frames[-length:], frames[:length]
    gaps = sizes(ends, beginnings)
    gaps = np.sqrt(cv2.blur(gaps.reshape(length, -1), (1, max(1, round(rate / 4)))).clip(0)).reshape(gaps.shape)
    step = np.sqrt(sizes(frames[1:], frames[:-1]).mean(axis=0)) + 0.1
    stake = np.square(gaps.mean(axis=0) - gaps.min(axis=0)) + 1e-3
    middle = cv2.GaussianBlur(stake * gaps.argmin(axis=0).astype(np.float32), (0, 0), 3)
    middle /= cv2.GaussianBlur(stake, (0, 0), 3)
    fade = np.clip(2.5 * gaps.min(axis=0) / step, 1, length)
    begin = np.clip(middle - fade / 2, 0, length - fade)
    begin, fade = (cv2.resize(values, (width, height)) for values in (begin, fade))
    shares = (np.clip((k + 0.5 - begin) / fade, 0, 1) for k in range(length))
    join = [cv2.blendLinear(a, b, 1 - share, share) for a, b, share in zip(ends, beginnings, shares, strict=True)]
    return itertools.cycle([*frames[length:-length], *join])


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


PEERS = {
    "plain-loop": plain_loop,
    "cross-fade": cross_faded_loop,
    "local-switch": local_switch_loop,
    "ping-pong": ping_pong,
    "frame-jumps": frame_jumps,
}
