"""Finding the pieces of the photo that suit a window of the tile: by FFT on thumbnails, then to the pixel."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy import fft

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array
from unstill.models.texture.graphcut.atlas import Orientation, PhotoAtlas
from unstill.models.texture.graphcut.quilt import EMPTY, QuiltWindow
from unstill.models.texture.photo import Photo, luma

THUMBNAIL = 160
MIN_PATCH = 8
WEAR = 0.25  # added to the mismatch of a piece that has been used as much as the photo has on average
WOBBLE = 0.04  # of their spacing, by which courses may stray
_WIDEST = 1 / 8  # of the photo: courses further apart may stray no more, since that would split their shapes
_NEIGHBOURS = np.array([(y, x) for y in (0, -1, 1) for x in (0, -1, 1)])
_HARMONICS, _PHASES = np.arange(1, 9), np.arange(256) / 256


class Search:
    """An image that small templates are slid over."""

    def __init__(self, image: Array) -> None:
        self.shape = image.shape[:2]
        self._padded = [cv2.getOptimalDFTSize(side) for side in self.shape]
        self._spectra = self._transform(np.dstack([image, np.square(image).sum(axis=2)]))

    def mismatch(self, template: Array, weight: Array) -> Array:
        """At each offset, the weighted squared difference over the sum of squares: 0 if alike, 1 if unrelated."""
        spectra = self._transform(np.dstack([template * weight[..., None], weight])).conj() * self._spectra
        sums = fft.irfft2(np.stack([spectra[:-1].sum(axis=0), spectra[-1]]), self._padded)
        product, squares = sums[:, : self.shape[0] - len(weight) + 1, : self.shape[1] - weight.shape[1] + 1]
        return 1 - 2 * product / (np.abs(squares) + np.square(template).sum(axis=2).ravel() @ weight.ravel() + 1)

    def _transform(self, image: Array) -> Array:
        return fft.rfft2(np.moveaxis(image, 2, 0), self._padded)


class Matcher:
    def __init__(self, photo: Photo, poses: Sequence[Orientation], waves: Array, rng: np.random.Generator) -> None:
        self._rng, self._waves, self._widest = rng, waves, _WIDEST * max(photo.usable.shape)
        phases = _phases(photo.pixels, poses, waves)
        self.atlas = PhotoAtlas(photo.pixels, list(phases))
        self._phases = list(phases.values())
        self._blemishes = [cv2.integral((~pose.of(photo.usable)).astype(np.uint8)) for pose in phases]
        self.shrink = max(1, round(np.sqrt(photo.usable.size) / THUMBNAIL))
        self.shrink = min(self.shrink, max(1, min(photo.usable.shape) // 32))
        wholes = [self.atlas.window(n, 0, 0, pose.of(photo.usable).shape) for n, pose in enumerate(phases)]
        self._mean = np.array(cv2.mean(self.atlas.features(wholes[0])), np.float32)
        self._searches = [Search(self.thumbnail(whole)[0]) for whole in wholes]
        # Which cell of the upright thumbnail each index lies in, to count how worn each part of the photo is.
        rows, columns = (np.arange(side, dtype=np.int32) // self.shrink for side in photo.usable.shape)
        self._wear = np.zeros((rows[-1] + 1, columns[-1] + 1))
        cells = (rows[:, None] * self._wear.shape[1] + columns)[..., None]
        self._cells = self.atlas.laid_out([pose.of(cells) for pose in phases])[:, 0]

    def largest_side(self, side: int, share: float) -> int:
        """`side`, or less, so that this share of the places for such a piece are clear of blemishes."""
        while self._clear(0, side).mean() <= share:
            side = side * 7 // 8
            if side < MIN_PATCH:
                raise UnfitInputError("too little of it is left by its mask or its transparency; leave more of it in")
        return side

    def roomy_side(self, side: int) -> int:
        """`side`, or down to half of it, so that a piece has room to move by a course and fall in line anywhere."""
        spacing, least = max(1 / np.hypot(*self._waves.T), default=0), max(MIN_PATCH, side // 2)
        while side > least and np.sqrt(self._clear(0, side).sum()) * self.shrink < 1.1 * spacing:
            side = max(least, side * 7 // 8)
        return side

    def thumbnail(self, sources: Array) -> tuple[Array, Array]:
        """Features about their mean, and how much of each cell is filled."""
        height, width = (max(1, side // self.shrink) for side in sources.shape)
        sources = sources[: height * self.shrink, : width * self.shrink]
        features = cv2.resize(self.atlas.features(sources), (width, height), interpolation=cv2.INTER_AREA)
        filled = cv2.resize((sources != EMPTY).astype(np.float32), (width, height), interpolation=cv2.INTER_AREA)
        return features - self._mean, np.floor(filled + 1e-3)

    def best(self, window: QuiltWindow, old: Array, count: int) -> list[Array]:
        """Some pieces that match what the window holds, no two alike."""
        template, weight = self.thumbnail(old)
        scores, slips = [], []
        for pose, search in enumerate(self._searches):
            clear = self._clear(pose, window.side)
            y, x = np.ogrid[: len(clear), : clear.shape[1]]
            score = search.mismatch(template, weight)[: len(clear), : clear.shape[1]]
            score = score + WEAR * self._worn(pose, len(weight), clear.shape) + self._rng.random(clear.shape) / 50
            slip = self.slip(pose, window.top - y * self.shrink, window.left - x * self.shrink, self.shrink)
            slips.append(np.where(clear, slip, np.inf))
            scores.append(score + slips[-1])
        # Where few pieces fall in line, one that does not must not make up the count: it might well cut in best.
        least = min(slip.min() for slip in slips)
        for score, slip in zip(scores, slips, strict=True):
            score[slip > least + self.shrink] = np.inf
        pieces: list[Array] = []
        apart = max(2, len(weight) // 10)
        while len(pieces) < count and np.isfinite(min(lows := [score.min() for score in scores])):
            pose = int(np.argmin(lows))
            top, left = map(int, np.unravel_index(scores[pose].argmin(), scores[pose].shape))
            scores[pose][max(0, top - apart) : top + apart + 1, max(0, left - apart) : left + apart + 1] = np.inf
            pieces.append(self._settle(window, old, pose, top * self.shrink, left * self.shrink))
        return pieces

    def any_piece(self, side: int) -> tuple[int, int, int]:
        """The pose, top and left of a random one."""
        places: list[Array] = [np.argwhere(self._clear(pose, side)) for pose in range(len(self._phases))]
        pose = int(self._rng.choice([pose for pose, found in enumerate(places) if len(found)]))
        top, left = self._rng.choice(places[pose]) * self.shrink
        return pose, int(top), int(left)

    def slip(self, pose: int, down: Array, across: Array, tolerance: float) -> Array:
        """A penalty for moving a pose by this much into the tile: 0 if its courses fall on the tile's."""
        penalty = np.zeros(np.broadcast_shapes(down.shape, across.shape))
        for wave, phase in zip(self._waves, self._phases[pose], strict=True):
            cycles = across * wave[0] + down * wave[1] - phase
            spacing = 1 / np.hypot(*wave)
            allowed = max(0.6 * tolerance, WOBBLE * min(spacing, self._widest))
            penalty += np.maximum(0, np.abs(cycles - np.rint(cycles)) * spacing - allowed)
        return penalty

    def wear(self, used: Array) -> None:
        self._wear += np.bincount(self._cells[used], minlength=self._wear.size).reshape(self._wear.shape)

    def _worn(self, pose: int, side: int, shape: tuple[int, ...]) -> Array:
        wear = np.ascontiguousarray(self.atlas.poses[pose].of(self._wear)) / (self._wear.mean() + self.shrink**2 / 2)
        return cv2.blur(wear, (side, side), anchor=(0, 0))[: shape[0], : shape[1]]

    def _clear(self, pose: int, side: int) -> Array:
        return _box_sums(self._blemishes[pose], side, self.shrink) == 0

    def _settle(self, window: QuiltWindow, old: Array, pose: int, top: int, left: int) -> Array:
        """The best piece within a thumbnail's cell of this one, by steps that halve."""
        reach, side = self.shrink - 1, window.side
        place = np.minimum([top, left], reach)
        top, left = top - place[0], left - place[1]
        sums = self._blemishes[pose][top:, left:][: side + 2 * reach + 1, : side + 2 * reach + 1]
        y, x = np.ogrid[: len(sums) - side, : sums.shape[1] - side]
        penalty = self.slip(pose, window.top - top - y, window.left - left - x, 1)
        penalty[_box_sums(sums, side, 1) > 0] = np.inf
        around = self.atlas.features(self.atlas.window(pose, top, left, (len(sums) - 1, sums.shape[1] - 1)))
        wanted, filled = self.atlas.features(old), (old != EMPTY).view(np.uint8)

        def score(place: Array) -> tuple[float, float]:
            y, x = place
            return penalty[y, x], cv2.norm(around[y : y + side, x : x + side], wanted, cv2.NORM_L2SQR, filled)

        for power in reversed(range(reach.bit_length())):
            place = min((place + (_NEIGHBOURS << power)).clip(0, np.array(penalty.shape) - 1), key=score)
        return self.atlas.window(pose, top + place[0], left + place[1], old.shape)


