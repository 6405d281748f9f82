"""Playing a sky that drifts. Clouds never come back to where they were, so any transition would be a dissolve.

Instead the picture is joined end to end into a belt, which moves on for ever at the footage's own speed. On it,
the clouds change as they did in the footage, forwards and then backwards.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import cv2
import numpy as np

from unstill.models.chance import chance
from unstill.models.draws import Step, Upload
from unstill.models.memo import memoised
from unstill.models.model import Run
from unstill.models.planes import Array, Layout
from unstill.models.scene.closed_loop.atlas_layout import AtlasTile
from unstill.models.scene.closed_loop.frame_store import FrameStore

OVERLAP = 0.16  # of the picture, in which its two ends are blended
LEAD_IN_SECONDS = 1.5
_PROBES = 4  # frames in which the slope of brightness is measured


def turn_frames(track: Array, layout: Layout) -> float:
    """How long the belt takes to come round, along the axis on which that is longest."""
    speeds, size = np.abs(track[-1]) / (len(track) - 1), (layout.width, layout.height)
    return max(
        ((1 - OVERLAP) * side / speed for side, speed in zip(size, speeds.tolist(), strict=True) if speed), default=0
    )


class Conveyor:
    def __init__(
        self,
        track: Array,
        usable: range,
        tile: AtlasTile,
        frame_store: FrameStore,
        rate: float,
        run: Run,
        period: int | None,
    ) -> None:
        """It shows the `usable` frames. With a `period`, it repeats after so many frames, if that `fits`."""
        self._track, self._usable, self._tile, self._frame_store = track.astype(float), usable, tile, frame_store
        self._size = np.array([min(tile.layout.width, frame_store.layout.width - tile.left), tile.layout.height])
        self._velocity = self._track[-1] / (len(track) - 1)
        moves = self._velocity != 0
        lengths = np.where(moves, (1 - OVERLAP) * self._size, self._size)
        self._swing = math.pi * (len(usable) - 1)  # frames, forwards and back, so that it is never quicker than it was
        self._period = period
        if period:
            travels = np.abs(self._velocity) * period
            turns = np.ceil(travels / lengths)
            lengths = np.where(moves, travels / np.maximum(turns, 1), lengths)
            self._swing = period / max(1, period // self._swing)
        self._lengths = np.maximum(2, lengths // 2 * 2).astype(int)
        self.fits = bool((2 * self._lengths >= self._size).all())
        if period:
            self._velocity = np.sign(self._velocity) * turns * self._lengths / period
        random = chance(run.seed, "conveyor")
        self._phase = 0.5 if run.continues else random.random()
        self._start = self._track[-1] + self._velocity if run.continues else random.random(2) * self._lengths * moves
        self._lead_in = round(LEAD_IN_SECONDS * rate) * run.continues
        probes = zip(*(self._planes(frame_store[at]) for at in usable[:: max(1, len(usable) // _PROBES)]), strict=True)
        self._rises = [_rises(np.array(planes), self._lengths // k) for k, planes in enumerate(probes, 1)]
        self.steps = memoised(self._steps, 1)  # a live run may show one position several times

    def shown(self, position: Fraction) -> int:
        """The recorded frame."""
        angle = 2 * math.pi * (self._phase + float(position) / self._swing)
        return self._usable[round((len(self._usable) - 1) * (1 - math.cos(angle)) / 2)]

    def _steps(self, position: Fraction) -> list[Step]:
        fading = min(1.0, float(position + 1) / (self._lead_in + 1))
        position = position % self._period if self._period else position
        shown, tile = self.shown(position), self._tile
        shift = self._start + self._velocity * float(position) - self._track[shown]
        steps: list[Step] = []
        for k, (plane, rises) in enumerate(zip(self._planes(self._frame_store[shown]), self._rises, strict=True), 1):
            size = tile.layout.width // k, tile.layout.height // k
            result = _carried(plane, self._lengths // k, rises, shift / k, size)
            if fading < 1:  # from the clip's last frame, which has no join
                moved = cv2.warpAffine(plane, np.c_[np.eye(2), shift / k], size, borderMode=cv2.BORDER_REFLECT)
                result = cv2.addWeighted(result, fading, moved, 1 - fading, 0)
            steps.append(Upload(result.reshape(len(result), -1), tile.at[0], tile.at[1] + tile.layout.height * (k - 1)))
        return steps

    def _planes(self, frame: Array) -> tuple[Array, Array]:
        """Each shaped (rows, columns, channels)."""
        luma, chroma = (plane[:, : self._size[0]] for plane in self._tile.planes(frame, self._frame_store.layout))
        return luma[..., None], chroma.reshape(len(chroma), -1, 2)


def _rises(planes: Array, lengths: Array) -> list[Array]:
    """Across and down: how much brighter the belt's far end is than its near end, for each channel.

    By the median, so that a few bright things don't tilt a background that is black or clear.
    """
    rises = []
    for axis, length in zip((2, 1), lengths.tolist(), strict=True):
        along = np.moveaxis(planes, axis, 0)[:, :, ::4]
        gaps = along[length:].astype(np.int16) - along[: len(along) - length]
        rises.append(np.median(gaps, axis=(0, 1, 2)) if len(gaps) else np.zeros(planes.shape[-1]))
    return rises


def _carried(plane: Array, lengths: Array, rises: list[Array], shift: Array, size: tuple[int, int]) -> Array:
    for axis, length, rise, distance, side in zip((1, 0), lengths.tolist(), rises, shift.tolist(), size, strict=True):
        if length < plane.shape[axis]:
            plane = _carried_along(plane, axis, length, rise, distance, side)
    if plane.shape[1] < size[0]:
        plane = np.pad(plane, ((0, 0), (0, size[0] - plane.shape[1]), (0, 0)), "edge")
    return plane


def _carried_along(plane: Array, axis: int, length: int, rise: Array, distance: float, side: int) -> Array:
    """`side` pixels of a belt of this `length`, once it has moved so far.

    A sky is brighter towards the sun. That slope belongs to the place and not to the clouds, so it stays behind.
    """

    def part(pixels: Array, start: int, stop: int) -> Array:
        return pixels[:, start:stop] if axis else pixels[start:stop]

    overlap = min(plane.shape[axis] - length, length)
    near, far = part(plane, 0, overlap), _raised(part(plane, length, length + overlap).copy(), -rise[None, None])
    join = cv2.blendLinear(near, far, *_shares(near.shape[:2], axis)).reshape(near.shape)

    whole, fraction = divmod(-distance, 1)
    places = (np.arange(-2, side + 3) + int(whole)) % length
    edges = np.r_[0, np.flatnonzero(np.isin(places[1:], (0, overlap))) + 1, len(places)]
    pieces = [part(join if places[a] < overlap else plane, places[a], places[a] + b - a) for a, b in pairwise(edges)]
    # The slope is taken from the belt and given to the place. Rounded apart, no wide area steps by a level at once.
    here, there = (np.rint(np.outer(at, rise) / length) for at in (np.arange(-2, side + 3), places))
    lifts = (here - there)[None] if axis else (here - there)[:, None]
    belt = _raised(np.concatenate(pieces, axis=axis), lifts)
    taps = np.sinc(np.arange(-2, 4) - fraction) * np.sinc((np.arange(-2, 4) - fraction) / 3)
    smooth = cv2.filter2D(belt, -1, np.expand_dims(taps / taps.sum(), 1 - axis), anchor=(0, 0))
    return part(smooth.reshape(*smooth.shape[:2], -1), 0, side)


def _raised(pixels: Array, levels: Array) -> Array:
    """In place, by whole levels, broadcast. OpenCV is quick only between arrays of bytes."""
    rows = pixels.reshape(len(pixels), -1)
    for sign, operation in ((1, cv2.add), (-1, cv2.subtract)):
        if (steps := np.rint(sign * levels).clip(0, 255).astype(np.uint8)).any():
            repeats = np.floor_divide(pixels.shape[:2], steps.shape[:2]).tolist()
            operation(rows, cv2.repeat(steps.reshape(len(steps), -1), *repeats), dst=rows)
    return rows.reshape(pixels.shape)


@lru_cache(maxsize=8)
def _shares(shape: tuple[int, int], axis: int) -> tuple[Array, Array]:
    """Of the near end and of the far end, across the join."""
    share = (np.indices(shape, np.float32)[axis] + 1) / (shape[axis] + 1)
    share = share * share * (3 - 2 * share)
    return share, 1 - share
