"""Learning the default kind of scene. docs/scenes.md explains the method."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.scene import motion
from unstill.models.scene.crossings import learn_region
from unstill.models.scene.lattice import Lattice, corners
from unstill.models.scene.model import SceneModel, live_points
from unstill.models.scene.regions import find_regions, measure
from unstill.models.scene.shot import Shot
from unstill.models.scene.survey import survey


def learn(shot: Shot, reporter: Reporter = SILENT) -> SceneModel:
    frames, lattice, rate = shot.footage.frames(), Lattice(shot.footage.layout), float(shot.rate)
    seen = survey(frames, lattice, rate, reporter)
    freedom = motion.freedom(seen, shot.mask)
    weights = corners(np.pad(lattice.by_cell(freedom).mean(axis=(1, 3)), 1, "edge")).mean(axis=-1) / 255
    places = measure(seen, weights)
    labels = find_regions(places, live_points(lattice, freedom))
    regions = []
    for number in range(labels.max() + 1):
        points = np.flatnonzero(labels == number)
        patches = seen.patches(points) * weights.ravel()[points, None, None].astype(np.float32)
        shaped = np.average(places.shapeliness[points], weights=places.variance[points] + 1e-9) > 0.5
        regions.append(learn_region(patches, np.ones(len(frames), bool), rate, shaped=bool(shaped)))
    still = len(frames) - 1 if shot.to_be_continued else _most_typical(seen.previews)
    return SceneModel(shot.origin, shot.footage, _mean(frames), still, freedom, labels, regions)


def _mean(frames: Array) -> Array:
    total = np.zeros(frames.shape[1:], np.float32)
    for frame in frames:
        cv2.accumulate(frame, total)
    return (total / len(frames)).round().astype(np.uint8)


def _most_typical(previews: Array) -> int:
    """The frame nearest the median picture: sharp where the mean is blurred, and with no passer-by in it."""
    median = np.median(previews[:: max(1, len(previews) // 24)], axis=0).astype(np.uint8)
    return int(np.argmin([cv2.norm(preview, median, cv2.NORM_L2) for preview in previews]))
