"""Whether the camera moves, decided from a dozen frames.

A camera moves the background, which keeps its looks and moves as one piece. Water doesn't keep its looks, and leaves
don't move as one. Clouds and snow can nearly do both, but clouds deform, flakes pass each other, and neither shakes.
Where the evidence is weak, the footage stays as shot.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

import cv2
import numpy as np

from unstill.models.corrections.landmarks import PATCH, Landmarks, moved, standardised
from unstill.models.corrections.rigidity import Rigidity, rigidity
from unstill.models.planes import Array

# Each look's working size, and the least movement that it believes, as a share of the diagonal. Grass or a blurred
# wood keeps its looks only when seen small, where a sway is harder to tell from a shake.
LOOKS = ((700, 0.0), (260, 0.015))
SAMPLES_EACH_WAY = 6
MIN_BACKGROUND = 10  # landmarks
MIN_SHAKE = 1.5  # pixels; a tripod in the wind trembles by less
MIN_CREEP = 0.004  # of the diagonal
MIN_CLARITY = 5  # the movement, against how far its landmarks disagree
SOFT = 0.65  # crispness
BLUR_HIDES = 2  # soft background must move this many times as far to be seen to
MIN_TREMOR = 4  # a shake, against how far its landmarks disagree; less can come from the disagreement itself
MAX_STRAIN = 0.01  # of the movement; drifting clouds show 0.012 to 0.04, and rock under 0.005
MIN_COHERENCE = 0.6
MAX_SWAY = 0.8  # pixels at the working size, for background that is only a small part of what is seen
MIN_TRAVEL = 0.015  # of the diagonal: a smaller glide isn't worth a note


class CameraMotion(Enum):
    FIXED = auto()
    MOVING = auto()
    SLIDING = auto()  # all that can be followed glides along evenly, as clouds do, or as in a pan


@dataclass(frozen=True, eq=False)
class CameraSurvey:
    verdict: CameraMotion
    background: Landmarks  # of the middle frame
    frame_numbers: Array  # the frames that were looked at
    poses: Array  # at each frame, from the middle frame to that one; NaN where the background was lost


def survey(luma: Array) -> CameraSurvey | None:
    """None if nothing can be followed, and nothing suggests a pan."""
    for side, least in LOOKS:
        landmarks = Landmarks(luma[len(luma) // 2], side)
        if len(landmarks) < MIN_BACKGROUND:
            return None
        if (found := _survey_with(landmarks, luma, least)) is not None:
            return found
    return (
        CameraSurvey(CameraMotion.SLIDING, landmarks, np.empty(0), np.empty(0))
        if _streams_past(landmarks, luma)
        else None
    )


def _survey_with(landmarks: Landmarks, luma: Array, least: float) -> CameraSurvey | None:
    frame_numbers = _frame_numbers(len(luma))
    places, lasting = _follow(landmarks, luma, frame_numbers)
    points, scale = landmarks.points, landmarks.scale
    background = _largest_rigid_group(points, places, lasting, scale)
    if not _is_background(points, background, landmarks.size) or background.sum() < 0.4 * lasting.sum():
        return None
    poses = np.array([_similarity(points[background], seen[background], scale) for seen in places])
    expected = moved(points[background], poses)
    creep, shake = creep_and_shake(expected - points[background], frame_numbers)
    if creep < least * math.hypot(*landmarks.size):
        return None
    looseness = np.median(_scatter(places[:, background] - expected))
    glides = shake < 0.25 * scale + 0.005 * creep
    still = lasting & ~background & (_scatter(places - points) < 0.4 * scale)
    # A burnt-in caption is still in any shot, so a few still landmarks don't outvote background that shakes.
    anchored = still.sum() >= (MIN_BACKGROUND / 2 if glides else max(MIN_BACKGROUND, background.sum() / 6))
    landmarks.keep(background)
    soft = np.median(landmarks.crispness()) < SOFT
    hiding = BLUR_HIDES if soft else 1
    if not is_visible(creep / hiding, shake / hiding, landmarks.size) or creep < MIN_CLARITY * looseness:
        verdict = CameraMotion.MOVING if _is_jolted(luma, points[background]) else CameraMotion.FIXED
    elif anchored:
        verdict = CameraMotion.FIXED
    elif glides and (soft or background.mean() > 0.95):
        verdict = CameraMotion.SLIDING
    else:
        fit = rigidity(landmarks, luma, frame_numbers, places[:, background], poses)
        shakes = shake > MIN_TREMOR * looseness
        solid = not soft and fit.strain < MAX_STRAIN * creep and not _is_sparse(landmarks.picture)
        if _is_surface(fit, background.mean(), scale) and (shakes or solid):
            verdict = CameraMotion.MOVING
        else:
            travels = creep > max(4 * shake, MIN_TRAVEL * math.hypot(*landmarks.size))
            verdict = CameraMotion.SLIDING if travels else CameraMotion.FIXED
    return CameraSurvey(verdict, landmarks, frame_numbers, poses)


def _is_surface(fit: Rigidity, share: float, scale: int) -> bool:
    """Not flakes that happen to keep pace, nor a few leaves that a gust moves nearly as one."""
    return fit.coherence > MIN_COHERENCE and (share > 0.25 or fit.sway < MAX_SWAY * scale)


def _is_sparse(picture: Array) -> bool:
    """Specks on a blank backdrop, such as stars or drawn snow, may travel rigidly with no camera's help."""
    return bool((np.abs(picture - np.median(picture)) < 4).mean() > 0.8)