def _box_sums(integral: Array, side: int, step: int) -> Array:
    near, far = slice(None, -side, step), slice(side, None, step)
    return integral[far, far] - integral[near, far] - integral[far, near] + integral[near, near]


def _phases(pixels: Array, poses: Sequence[Orientation], waves: Array) -> dict[Orientation, list[float]]:
    """How far each pose's courses lie from the upright photo's, in cycles. Poses that cross them are left out."""
    phases: dict[Orientation, list[float]] = {pose: [] for pose in poses}
    grey = luma(pixels) - luma(pixels).mean()
    for wave in waves:
        profiles = {}
        for pose in phases:
            image = pose.of(grey)
            down, across = (
                np.exp(-2j * np.pi * np.outer(_HARMONICS * k, np.arange(side)))
                for k, side in zip(wave[::-1], image.shape, strict=True)
            )
            profiles[pose] = (down.astype(np.complex64) @ image * across).sum(axis=1)
        for pose, profile in profiles.items():
            fit = (
                np.exp(-2j * np.pi * np.outer(_PHASES, _HARMONICS)) @ (profile * profiles[Orientation()].conj())
            ).real
            phases[pose].append(float(_PHASES[fit.argmax()]))
            if fit.max() < 0.5 * np.square(np.abs(profiles[Orientation()])).sum():
                del phases[pose]
    return phases
