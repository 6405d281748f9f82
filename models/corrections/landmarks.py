"""Corners of one frame, and finding them again in others. All lengths are pixels of the full frame."""

import cv2
import numpy as np

from unstill.models.planes import Array

GRID = 18  # one corner is taken from each cell, so that a bright or busy part can't outvote the rest
PATCH = 15
MIN_CORNER = 0.6  # levels a pixel, along the patch's weaker direction
MIN_LIKENESS = 0.85


class Landmarks:
    def __init__(self, luma: Array, side: int) -> None:
        """Frames are halved until they are no longer than `side`."""
        self.size = luma.shape[::-1]
        self.scale = 1
        while max(self.size) > side * self.scale and min(self.size) >= 8 * PATCH * self.scale:
            self.scale *= 2
        self.picture = _shrunk(luma, self.scale)
        self._spots = _corners(self.picture)
        centre = (self.scale - 1) / 2
        self._enlarge = np.array([[self.scale, 0, centre], [0, self.scale, centre], [0, 0, 1]])

    @property
    def points(self) -> Array:
        return self._spots * self.scale + (self.scale - 1) / 2

    def __len__(self) -> int:
        return len(self._spots)

    def keep(self, which: Array) -> None:
        self._spots = self._spots[which]

    def find(self, luma: Array, pose: Array, levels: int) -> Array:
        """Where each landmark is in `luma`, searching from where `pose` puts it. NaN if it no longer looks itself.

        Matching always with the first picture means that errors don't add up, and that water drops out: it can be
        followed from one frame to the next, but not for a second.
        """
        picture = self.aligned(luma, pose)
        before = _patches(self.picture, self._spots)
        picture = _lit_alike(picture, _patches(picture, self._spots), before)
        limits = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.02)
        spots, found, _ = cv2.calcOpticalFlowPyrLK(
            self.picture, picture, self._spots, self._spots.copy(), None, None, (PATCH, PATCH), levels, limits
        )
        likeness = (standardised(before) * standardised(_patches(picture, spots))).mean(axis=(1, 2))
        places = moved(spots, pose @ self._enlarge)
        places[(found.ravel() == 0) | (likeness < MIN_LIKENESS) | ~self.in_view(places)] = np.nan
        return places

    def aligned(self, luma: Array, pose: Array) -> Array:
        """`luma` at the working size, with `pose` undone."""
        picture = _shrunk(luma, self.scale)
        if np.array_equal(pose, np.eye(3)):
            return picture
        small_pose = np.linalg.inv(self._enlarge) @ pose @ self._enlarge
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(picture, small_pose, picture.shape[::-1], None, flags, cv2.BORDER_REPLICATE)

    def in_view(self, places: Array) -> Array:
        margin = self.scale * (PATCH // 2 - 1)
        inside: Array = (places >= margin) & (places < np.subtract(self.size, margin))
        return inside[:, 0] & inside[:, 1]

    def surroundings_likeness(self, luma: Array, pose: Array) -> Array:
        """How well the ring around each landmark matches in `luma`: high on a surface, low for a lone snowflake."""
        ring = np.abs(np.mgrid[:PATCH, :PATCH] - PATCH // 2).max(axis=0) > PATCH // 6
        before, after = (
            standardised(_patches(band_passed(picture), self._spots, spacing=3)[:, None, ring])
            for picture in (self.picture, self.aligned(luma, pose))
        )
        return (before * after).mean(axis=(1, 2))

    def crispness(self) -> Array:
        """The share of each landmark's gradient that a slight blur takes away: high for rock, low for cloud."""
        sharp = self.picture.astype(np.float32)
        energies = [_slope_energy(_patches(p, self._spots)) for p in (sharp, cv2.GaussianBlur(sharp, (0, 0), 1.5))]
        return 1 - energies[1] / energies[0]


def moved(points: Array, pose: Array) -> Array:
    """`points`, shaped (count, 2), through a homography or a stack of them."""
    projected = np.column_stack([points, np.ones(len(points))]) @ pose.swapaxes(-1, -2)
    return projected[..., :2] / projected[..., 2:]


def standardised(patches: Array) -> Array:
    centred = patches - patches.mean(axis=(-2, -1), keepdims=True, dtype=np.float32)
    return centred / np.sqrt(np.square(centred).mean(axis=(-2, -1), keepdims=True) + 1e-3)


def band_passed(picture: Array) -> Array:
    """Detail without the grain, and without the shading that matches itself wherever it is moved."""
    levels = picture.astype(np.float32)
    return cv2.GaussianBlur(levels, (0, 0), 1) - cv2.blur(levels, (PATCH, PATCH))


def _shrunk(luma: Array, scale: int) -> Array:
    for _ in range(scale.bit_length() - 1):
        height, width = (side // 2 for side in luma.shape)
        luma = cv2.resize(luma[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
    return np.array(luma)


def _corners(picture: Array) -> Array:
    across, down = (cv2.Sobel(picture, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, xy, yy = (cv2.blur(product, (PATCH - 4, PATCH - 4)) for product in (across**2, across * down, down**2))
    mean, spread = (xx + yy) / 2, cv2.magnitude((xx - yy) / 2, xy)
    strength = (mean - spread) * (spread < 0.85 * mean)  # a patch on a bare edge would slide along it
    margin = PATCH // 2 + 1
    strength = strength[margin:-margin, margin:-margin]
    side = max(8, round(np.sqrt(strength.size) / GRID))
    spots = []
    for top in range(0, strength.shape[0], side):
        for left in range(0, strength.shape[1], side):
            _, best, _, (x, y) = cv2.minMaxLoc(strength[top : top + side, left : left + side])
            if best > MIN_CORNER**2:
                spots.append((margin + left + x, margin + top + y))
    return np.array(spots, np.float32).reshape(-1, 2)


def _patches(picture: Array, spots: Array, spacing: int = 1) -> Array:
    offsets = spacing * (np.mgrid[:PATCH, :PATCH][::-1].reshape(2, -1).astype(np.float32) - PATCH // 2)
    across, down = spots[:, :1] + offsets[0], spots[:, 1:] + offsets[1]
    samples = cv2.remap(picture, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return samples.reshape(-1, PATCH, PATCH)


def _lit_alike(picture: Array, patches: Array, wanted: Array) -> Array:
    """`picture` at the landmarks' own exposure, since the tracker takes a change of brightness for a movement."""
    levels, wanted_levels = patches.mean(axis=(1, 2)), wanted.mean(axis=(1, 2))
    return cv2.convertScaleAbs(picture, alpha=float(np.median((wanted_levels + 1) / (levels + 1))))


def _slope_energy(patches: Array) -> Array:
    down, across = (np.square(np.diff(patches, axis=axis)).sum(axis=(1, 2)) for axis in (1, 2))
    return down + across + 1e-6