def creep_and_shake(shifts: Array, frame_numbers: Array) -> tuple[float, float]:
    """How far the background strays from its usual place, and from a smooth path. `shifts` is (frames, points, 2)."""
    known = np.isfinite(shifts).all(axis=(1, 2))
    path = shifts[known].reshape(known.sum(), -1)
    powers = np.vander(frame_numbers[known] / frame_numbers[-1], 3)
    smooth = powers @ np.linalg.lstsq(powers, path)[0]
    creep, shake = (
        float(np.median(np.linalg.norm(offsets.reshape(len(path), -1, 2), axis=2), axis=1).max())
        for offsets in (path - path.mean(axis=0), path - smooth)
    )
    return creep, shake


def is_visible(creep: float, shake: float, size: tuple[int, ...]) -> bool:
    return shake > MIN_SHAKE or creep > max(MIN_SHAKE, MIN_CREEP * math.hypot(*size))


def _frame_numbers(count: int) -> Array:
    """Closer together near the middle frame, so that a quick pan is picked up before it has gone far."""
    reach = np.linspace(-1, 1, 2 * SAMPLES_EACH_WAY + 1)
    return np.unique((count // 2 + (count // 2) * reach * np.abs(reach) ** 0.5).round().clip(0, count - 1).astype(int))


def _follow(landmarks: Landmarks, luma: Array, frame_numbers: Array) -> tuple[Array, Array]:
    """Each landmark's place at each frame, and whether it was found at most of those that had it in view."""
    points, middle = landmarks.points, int(np.searchsorted(frame_numbers, len(luma) // 2))
    places = np.tile(points, (len(frame_numbers), 1, 1))
    in_view = np.zeros(places.shape[:2], bool)
    for order in (range(middle + 1, len(frame_numbers)), range(middle - 1, -1, -1)):
        pose, speed, last = np.eye(3), np.zeros((3, 3)), frame_numbers[middle]
        for index in order:
            gap, last = abs(frame_numbers[index] - last), frame_numbers[index]
            guess = pose + speed * gap
            places[index] = landmarks.find(luma[last], guess, levels=3)
            found = _similarity(points, places[index], landmarks.scale)
            found = guess if np.isnan(found).any() else found
            pose, speed = found, (found - pose) / gap
            in_view[index] = landmarks.in_view(moved(points, pose))
    sightings = np.isfinite(places[..., 0]).sum(axis=0) - 1
    return places, sightings >= np.maximum(0.7 * in_view.sum(axis=0), 3)


def _similarity(points: Array, places: Array, scale: int) -> Array:
    seen = np.isfinite(places[:, 0])
    if seen.sum() >= MIN_BACKGROUND / 2:
        fit, agreeing = cv2.estimateAffinePartial2D(points[seen], places[seen], ransacReprojThreshold=1.5 * scale)
        if fit is not None and agreeing.sum() >= max(MIN_BACKGROUND / 2, seen.sum() / 3):
            return np.vstack([fit, (0, 0, 1)])
    return np.full((3, 3), np.nan)


def _largest_rigid_group(points: Array, places: Array, lasting: Array, scale: int) -> Array:
    """RANSAC over whole tracks: two landmarks propose a shift, turn and zoom for every frame."""
    candidates = np.flatnonzero(lasting)
    if len(candidates) < MIN_BACKGROUND:
        return lasting
    starts, tracks = points @ (1, 1j), places @ (1, 1j)
    rng = np.random.default_rng(0)
    groups = []
    for first, second in (rng.choice(candidates, 2, replace=False) for _ in range(60)):
        turn = (tracks[:, second] - tracks[:, first]) / (starts[second] - starts[first] + 1e-6)
        expected = tracks[:, first, None] + turn[:, None] * (starts - starts[first])
        # The larger a movement, the more perspective bends it, and the less a little sway matters.
        tolerance = scale + 0.12 * _scatter(np.abs(expected - starts)[..., None])
        groups.append(lasting & (_scatter(np.abs(tracks - expected)[..., None]) < tolerance))
    return max(groups, key=np.count_nonzero)


def _scatter(offsets: Array) -> Array:
    """Each landmark's root mean square over the frames when it was seen. The middle frame's zero doesn't count."""
    squares = np.square(offsets).sum(axis=-1)
    sightings = np.isfinite(squares).sum(axis=0) - 1
    return np.sqrt((np.nansum(squares, axis=0) + 1e6 * (sightings < 3)) / np.maximum(sightings, 1))


def _is_background(points: Array, group: Array, size: tuple[int, ...]) -> bool:
    """Whether there are enough of them, and too far apart to be one thing that moves, such as a boat."""
    if group.sum() < MIN_BACKGROUND:
        return False
    low, high = np.quantile(points[group], (0.05, 0.95), axis=0)
    return bool(((high - low) / size).max() > 0.45)


def _is_jolted(luma: Array, points: Array) -> bool:
    """Whether the background leaves its place in any frame at all: a knock can fall between the samples."""
    left, top = (points[:: -(-len(points) // 24)].round().astype(int) - PATCH // 2).T
    patches = np.stack([luma[:, y : y + PATCH, x : x + PATCH] for x, y in zip(left, top, strict=True)], axis=1)
    patches = standardised(patches)
    likeness = np.median((patches * patches[len(luma) // 2]).mean(axis=(2, 3)), axis=1)
    return bool(1 - likeness.min() > 0.1 + 4 * (1 - np.median(likeness)))


def _streams_past(landmarks: Landmarks, luma: Array) -> bool:
    """Whether nearly all of the picture is on the move briefly, and quickly enough to be a pan or a zoom."""
    points, middle, gap = landmarks.points, len(luma) // 2, max(1, len(luma) // 80)
    before, after = (landmarks.find(luma[middle + step], np.eye(3), levels=3) for step in (-gap, gap))
    pose = _similarity(points, after, landmarks.scale)
    step = moved(points, pose) - points
    lengths = np.linalg.norm(step, axis=1)
    along = np.linalg.norm((after - before) / 2 - step, axis=1) < 0.3 * lengths
    return bool(along.mean() > 0.5 and np.median(lengths) * len(luma) / gap > 0.15 * max(landmarks.size))
