"""How far a group of tracked landmarks is from being one rigid surface, seen by a camera that turns."""

from dataclasses import dataclass

import numpy as np

from unstill.models.corrections.homography import fit_pose
from unstill.models.corrections.landmarks import Landmarks, moved
from unstill.models.planes import Array


@dataclass(frozen=True)
class Rigidity:
    """What a homography for each frame leaves unexplained, for the median landmark."""

    strain: float  # pixels, of the part that grows steadily with time: clouds deform
    sway: float  # pixels, of the rest: leaves swing about their places
    coherence: float  # how well the picture around a landmark moves with it, up to 1: snowflakes pass each other


def rigidity(background: Landmarks, luma: Array, frame_numbers: Array, places: Array, guesses: Array) -> Rigidity:
    """`places` is shaped (frames, landmarks, 2) and `guesses` (frames, 3, 3), with NaN for what was lost."""
    points, times = background.points, frame_numbers - len(luma) // 2
    residuals = np.full(places.shape, np.nan)
    likeness = []
    for index in np.flatnonzero(np.isfinite(guesses).all(axis=(1, 2)) & (times != 0)):
        pose = fit_pose(points, places[index], np.ones(len(points)), guesses[index], background.size)
        if pose is not None:
            residuals[index] = places[index] - moved(points, pose)
            seen = np.isfinite(places[index, :, 0])
            likeness.append(np.median(background.surroundings_likeness(luma[frame_numbers[index]], pose)[seen]))
    if not likeness:
        return Rigidity(np.inf, np.inf, 0.0)
    known, residuals = np.isfinite(residuals), np.nan_to_num(residuals)
    elapsed = times[:, None, None] * known
    steady = elapsed * (elapsed * residuals).sum(axis=0) / np.square(elapsed).sum(axis=0).clip(1)
    sightings = known[..., 0].sum(axis=0).clip(1)
    strain, sway = (
        float(np.median(np.sqrt(np.square(part).sum(axis=(0, 2)) / sightings))) for part in (steady, residuals - steady)
    )
    return Rigidity(strain, sway, float(np.median(likeness)))
