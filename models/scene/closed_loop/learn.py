"""Learning the default kind of scene. docs/scenes.md explains the method."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array, Layout, resized
from unstill.models.reporter import SILENT, Reporter
from unstill.models.scene.closed_loop import motion
from unstill.models.scene.closed_loop.choosing import choose, DEBUG
from unstill.models.scene.closed_loop.figures import Figures, find_figures
from unstill.models.scene.closed_loop.lattice import Lattice, corners
from unstill.models.scene.closed_loop.matches import Matches
from unstill.models.scene.closed_loop.model import SceneModel, live_points
from unstill.models.scene.closed_loop.places import Places, measure
from unstill.models.scene.closed_loop.proxy import SOFT, Part, Proxy
from unstill.models.scene.closed_loop.region import longest_run
from unstill.models.scene.closed_loop.regions import partitions
from unstill.models.scene.closed_loop.survey import SPANS, survey
from unstill.models.scene.closed_loop.trial import STRANGE_SHARE, Trial
from unstill.models.scene.closed_loop.strangeness import seam_strangeness
from unstill.models.scene.closed_loop.verdict import Rehearsal
from unstill.models.scene.closed_loop.visitors import CELL, visits
from unstill.models.scene.shot import Shot

LEAST_SECONDS, LEAST_FRAMES = 1.0, 12  # that a region needs in one piece, once visitors are left out
SEAM_FAULT = 0.6
_CELL_WIDE = np.ones((CELL + 1, CELL + 1), np.uint8)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of the picture before it is cut into regions."""

    proxy: Proxy
    places: Places
    freedom: Array
    visited: Array
    figures: Figures
    nearest: Array  # the nearest lattice point to each pixel of those two


def learn(shot: Shot, reporter: Reporter = SILENT) -> SceneModel:
    frames, lattice, rate = shot.footage.frames(), Lattice(shot.footage.layout), float(shot.rate)
    seen = survey(frames, lattice, rate, reporter)
    freedom = motion.freedom(seen, shot.mask)
    weights = np.sqrt(corners(np.pad(lattice.by_cell(freedom).mean(axis=(1, 3)), 1)).mean(axis=-1) / 255)
    visited, figures = visits(seen), find_figures(seen)
    rows, columns = ((np.arange(side) + CELL // 2) // CELL for side in figures.where.shape)
    nearest = rows[:, None] * lattice.points[1] + columns
    figured = np.isin(np.arange(weights.size), nearest[cv2.dilate(figures.where.view(np.uint8), _CELL_WIDE) > 0])
    evidence = Evidence(Proxy(frames, seen), measure(seen, weights), freedom, visited, figures, nearest)

    rehearsals: list[Rehearsal] = []
    for labels in partitions(evidence.places, live_points(lattice, freedom), figured):
        if rehearsals and not min(rehearsals, key=lambda rehearsal: rehearsal.badness).may_lose_to(evidence.places.shares(labels)):
            continue
        free = resized(freedom, *evidence.proxy.grid[::-1]).ravel() > 127
        seams = seam_strangeness(evidence.proxy, labels.ravel()[evidence.proxy.nearest_points], free) / STRANGE_SHARE
        DEBUG and print(" PART", evidence.places.shares(labels).round(2), round(seams, 2))
        if seams < SEAM_FAULT:
            rehearsals.append(_rehearse(evidence, labels, reporter))
    best = min(rehearsals, key=lambda rehearsal: rehearsal.badness)
    regions = [showing.region for showing in best.showings]
    if any(not region.usable.all() for region in regions):
        first = shot.start + visited.any(axis=(1, 2)).argmax() / rate
        reporter.note(f"Something passes through at {first:.1f} s; it is left out")

    mean = _mean(frames, lattice.layout, visited.any(axis=0) | (resized(freedom, *visited.shape[:0:-1]) == 0))
    still = len(frames) - 1 if shot.to_be_continued else _most_typical(seen.previews, visited)
    rests_on_mean = shot.mask is None and not shot.to_be_continued
    if shot.still is not None:
        still, rests_on_mean = shot.still, False
    return SceneModel(shot.origin, shot.footage, mean, still, rests_on_mean, freedom, best.labels, regions, best.verdict)


def _rehearse(evidence: Evidence, labels: Array, reporter: Reporter) -> Rehearsal:
    proxy, places = evidence.proxy, evidence.places
    shares = places.shares(labels)
    owners, free = labels.ravel()[proxy.nearest_points], resized(evidence.freedom, *proxy.grid[::-1]).ravel()
    showings = []
    for number in reporter.track(range(len(shares)), "Trying transitions"):
        points, within = np.flatnonzero(labels == number), labels.ravel()[evidence.nearest] == number
        claims = (owners == number) * (free + 1.0)
        part = Part(proxy, np.flatnonzero(claims >= claims.max() / 2))
        usable, shapes = _usable(evidence.visited[:, within], proxy.rate), places.hold_shapes(points)
        poses = evidence.figures.reluctance(within) * (not shapes)
        soft = part.samples[:, SOFT].reshape(len(usable), -1)
        matches = Matches(soft, usable, poses, proxy.rate, holds_shapes=shapes)
        showings.append(choose(Trial(part, matches), shares[number], company=1 / float(shares @ shares)))
    return Rehearsal(labels, showings, shares)


def _usable(visited: Array, rate: float) -> Array:
    """The moments with no visitor in any of these pixels, or all of them if that leaves too few."""
    usable = ~visited.max(axis=1, initial=False)
    return usable if len(longest_run(usable)) >= max(LEAST_FRAMES, LEAST_SECONDS * rate) else np.ones_like(usable)


def _mean(frames: Array, layout: Layout, wary: Array) -> Array:
    """The mean frame. Where `wary`, the median of the spans' means, so that a bird leaves no trail on a still sky."""
    means = np.zeros((SPANS, *layout.shape), np.float32)
    for mean, span in zip(means, np.array_split(frames, SPANS), strict=True):
        for frame in span:
            cv2.accumulate(frame, mean)
        mean /= len(span)
    luma, chroma = (
        cv2.resize(wary.view(np.uint8), (layout.width // k, layout.height // k), interpolation=cv2.INTER_NEAREST)
        for k in (1, 2)
    )
    result, where = means.mean(axis=0), layout.join(luma, chroma[..., None]).view(bool)
    result[where] = np.sort(means[:, where].T, axis=1)[:, SPANS // 2]
    return result.round().astype(np.uint8)


def _most_typical(previews: Array, visited: Array) -> int:
    """The frame nearest the median picture, with no visitor in it."""
    median = np.median(previews[:: max(1, len(previews) // 16)], axis=0).astype(np.uint8)
    distances = [cv2.norm(preview, median, cv2.NORM_L2) for preview in previews]
    return int(np.lexsort((distances, visited.max(axis=(1, 2))))[0])
