"""Cutting the picture into regions that can each keep their own time.

Many regions keep the whole from repeating, and each finds good moments to move between more easily. But a seam
through a flag tears it. So the picture is first cut finely, where neighbours' dynamics differ most, and pieces are
then joined again wherever a seam would show, or where they change together.
"""

import heapq
import itertools
from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.survey import Survey

PIECES = 14
PROBES = 48  # moments at which places are compared
# A blend of two unrelated moments lies about 0.75 times as far from the footage as a real moment does from the rest
# of it, if the place is a texture. Near 1 and above, the blend is a double exposure: the place holds a shape.
TEXTURE_RATIO, SHAPE_RATIO = 0.85, 0.97
TEAR_WEIGHT = 14.0  # how much worse a lasting seam looks than a passing mismatch of the same size
TOGETHER = 0.7  # the correlation of brightness changes above which two places share a cause
SPLIT_SHARE = 0.04  # of all such pairs, the most that a seam may part


@dataclass(frozen=True, eq=False)
class Places:
    """What each lattice point's patch does. Every array's first axis is the point."""

    energy: Array  # of its changes over a tenth of a second
    variance: Array
    shapeliness: Array  # from 0 for a texture to 1 for a shape
    ghost: Array  # squared distance from a blend of unrelated moments to the nearest real one
    distances: Array  # squared, between the probe moments that lie far enough apart to jump
    brightness_changes: Array
    far: Array  # bool (PROBES, PROBES): which pairs those are


