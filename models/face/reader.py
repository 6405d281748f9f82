"""From a driver's landmarks, frame after frame, to face states."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from unstill.models.face.expressions import lid_gaps, smoothstep
from unstill.models.face.landmarks import COUNT, INNER_LIPS, IRISES, LIDS, OUTER_LIPS
from unstill.models.face.neutral import neutral_of
from unstill.models.face.pose import Pose, parted, upright
from unstill.models.face.state import FaceState
from unstill.models.planes import Array

# In seconds
EASE_IN, EASE_OUT = 0.35, 1.2
_SAMPLE_EVERY, _RETHINK_EVERY, _SETTLING, _FORGET_AFTER = 0.2, 0.5, 0.6, 5.0
_SAMPLES = 150
# A blink jolts all of the tracker's points, so only those that can truly move fast are followed at once.
_QUICKNESS = np.full((COUNT, 1), 10.0)
_QUICKNESS[LIDS] = _QUICKNESS[INNER_LIPS] = _QUICKNESS[OUTER_LIPS] = _QUICKNESS[IRISES[0] :] = 50


@dataclass(frozen=True, eq=False)
class NeutralCalibration:
    """How a driver usually looks, and where."""

    neutral: Array
    place: Array  # the skull's middle in pixels, and the log of the span
    angles: Array  # what counts as facing the front

    @classmethod
    def of(cls, sightings: Iterable[Array]) -> Self:
        sightings = list(sightings)
        mean = np.mean([upright(points) for points in sightings[:: 1 + len(sightings) // 12]], axis=0)
        poses, shapes = zip(*(parted(points, mean) for points in sightings), strict=True)
        neutral = neutral_of(np.array(shapes), np.array([pose.angles for pose in poses]))
        return cls(neutral, np.median([_place(pose) for pose in poses], axis=0), np.zeros(3))

    def towards(self, other: "NeutralCalibration", share: float) -> "NeutralCalibration":
        pairs = (self.neutral, other.neutral), (self.place, other.place), (self.angles, other.angles)
        return NeutralCalibration(*(mine + share * (theirs - mine) for mine, theirs in pairs))


class Calibrator:
    """For a live driver, whose neutral face is known only from what has been seen so far."""

    def __init__(self) -> None:
        self._seen: deque[Array] = deque(maxlen=_SAMPLES)
        self._calibration: NeutralCalibration | None = None
        self._aim: NeutralCalibration | None = None
        self._time = self._sampled = self._thought = -math.inf
        self._fixed = self._fix_next = False

    def reset(self) -> None:
        """Take the next face as it is for the neutral one, and keep to that."""
        self._fix_next = True

    def calibration(self, time: float, points: Array) -> NeutralCalibration:
        if self._fix_next:
            pose, shape = parted(points, upright(points))
            self._aim, self._fixed, self._fix_next = NeutralCalibration(shape, _place(pose), pose.angles), True, False
        elif time - self._time > _FORGET_AFTER and not self._fixed:  # it may be somebody else now
            self._seen.clear()
        if not self._fixed and time - self._sampled >= _SAMPLE_EVERY:
            self._seen.append(points)
            self._sampled = time
            if len(self._seen) < 5 or time - self._thought >= _RETHINK_EVERY * (1 + len(self._seen) // 30):
                self._aim, self._thought = NeutralCalibration.of(self._seen), time
        assert self._aim is not None
        self._calibration = (self._calibration or self._aim).towards(
            self._aim, 1 - math.exp((self._time - time) / _SETTLING)
        )
        self._time = time
        return self._calibration


class OneEuro:
    """Casiez, Roussel and Vogel's filter: it smooths what is still, and keeps up with what moves."""

    def __init__(self, still_hertz: float, hertz_per_speed: float | Array) -> None:
        self._still, self._per_speed = still_hertz, hertz_per_speed
        self._value: Array | None = None
        self._speed: Array | float = 0.0

    def __call__(self, value: Array, seconds: float) -> Array:
        if self._value is None:
            self._value = value
        self._speed += _share(5.0, seconds) * ((value - self._value) / seconds - self._speed)
        speed = np.linalg.norm(self._speed, axis=-1, keepdims=True)
        self._value = self._value + _share(self._still + self._per_speed * speed, seconds) * (value - self._value)
        return self._value


class Reader:
    """Its memory is short: after a few seconds, face states no longer depend on where it began."""

    def __init__(self) -> None:
        self._last, self._before_loss = FaceState(), FaceState()
        self._time: float | None = None
        self._presence = self._caught_up = 1.0
        self._begin()

    def read(self, time: float, points: Array | None, calibration: NeutralCalibration | None) -> FaceState:
        seconds = 1 / 30 if self._time is None else max(time - self._time, 1e-3)
        first, self._time = self._time is None, time
        if points is None or calibration is None:
            self._presence = 0 if first else max(0.0, self._presence - seconds / EASE_OUT)
            self.cut()
            return replace(self._last, presence=float(smoothstep(0, 1, self._presence)), face=None)
        self._presence = min(1.0, self._presence + seconds / EASE_IN)
        self._caught_up = min(1.0, self._caught_up + seconds / EASE_IN)
        pose, shape = parted(points, calibration.neutral)
        place = self._place(np.append(pose.centre / np.exp(calibration.place[2]), np.log(pose.span)), seconds)
        pose = Pose(self._angles(pose.angles, seconds), place[:2] * np.exp(calibration.place[2]), math.exp(place[2]))
        shape = self._shape(shape, seconds)
        travel = np.append((pose.centre - calibration.place[:2]) / pose.span, place[2] - calibration.place[2])
        found = (
            pose.angles - calibration.angles,
            travel,
            shape - calibration.neutral,
            1 - lid_gaps(shape) / lid_gaps(calibration.neutral),
        )
        # A face that is found again is seldom where it was lost.
        held, share = self._before_loss, smoothstep(0, 1, self._caught_up)
        before = held.angles, held.travel, held.change, held.shut
        angles, travel, change, shut = (old + share * (new - old) for old, new in zip(before, found, strict=True))
        presence = float(smoothstep(0, 1, self._presence))
        self._last = FaceState(presence, angles, travel, change, shut, calibration.neutral, face=(pose, shape))
        return self._last

    def cut(self) -> None:
        """The next face does not follow on from the last, so ease over to it."""
        self._before_loss, self._caught_up = self._last, 0
        self._begin()

    def _begin(self) -> None:
        self._angles, self._place, self._shape = OneEuro(2.0, 0.4), OneEuro(1.5, 8), OneEuro(2.0, _QUICKNESS)


def _share(hertz: float | Array, seconds: float) -> float | Array:
    return 1 / (1 + 1 / (2 * np.pi * hertz * seconds))


def _place(pose: Pose) -> Array:
    return np.append(pose.centre, np.log(pose.span))
