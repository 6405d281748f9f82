"""Learning the default kind of scene. docs/scenes.md explains the method."""

import cv2
import numpy as np

from unstill.models.planes import Array, Layout, resized
from unstill.models.reporter import SILENT, Reporter
from unstill.models.scene.closed_loop import motion
from unstill.models.scene.closed_loop.choosing import choose
from unstill.models.scene.closed_loop.matches import Matches
from unstill.models.scene.closed_loop.measures import Ratios
from unstill.models.scene.closed_loop.proxy import SOFT, Part, Proxy
from unstill.models.scene.closed_loop.recurrence import repeat_seconds
from unstill.models.scene.closed_loop.region import longest_run
from unstill.models.scene.closed_loop.trial import STUTTER_SHARE, Showing, Trial
from unstill.models.scene.closed_loop.verdict import Verdict
from unstill.models.scene.closed_loop.figures import find_figures
from unstill.models.scene.closed_loop.lattice import Lattice, corners
from unstill.models.scene.closed_loop.model import SceneModel, live_points
from unstill.models.scene.closed_loop.places import measure
from unstill.models.scene.closed_loop.regions import find_regions
from unstill.models.scene.closed_loop.survey import SPANS, survey
from unstill.models.scene.closed_loop.visitors import CELL, visits
from unstill.models.scene.shot import Shot

# Seconds between a lone region's crossings: only short runs keep it from repeating. Where the motion is shared
# evenly by n regions, runs are sqrt(n) times as long.
LONE_RUN = 0.5
STEADY = 0.5  # the least steadiness of a region that drifts
ENOUGH_SECONDS = 2.5  # shorter footage repeats, whatever it shows
LEAST_SECONDS, LEAST_FRAMES = 1.0, 12  # that a region needs in one piece, once visitors are left out
_CELL_WIDE = np.ones((CELL + 1, CELL + 1), np.uint8)


def learn(shot: Shot, reporter: Reporter = SILENT) -> SceneModel:
    frames, lattice, rate = shot.footage.frames(), Lattice(shot.footage.layout), float(shot.rate)
    seen = survey(frames, lattice, rate, reporter)
    freedom = motion.freedom(seen, shot.mask)
    weights = np.sqrt(corners(np.pad(lattice.by_cell(freedom).mean(axis=(1, 3)), 1)).mean(axis=-1) / 255)
    places = measure(seen, weights)
    visited, figures = visits(seen), find_figures(seen)
    # The nearest lattice point to each pixel of those two.
    rows, columns = ((np.arange(side) + CELL // 2) // CELL for side in figures.where.shape)
    nearest = rows[:, None] * lattice.points[1] + columns
    figured = np.isin(np.arange(weights.size), nearest[cv2.dilate(figures.where.view(np.uint8), _CELL_WIDE) > 0])
    labels = find_regions(places, live_points(lattice, freedom), figured)

    proxy = Proxy(frames, seen)
    centres = proxy.places[len(proxy.places) // 2] * (lattice.layout.width, lattice.layout.height) / lattice.pitch
    free = resized(freedom, *proxy.grid[::-1]).ravel()

    def plan(labels: Array) -> tuple[list[Showing], Verdict]:
        shares = np.bincount(labels[labels >= 0], places.energy[labels.ravel() >= 0] + 1e-9)
        shares /= shares.sum()
        run = LONE_RUN / float(np.linalg.norm(shares))
        owners = labels[tuple(np.rint(centres).astype(int).T[::-1])]
        showings = []
        for number in reporter.track(range(len(shares)), "Trying transitions"):
            points, within = np.flatnonzero(labels == number), labels.ravel()[nearest] == number
            claim = (owners == number) * (free + 1.0)
            part = Part(proxy, np.flatnonzero(claim >= claim.max() / 2))
            usable, shapes = _usable(visited[:, within], rate), places.hold_shapes(points)
            poses = figures.reluctance(within) * (not shapes)
            soft = part.samples[:, SOFT].reshape(len(frames), -1)
            showings.append(choose(Trial(part), Matches(soft, usable, poses, rate, holds_shapes=shapes), run))
        faults = Ratios.joined([showing.ratios for showing in showings]).faults()
        faults["stutter"] = shares @ [showing.stutter for showing in showings] / STUTTER_SHARE
        repeats = repeat_seconds([showing.shown for showing in showings], shares, rate)
        return showings, Verdict([name for name, fault in faults.items() if fault > 1], repeats)

    showings, verdict = plan(labels)
    regions = [showing.region for showing in showings]
    if any(not region.usable.all() for region in regions):
        first = shot.start + visited.any(axis=(1, 2)).argmax() / rate
        reporter.note(f"Something passes through at {first:.1f} s; it is left out")

    mean = _mean(frames, lattice.layout, visited.any(axis=0) | (resized(freedom, *visited.shape[:0:-1]) == 0))
    still = len(frames) - 1 if shot.to_be_continued else _most_typical(seen.previews, visited)
    rests_on_mean = shot.mask is None and not shot.to_be_continued
    return SceneModel(shot.origin, shot.footage, mean, still, rests_on_mean, freedom, labels, regions, verdict)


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
