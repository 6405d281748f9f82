"""A clip like the scenes paper's, made from two photographs: leaves that swing before a wall."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from unstill.models.planes import Array

WIDTH, HEIGHT, FRAMES = 384, 320, 250
SENSOR_NOISE = 2.0  # levels
MARGIN = 192  # pixels of leaves beyond each side of the picture


@dataclass(frozen=True)
class Swing:
    period: float = 40  # frames
    reach: float = 72  # pixels each way, at the foot of the picture; the top moves half as far
    contrast: float = 130  # levels by which the wall is brighter than the leaves
    wander: float = 0  # the deviation of the pace and of the reach, as a share of each
    flutter: float = 1  # pixels: the deviation of each leaf from its place on the branch


def swinging_leaves(leaves: Path, wall: Path, swing: Swing, seed: int) -> Array:
    """Each frame's luma."""
    rng = np.random.default_rng(seed)
    foliage, behind = (
        _photograph(leaves, 128 - swing.contrast / 2, 30),
        _photograph(wall, 128 + swing.contrast / 2, 10)[:HEIGHT, :WIDTH],
    )
    rows, columns = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)
    ragged = 12 * _smooth_noise(rng, (HEIGHT,), 12)
    pace, reach = (1 + swing.wander * _smooth_noise(rng, (FRAMES,), swing.period / 4) for _ in range(2))
    offsets = swing.reach * reach * np.sin(2 * np.pi * (rng.random() + pace.cumsum() / swing.period))
    flutters = swing.flutter * _smooth_noise(rng, (FRAMES, HEIGHT // 16, WIDTH // 16, 2), 1.5)

    lumas = []
    for offset, flutter in zip(offsets, flutters, strict=True):
        moved = cv2.resize(flutter, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
        across, down = columns - offset * (1 + rows / HEIGHT) / 2 + moved[..., 0], rows + moved[..., 1]
        front = cv2.remap(foliage, np.float32(across + MARGIN), down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        share = (WIDTH / 2 + ragged[:, None] - across + 0.5).clip(0, 1)
        luma = behind + share * (front - behind) + SENSOR_NOISE * rng.standard_normal(share.shape, np.float32)
        lumas.append(luma.round().clip(16, 235).astype(np.uint8))
    return np.array(lumas)


def _photograph(path: Path, mean: float, deviation: float) -> Array:
    """In grey, at a set brightness and contrast, mirrored to fill the picture and its margins."""
    grey = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE).astype(np.float32)
    grey = mean + deviation * (grey - grey.mean()) / grey.std()
    return np.pad(grey, ((0, HEIGHT), (0, WIDTH + 2 * MARGIN)), "symmetric")[:HEIGHT, : WIDTH + 2 * MARGIN]


def _smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], blur: float) -> Array:
    """Of unit deviation, and blurred along its first axis."""
    taps = cv2.getGaussianKernel(2 * round(3 * blur) + 1, blur).ravel()
    white = rng.standard_normal((shape[0] + len(taps) - 1, *shape[1:]))
    return np.float32(np.lib.stride_tricks.sliding_window_view(white, len(taps), axis=0) @ taps / np.linalg.norm(taps))
