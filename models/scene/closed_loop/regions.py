"""Cutting the picture into regions that can each keep their own time.

Many regions keep the whole from repeating, and each finds good frames to move between more easily. But a seam
through a flag tears it. So there are several ways to cut, to be tried in turn.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.places import Places

PIECES, MOST_LANES, MOST_FIGURES = 5, 6, 6
TEAR_WEIGHT = 22.0  # how much worse a lasting seam looks than a passing mismatch of the same size
LANE_SHARES = (
    0.06,
    0.035,
    0.02,
)  # of what the lesser of two lanes shows, the most that the seam between them may cut through
CROSSING = 10.0  # how much worse a seam is where things travel across it
SPLIT_SHARE = 0.07  # of all pairs of places that change together, the most that seams may part
IDLE_SHARE = 0.001  # of the motion
FAINT_SHARE = 0.05  # of the motion: less, if it flickers together, can be a region to itself


def partitions(places: Places, live: Array, figured: Array, drifting: Array) -> Iterator[Array]:
    """Ways to give each live lattice point a region's number, and the rest −1. The liveliest region is number 0.

    Each patch of `figured` points in a texture gets a region of its own, since a figure may have to repeat. So do
    the `drifting` points.
    """
    live = live & ~drifting
    index = np.arange(live.size).reshape(live.shape)
    edges = np.concatenate(
        [np.stack([a.ravel(), b.ravel()], 1) for a, b in ((index[:, :-1], index[:, 1:]), (index[:-1], index[1:]))]
    )
    kinship, offered = _kinship(places, edges), list[Array]()
    cuts: list[Callable[..., Array]] = (
        [_pieces, *(partial(_lanes, weak=share) for share in LANE_SHARES)] if live.any() else []
    )
    for cut in (*cuts, _whole):
        labels = np.where(live.ravel(), cut(places, live.ravel(), edges, kinship), -1)
        _absorb_idle(labels, places)
        _keep_together(labels, places)
        count, figures = cv2.connectedComponents(figured.reshape(live.shape).view(np.uint8))
        for figure in range(1, min(count, MOST_FIGURES + 1)):
            points = (figures.ravel() == figure) & live.ravel()
            if points.any() and not places.hold_shapes(np.isin(labels, labels[points])):
                labels[points] = labels.max() + 1
        labels[drifting.ravel()] = labels.max() + 1
        numbers = _ranked(labels, places).reshape(live.shape)
        if not any((numbers == earlier).all() for earlier in offered):
            offered.append(numbers)
            yield numbers


def _ranked(labels: Array, places: Places) -> Array:
    numbers = np.full(labels.size, -1, np.int8)
    for number, label in enumerate(sorted(set(labels) - {-1}, key=lambda n: -places.energy[labels == n].sum())):
        numbers[labels == label] = number
    return numbers


def _kinship(places: Places, edges: Array) -> Array:
    """How far two neighbours return to earlier states at the same moments, from 0 to 1: parts of one thing do."""
    patterns = places.distances[:, places.far]
    patterns = patterns - patterns.mean(axis=1, keepdims=True)
    patterns /= np.linalg.norm(patterns, axis=1, keepdims=True) + 1e-6
    return np.einsum("ek,ek->e", patterns[edges[:, 0]], patterns[edges[:, 1]]).clip(0)


def _whole(places: Places, live: Array, edges: Array, kinship: Array) -> Array:
    """No seams at all."""
    return np.zeros(live.size, int)


def _pieces(places: Places, live: Array, edges: Array, kinship: Array) -> Array:
    """Pieces of about equal motion, which suit textures. They are joined again wherever a seam would tear a shape."""
    share = places.energy / (places.energy.sum() + 1e-9)
    volumes = share + 0.25 * live / live.sum() + 1e-3 / live.size
    # A bond is strong where a seam would make a picture unlike any in the footage.
    ghosts = places.ghost / (places.ghost.sum() + 1e-9) * places.ghost_ratio**4 + 0.05 * live / live.sum() + 1e-6
    bonds = np.sqrt(ghosts[edges].prod(axis=1)) * (0.3 + kinship + places.shapeliness[edges].mean(axis=1))
    most = int(np.clip(live.sum() // 6, 1, PIECES))
    labels = np.where(live, _grown(volumes, edges, bonds, lambda a, b: a**-1.5 + b**-1.5, most, np.inf), -1)
    _join_what_would_tear(labels, places, edges, places.ghost[edges].mean(axis=1) * (0.4 + kinship) * TEAR_WEIGHT)
    return labels


def _lanes(places: Places, live: Array, edges: Array, kinship: Array, weak: float) -> Array:
    """Seams only where little happens, such as between two drops' tracks, or where the slow meets the quick."""
    variance = (places.variance + places.brightness_variance + 1e-3) * live
    slowness = np.log((variance + 1) / (places.energy + 1))
    akin = (0.1 + kinship) * np.exp(-np.abs(np.diff(slowness[edges], axis=1)[:, 0]))
    downwards = (edges[:, 1] - edges[:, 0] > 1).astype(int)
    across = np.square(places.heading[edges, downwards[:, None]]).mean(axis=1)
    volumes = variance**1.5 + 1e-6
    bonds = volumes[edges].mean(axis=1) * akin * (1 + CROSSING * across)
    return _grown(volumes, edges, bonds, lambda a, b: 1 / min(a, b), MOST_LANES, weak)


def _grown(
    volumes: Array, edges: Array, strengths: Array, need: Callable[[float, float], float], most: int, weak: float
) -> Array:
    """Labels, from always joining the two pieces whose bond is strongest, times a `need` that depends on their volumes.

    It ends when there are at `most` so many, and all their bonds are `weak`.
    """
    sizes: list[float] = volumes.tolist()
    bonds: list[dict[int, float]] = [{} for _ in sizes]
    for (a, b), strength in zip(edges.tolist(), strengths.tolist(), strict=True):
        bonds[a][b] = bonds[b][a] = strength

    def offer(a: int, b: int) -> tuple[float, int, int]:
        return -bonds[a][b] * need(sizes[a], sizes[b]), a, b

    offers = sorted(offer(a, b) for a, b in edges.tolist())
    labels = np.arange(len(sizes))
    for pieces in range(len(sizes), 1, -1):
        score, a, b = heapq.heappop(offers)
        while b not in bonds[a]:
            score, a, b = heapq.heappop(offers)
        if pieces <= most and -score < weak:
            break
        joined = len(bonds)
        sizes.append(sizes[a] + sizes[b])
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


def _absorb_idle(labels: Array, places: Places) -> None:
    """A corner in which nothing happens needs no time of its own."""
    live = labels >= 0
    if live.any():
        energies = np.bincount(labels[live], places.energy[live] + 1e-9)
        labels[live & (energies < IDLE_SHARE * energies.sum())[labels]] = energies.argmax()


def _keep_together(labels: Array, places: Places) -> None:
    """Put what changes together in one region, such as a flame and all that it lights, however far apart."""
    weights = places.together * np.outer(labels >= 0, labels >= 0)
    linked = (weights > 0).sum(axis=1) >= 4
    faint = places.energy[linked].sum() < FAINT_SHARE * places.energy.sum()
    if faint and linked.sum() > 4 and len(set(labels) - {-1}) > 1:
        labels[linked] = labels.max() + 1
    while len(names := np.unique(labels[labels >= 0])) > 1:
        members = (labels == names[:, None]).astype(np.float32)
        parted = np.triu(members @ weights @ members.T, 1)
        if parted.sum() <= SPLIT_SHARE * weights.sum() / 2:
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
