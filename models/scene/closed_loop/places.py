"""What the patch round each lattice point does: how much it moves, and whether it holds a texture or a shape."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.flow import find_flow, warped
from unstill.models.scene.closed_loop.survey import PATCH, Survey

PROBES, FLOW_PROBES = 48, 8  # frames at which places are compared
# Two signs of a shape, each as the range from plainly a texture to plainly a shape.
# A blend of unrelated frames of a texture lies about 0.75 times as far from the footage as a real frame does from
# the rest of it. Near 1 and above, the blend is a double exposure.
GHOST_RATIOS = (0.85, 0.97)
# Optical flow between unrelated frames of a texture leaves most of their difference. It lines a shape up.
FLOW_RESIDUES = (0.74, 0.62)
SHAPED_SHARE = 0.35


@dataclass(frozen=True, eq=False)
class Places:
    """Each array's first axis is the point. Sizes are mean squares, in levels."""

    energy: Array  # of its changes over a tenth of a second
    step: Array  # of its changes from one frame to the next
    variance: Array
    brightness_variance: Array
    ghost: Array  # from a blend of unrelated frames to the nearest real one
    ghost_ratio: Array  # that distance, against a real frame's from the rest of the footage
    distances: Array  # between every two probe frames
    together: Array  # (points, points): see `Survey.together`
    shapeliness: Array  # from 0 for a texture to 1 for a shape
    heading: Array  # (points, 2): the way that it keeps travelling, up to a length of 1
    far: Array  # bool (probes, probes): the pairs far enough apart to cross between

    def average(self, values: Array, points: Array) -> float:
        """Over some points, each counting as much as it varies."""
        return float(np.average(values[points], weights=self.variance[points] + 1e-9))

    def shares(self, labels: Array) -> Array:
        """Each region's share of the motion."""
        energies = np.bincount(labels[labels >= 0], self.energy[labels.ravel() >= 0] + 1e-9)
        return energies / energies.sum()

    def hold_shapes(self, points: Array) -> bool:
        return self.average(self.shapeliness, points) > SHAPED_SHARE


def measure(survey: Survey, weights: Array) -> Places:
    """`weights` says how freely each point moves, from 0 to 1."""
    count = len(survey.previews)
    probes = np.unique(np.linspace(0, count - 1, PROBES).astype(int))
    near = np.abs(probes[:, None] - np.arange(count)) < min(survey.rate / 2, count / 4)
    batches = np.array_split(np.arange(weights.size), -(-weights.size // 16))
    parts = [_measure_patches(survey, points, weights.ravel()[points], probes, near) for points in batches]
    energy, step, variance, glow, ghosts, own, distances = map(np.concatenate, zip(*parts, strict=True))

    def around(values: Array) -> Array:
        return cv2.GaussianBlur(values.reshape(weights.shape).astype(np.float32), (0, 0), 1.2).ravel()

    ratio = (np.sqrt(np.median(ghosts, axis=1)) + 1) / (np.sqrt(own) + 1)
    ratio = around(variance * ratio) / (around(variance) + 1e-6)
    before, after, heading = _measure_flow(survey)
    residue = np.sqrt((around(after) + 0.5) / (around(before) + 0.5))
    shapeliness = np.maximum(np.interp(ratio, GHOST_RATIOS, (0, 1)), np.interp(residue, FLOW_RESIDUES[::-1], (1, 0)))
    ghost, far = ghosts.mean(axis=1), ~near[:, probes]
    return Places(energy, step, variance, glow, ghost, ratio, distances, survey.together, shapeliness, heading, far)


def _measure_patches(survey: Survey, points: Array, weights: Array, probes: Array, near: Array) -> tuple[Array, ...]:
    patches = survey.patches(points).astype(np.float32)
    count = patches.shape[1]
    patches -= patches.mean(axis=1, keepdims=True)
    patches *= (weights / PATCH).astype(np.float32)[:, None, None]
    brightness = patches.sum(axis=2) / PATCH
    patches -= brightness[..., None] / PATCH  # brightness alone makes no shape
    squares = np.einsum("ptk,ptk->pt", patches, patches)

    def distances_from(samples: Array) -> Array:
        products = samples @ patches.transpose(0, 2, 1)
        return np.maximum(np.einsum("ptk,ptk->pt", samples, samples)[..., None] + squares[:, None] - 2 * products, 0)

    def change(gap: int) -> Array:
        products = np.einsum("ptk,ptk->pt", patches[:, gap:], patches[:, :-gap])
        return np.maximum(squares[:, gap:] + squares[:, :-gap] - 2 * products, 0).mean(axis=1)

    firsts = probes[::2]
    seconds = (firsts + np.random.default_rng(0).integers(count // 4, 3 * count // 4, len(firsts))) % count
    ghosts = distances_from((patches[:, firsts] + patches[:, seconds]) * np.float32(np.sqrt(0.5))).min(axis=2)
    distances = distances_from(patches[:, probes])
    own = np.median(np.where(near, np.inf, distances).min(axis=2), axis=1)
    gap = int(np.clip(round(survey.rate / 10), 1, count // 4))
    return change(gap), change(1), squares.mean(axis=1), brightness.var(axis=1), ghosts, own, distances[:, :, probes]


def _measure_flow(survey: Survey) -> tuple[Array, Array, Array]:
    """The difference between unrelated frames, before and after optical flow, and each point's heading."""
    rows, columns = survey.lattice.points
    height, width = survey.previews.shape[1:]
    count, half = len(survey.previews), PATCH // 2

    def preview(frame_number: int) -> Array:
        padding = (half, rows * PATCH - half - height), (half, columns * PATCH - half - width)
        return np.pad(survey.previews[frame_number % count], padding, "edge")

    def by_point(values: Array) -> Array:
        return cv2.resize(values, (columns, rows), interpolation=cv2.INTER_AREA).reshape(rows * columns, -1)

    def mismatch(first: Array, second: Array) -> Array:
        difference = first.astype(np.float32) - second
        return by_point(np.square(difference - cv2.blur(difference, (15, 15))))[:, 0]

    before, after = [], []
    for frame_number in np.linspace(0, count - 1 - min(round(survey.rate / 3), count // 4), FLOW_PROBES).astype(int):
        first, unrelated = preview(frame_number), preview(frame_number + count // 3)
        before.append(mismatch(first, unrelated))
        after.append(mismatch(first, warped(unrelated, find_flow(first, unrelated))))
    heading = survey.travel / (np.linalg.norm(survey.travel, axis=2, keepdims=True) + 1e-6)
    return np.mean(before, axis=0), np.mean(after, axis=0), by_point(heading)
