"""The pictures that an avatar is learned from, and the faces in them that are fit to use."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.face.inspector import Inspection, Inspector
from unstill.models.face.matte import on_white
from unstill.models.face.networks import Weights
from unstill.models.face.pose import parted
from unstill.models.face.tracker import Tracker
from unstill.models.planes import Array
from unstill.models.prefetch import ahead
from unstill.models.reporter import Reporter

MIN_SPAN = 40  # pixels between the eyes' outer corners
_ENOUGH_TO_COMPARE = 4


@dataclass(frozen=True)
class CapturedAudio:
    read: Callable[[int, int], Array]  # so many samples from that one on, at 48 kHz. Sample 0 goes with picture 0
    rate: float  # pictures a second


@dataclass(frozen=True)
class CaptureSet:
    # The pictures of these numbers, in rising order: RGB, or premultiplied RGBA if they have any transparency
    read: Callable[[Collection[int]], Iterable[Array]]
    count: int
    photos: Sequence[str] = ()  # their names. With none, the pictures are frames of one shot
    audio: CapturedAudio | None = None

    def opaque(self, numbers: Collection[int]) -> Iterable[Array]:
        return map(on_white, self.read(numbers))


@dataclass(frozen=True, eq=False)
class Faces:
    numbers: list[int]  # of their pictures
    points: Array
    skins: Array  # mean colours
    sharpness: Array  # against the usual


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
    return Faces([*looks], np.array(landmarks, float), np.array(skins), sharpness / np.median(sharpness))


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