def measure(survey: Survey, weights: Array) -> Places:
    """`weights` says how freely each point moves, from 0 to 1."""
    count = len(survey.previews)
    probes = np.unique(np.linspace(0, count - 1, PROBES).astype(int))
    partners = (probes + np.random.default_rng(0).integers(count // 4, 3 * count // 4, len(probes))) % count
    near = np.abs(probes[:, None] - np.arange(count)) < min(survey.rate / 2, count / 4)
    gap = max(1, round(survey.rate / 10))
    parts = []
    for points in np.array_split(np.arange(weights.size), -(-weights.size // 32)):
        patches = survey.patches(points).astype(np.float32)
        patches -= patches.mean(axis=1, keepdims=True)
        patches *= weights.ravel()[points, None, None].astype(np.float32) / np.float32(np.sqrt(patches.shape[2]))
        squares = np.einsum("ptk,ptk->pt", patches, patches)
        products = patches[:, probes] @ patches.transpose(0, 2, 1)
        distances = np.maximum(squares[:, probes, None] + squares[:, None] - 2 * products, 0)
        blends = (patches[:, probes[::2]] + patches[:, partners[::2]]) * np.float32(np.sqrt(0.5))
        to_blends = squares[:, None] - 2 * blends @ patches.transpose(0, 2, 1)
        ghost = np.median(to_blends.min(axis=2) + (blends * blends).sum(axis=2), axis=1).clip(0)
        own = np.median(np.where(near, np.inf, distances).min(axis=2), axis=1)
        changes = patches[:, gap:] - patches[:, :-gap]
        energy = np.einsum("ptk,ptk->p", changes, changes) / changes.shape[1]
        brightness = changes.sum(axis=2) / np.sqrt(patches.shape[2])
        parts.append((energy, squares.mean(axis=1), ghost, own, distances[:, :, probes], brightness))
    energy, variance, ghost, own, distances, brightness = map(np.concatenate, zip(*parts, strict=True))

    def around(values: Array) -> Array:
        return cv2.GaussianBlur(values.reshape(weights.shape).astype(np.float32), (0, 0), 1.2).ravel()

    ratio = around(variance * (np.sqrt(ghost) + 1) / (np.sqrt(own) + 1)) / (around(variance) + 1e-6)
    shapeliness = np.interp(ratio, (TEXTURE_RATIO, SHAPE_RATIO), (0, 1))
    return Places(energy, variance, shapeliness, ghost, distances, brightness, ~near[:, probes])


def find_regions(places: Places, live: Array) -> Array:
    """A region's number for each live lattice point, and −1 for the rest. The liveliest region is number 0."""
    index = np.arange(live.size).reshape(live.shape)
    edges = np.concatenate(
        [np.stack([a.ravel(), b.ravel()], 1) for a, b in ((index[:, :-1], index[:, 1:]), (index[:-1], index[1:]))]
    )
    kinship = _kinship(places, edges)
    labels = np.where(live.ravel(), _cut_finely(places, live.ravel(), edges, kinship), -1)
    _join_what_changes_together(labels, places)
    tears = (places.shapeliness * places.ghost)[edges].mean(axis=1) * (0.1 + kinship) * TEAR_WEIGHT
    _join_what_would_tear(labels, places, edges, tears)
    ranked = sorted(set(labels) - {-1}, key=lambda label: -places.energy[labels == label].sum())
    numbers = np.full(live.size, -1, np.int8)
    for number, label in enumerate(ranked):
        numbers[labels == label] = number
    return numbers.reshape(live.shape)


def _kinship(places: Places, edges: Array) -> Array:
    """How far two neighbours return to earlier states at the same moments, from 0 to 1: parts of one thing do."""
    patterns = places.distances[:, places.far]
    patterns = patterns - patterns.mean(axis=1, keepdims=True)
    patterns /= np.linalg.norm(patterns, axis=1, keepdims=True) + 1e-6
    return np.einsum("ek,ek->e", patterns[edges[:, 0]], patterns[edges[:, 1]]).clip(0)


def _cut_finely(places: Places, live: Array, edges: Array, kinship: Array) -> Array:
    """Grow pieces of about equal motion, always joining the two whose bond is strongest for their size."""
    share = places.energy / (places.energy.sum() + 1e-9)
    volumes = list(share + 0.25 * live / live.sum() + 1e-3 / live.size)
    strengths = np.sqrt(np.array(volumes)[edges].prod(axis=1)) * (0.3 + kinship)
    bonds: list[dict[int, float]] = [{} for _ in volumes]
    for (a, b), strength in zip(edges.tolist(), strengths.tolist(), strict=True):
        bonds[a][b] = bonds[b][a] = strength

    def offer(a: int, b: int) -> tuple[float, int, int]:
        return -bonds[a][b] * (1 / volumes[a] ** 1.5 + 1 / volumes[b] ** 1.5), a, b

    offers = sorted(offer(a, b) for a, b in edges.tolist())
    labels = np.arange(live.size)
    for _ in range(live.size - int(np.clip(live.sum() // 6, 1, PIECES))):
        _, a, b = heapq.heappop(offers)
        while b not in bonds[a]:
            _, a, b = heapq.heappop(offers)
        joined = len(bonds)
        volumes.append(volumes[a] + volumes[b])
        bonds.append({})
        for piece in (a, b):
            labels[labels == piece] = joined
            for other, strength in bonds[piece].items():
                if other not in (a, b):
                    del bonds[other][piece]
                    bonds[joined][other] = bonds[other][joined] = bonds[joined].get(other, 0) + strength
            bonds[piece] = {}
        for other in bonds[joined]:
            heapq.heappush(offers, offer(joined, other))
    return labels


def _join_what_changes_together(labels: Array, places: Places) -> None:
    """Such as a flame and all that it lights, however far apart."""
    changes = places.brightness_changes
    strength = changes.std(axis=1)
    halves = [half / (np.linalg.norm(half, axis=1, keepdims=True) + 1e-6) for half in np.array_split(changes, 2, 1)]
    together = np.triu(np.minimum(*(half @ half.T for half in halves)) > TOGETHER, 1)
    together &= np.minimum.outer(strength, strength) > 0.4
    # In any water a wave spans a few points. A shared cause reaches further, and so makes many pairs a point.
    if together.sum() < 4 * np.count_nonzero(together.any(axis=0) | together.any(axis=1)):
        return
    weights = together * np.outer(strength, strength)
    while len(names := np.unique(labels[labels >= 0])) > 1:
        members = (labels == names[:, None]).astype(np.float32)
        parted = members @ weights @ members.T
        parted = np.triu(parted + parted.T, 1)
        if parted.sum() <= SPLIT_SHARE * weights.sum():
            return
        a, b = np.unravel_index(parted.argmax(), parted.shape)
        labels[labels == names[b]] = names[a]


def _join_what_would_tear(labels: Array, places: Places, edges: Array, tears: Array) -> None:
    """Join neighbours while their seam does more harm than the poorer matches of a larger region would."""

    def mismatch(distances: Array) -> float:
        return float(np.where(places.far, distances, np.inf).min(axis=1).mean())

    distances = {label: places.distances[labels == label].sum(axis=0) for label in set(labels) - {-1}}
    while True:
        ends = np.sort(labels[edges], axis=1)
        gains = {}
        for a, b in itertools.combinations(sorted(distances), 2):
            if tear := tears[(ends == (a, b)).all(axis=1)].sum():
                loss = mismatch(distances[a] + distances[b]) - mismatch(distances[a]) - mismatch(distances[b])
                gains[a, b] = tear / (loss + places.variance.sum() / 500)
        if max(gains.values(), default=0) <= 1:
            return
        a, b = max(gains, key=lambda pair: gains[pair])
        labels[labels == b] = a
        distances[a] += distances.pop(b)
