"""Cutting the picture into regions that can each keep their own time.

Many regions keep the whole from repeating, and each finds good moments to move between more easily. But a seam
through a flag tears it. So the picture is first cut finely, where neighbours' dynamics differ most, and pieces are
then joined again wherever a seam would show, or where they change together.
"""

import heapq
import itertools

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.places import Places

PIECES, MOST_FIGURES = 5, 6
TEAR_WEIGHT = 22.0  # how much worse a lasting seam looks than a passing mismatch of the same size
TOGETHER = 0.7  # the correlation of brightness changes above which two places share a cause
SPLIT_SHARE = 0.04  # of all such pairs, the most that a seam may part


def find_regions(places: Places, live: Array, figured: Array) -> Array:
    """A region's number for each live lattice point, and −1 for the rest. The liveliest region is number 0.

    Each patch of `figured` points in a texture gets a region of its own, since a figure may have to repeat.
    """
    index = np.arange(live.size).reshape(live.shape)
    edges = np.concatenate(
        [np.stack([a.ravel(), b.ravel()], 1) for a, b in ((index[:, :-1], index[:, 1:]), (index[:-1], index[1:]))]
    )
    kinship = _kinship(places, edges)
    labels = np.where(live.ravel(), _cut_finely(places, live.ravel(), edges, kinship), -1)
    _join_what_changes_together(labels, places)
    _join_what_would_tear(labels, places, edges, places.ghost[edges].mean(axis=1) * (0.4 + kinship) * TEAR_WEIGHT)
    count, figures = cv2.connectedComponents(figured.reshape(live.shape).view(np.uint8))
    for figure in range(1, min(count, MOST_FIGURES + 1)):
        points = (figures.ravel() == figure) & live.ravel()
        if points.any() and not places.hold_shapes(np.isin(labels, labels[points])):
            labels[points] = labels.max() + 1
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
    # A bond is strong where a seam would make a picture unlike any in the footage.
    ghosts = places.ghost / (places.ghost.sum() + 1e-9) * places.ghost_ratio**4 + 0.05 * live / live.sum() + 1e-6
    strengths = np.sqrt(ghosts[edges].prod(axis=1)) * (0.3 + kinship + places.shapeliness[edges].mean(axis=1))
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
    weights = together * np.outer(*[np.minimum(strength, 2)] * 2)  # a faint flicker all over counts too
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

    def mismatch(*parts: int) -> float:
        """How far apart a region's best matches lie, beyond most of the step that any frame takes."""
        nearest = np.where(places.far, sum(distances[part] for part in parts), np.inf).min(axis=1)
        return max(nearest.mean() - 0.7 * places.step[np.isin(labels, parts)].sum(), 0)

    distances = {label: places.distances[labels == label].sum(axis=0) for label in set(labels) - {-1}}
    while True:
        ends = np.sort(labels[edges], axis=1)
        gains = {}
        for a, b in itertools.combinations(sorted(distances), 2):
            along, both = (ends == (a, b)).all(axis=1), np.isin(labels, (a, b))
            if along.any() and places.hold_shapes(both):
                # The inside of a fire is a texture, but it belongs to the outline round it.
                weights = places.shapeliness[edges[along]].mean(axis=1).clip(places.average(places.shapeliness, both))
                loss = max(mismatch(a, b) - mismatch(a) - mismatch(b), 0)
                gains[a, b] = weights @ tears[along] / (loss + places.variance.sum() / 1000 + 1e-9)
        if max(gains.values(), default=0) <= 1:
            return
        a, b = max(gains, key=lambda pair: gains[pair])
        labels[labels == b] = a
        distances[a] += distances.pop(b)
