"""The faces in a capture set that are fit to learn from."""

from dataclasses import dataclass

import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.face.capture_set import CaptureSet
from unstill.models.face.inspector import Inspection, Inspector
from unstill.models.face.landmarks import FOREHEAD, INNER_LIPS, LIDS
from unstill.models.face.networks import Weights
from unstill.models.face.pose import parted
from unstill.models.face.tracker import Tracker
from unstill.models.planes import Array
from unstill.models.prefetch import ahead
from unstill.models.reporter import Reporter

MIN_SPAN = 40  # pixels between the eyes' outer corners
_ENOUGH_TO_COMPARE = 4
_HAIR = 0.6  # spans from the top of the forehead to the top of a head, which is about 2 wide


@dataclass(frozen=True, eq=False)
class Faces:
    numbers: list[int]  # of their pictures
    points: Array
    skins: Array  # mean colours
    sharpness: Array  # against the usual
    oddness: Array  # in square spans: how much round the head is unlike the usual, or of the head is cut off


def usable_faces(captures: CaptureSet, weights: Weights, reporter: Reporter) -> Faces:
    tracker, inspector = Tracker(weights), None
    looks: dict[int, Inspection] = {}
    number = -1
    find = tracker.find if captures.photos else tracker.follow
    found = ahead((rgb, find(rgb)) for rgb in ahead(captures.opaque(range(captures.count))))
    for number, (rgb, points) in enumerate(reporter.track(found, "Finding the face", captures.count)):
        if points is not None:
            inspector = inspector or Inspector(points, weights.triangles)
            looks[number] = inspector.look(rgb, points)
    if inspector is None:
        raise UnfitInputError("no face was found; use a well-lit one that looks at the camera and fills more of it")
    left_out = {"no face": sorted(set(range(number + 1)) - set(looks))}

    def drop(why: str, faulty: Array) -> None:
        left_out[why] = [number for number, fault in zip(looks, faulty, strict=True) if fault]
        for number in left_out[why]:
            del looks[number]

    spans = np.array([parted(look.points, look.shape)[0].span for look in looks.values()])
    if spans.max() < MIN_SPAN:
        raise UnfitInputError(
            f"the face is too small, with eyes {spans.max():.0f} pixels across where {MIN_SPAN} are needed; "
            "come closer, or use a larger image"
        )
    drop("too small", spans < max(MIN_SPAN, np.median(spans) / 2))
    drop("somebody else", _strangers(inspector.people([*looks.values()]), [*looks], captures))
    if len(looks) >= _ENOUGH_TO_COMPARE:
        for why, check in (("blurred", inspector.blurred), ("covered", inspector.covered)):
            if not (faulty := check([*looks.values()])).all():
                drop(why, faulty)
    _tell(left_out, captures, reporter)
    landmarks, skins = zip(*((look.points, inspector.skin_colour(look)) for look in looks.values()), strict=True)
    sharpness = np.array([look.sharpness for look in looks.values()]) + 1e-6
    odd = inspector.intrusions([*looks.values()])[1]
    points = np.array(landmarks, float)
    odd += 2 * np.maximum(_HAIR - points[:, FOREHEAD, 1] / np.median(spans), 0)
    sharpness *= (1 if captures.photos else _stillness(points)) / np.median(sharpness)
    return Faces([*looks], points, np.array(skins), sharpness, odd)


def _stillness(points: Array) -> Array | float:
    """Under 1 where lids or lips move far faster than they usually do: that blurs them, though the face is sharp."""
    if len(points) < _ENOUGH_TO_COMPARE:
        return 1
    steps = np.linalg.norm(np.gradient(points[..., :2], axis=0), axis=2)
    speeds = np.maximum(steps[:, LIDS[:, 0].ravel()].mean(axis=1), steps[:, INNER_LIPS[1]].mean(axis=1))
    return (1 + (speeds / (2 * np.median(speeds) + 1)) ** 2) ** -0.25


def _strangers(people: Array, numbers: list[int], captures: CaptureSet) -> Array:
    strangers = people != np.bincount(people).argmax()
    if captures.photos and strangers.mean() > 1 / 3:
        one, other = (captures.photos[numbers[side.argmax()]] for side in (~strangers, strangers))
        raise UnfitInputError(f"{one} and {other} seem to show different people; give photos of one, in like light")
    return strangers


def _tell(left_out: dict[str, list[int]], captures: CaptureSet, reporter: Reporter) -> None:
    if captures.photos:
        for why, numbers in left_out.items():
            for number in numbers:
                reporter.note(f"{captures.photos[number]}: left out ({why})")
    elif counts := [f"{len(numbers)} ({why})" for why, numbers in left_out.items() if numbers]:
        reporter.note(f"Frames left out: {', '.join(counts)}")
