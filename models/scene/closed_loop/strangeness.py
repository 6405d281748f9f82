"""How often a transition shows small patches that are unlike any of the footage, such as a doubled edge."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.proxy import SOFT, Proxy, RegionProxy, read_at
from unstill.models.scene.closed_loop.transition import steady_weights

PATCHES = 8, 20  # the fewest and the most
SIDE, REACH = 14, 6  # in the previews' pixels
SEAM_SHARE = 0.3  # of the other region, at a typical place in a seam
SEAM_BREADTH = 2.5  # patches that reach into a seam, for each that is centred in it
_PROBES, _BANK_FRAMES = 6, 48


class Patches:
    """Some patches of a region, placed where it varies most."""

    def __init__(self, part: RegionProxy) -> None:
        self._previews = previews = part.proxy.previews
        variety = np.cumsum(part.samples[:, SOFT].var(axis=0).mean(axis=0) + 1e-6)
        count = int(np.clip(len(part.spots) // 25, *PATCHES))
        self.spots = np.searchsorted(variety, (np.arange(count) + 0.5) / count * variety[-1])
        size = np.array(previews.shape[:0:-1])
        corners = np.floor(part.places[len(part.places) // 2, self.spots] * size) - SIDE // 2
        within = np.mgrid[:SIDE, :SIDE][::-1].reshape(2, -1).T + 0.5
        self.places = ((corners[:, None] + within) / size).astype(np.float32)  # (patches, pixels, 2)
        self._recorded = np.array([self.read(frame_number) for frame_number in range(len(previews))])
        self._mean = self._recorded.mean(axis=0)

        bank = np.unique(np.linspace(0, len(previews) - 1, _BANK_FRAMES).astype(int))
        probes = np.linspace(0, len(previews) - 1, _PROBES).astype(int)
        near = np.abs(bank[:, None] - probes) < min(part.proxy.rate / 2, len(previews) / 4)
        margin = SIDE + REACH
        padded = np.pad(previews[bank], ((0, 0), (margin, margin), (margin, margin)), "edge").astype(np.float32)
        own = []
        for number, (x, y) in enumerate((corners + margin - REACH).astype(int)):
            around = padded[:, y : y + SIDE + 2 * REACH, x : x + SIDE + 2 * REACH]
            distances = _nearest(around, self._recorded[probes, number])
            own.append(np.median(np.where(near, np.inf, distances).min(axis=0)))
        self._own = np.array(own) + 1  # how far a real patch is from all that the footage shows at other times

    def read(self, frame_number: int, shifts: Array | float = 0.0) -> Array:
        patches = read_at(self._previews[frame_number], self.places + shifts).astype(np.float32)
        return patches - patches.mean(axis=1, keepdims=True)

    def recorded(self, first: int, count: int) -> Array:
        return self._recorded[first : first + count]

    def strange_frames(self, first: Array, second: Array, a: Array, b: Array) -> float:
        """How many frames' worth of these blends lie further from both their sources than real patches lie apart."""
        blends = a[..., None] * first + b[..., None] * second + (1 - a - b)[..., None] * self._mean
        nearer = np.sqrt(np.minimum(*(np.square(blends - source).mean(axis=2) for source in (first, second))))
        return float(np.clip(5 * ((nearer + 1) / self._own - 0.9), 0, 1).mean(axis=1).sum())


def seam_strangeness(proxy: Proxy, owners: Array, free: Array) -> float:
    """The share of the picture's motion that seams make strange, by blending unrelated frames for good.

    `owners` gives each spot's region, and `free` whether it moves.
    """
    regions = owners.reshape(proxy.grid).astype(np.float32)
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    highest, lowest = cv2.dilate(regions, cross), cv2.erode(np.where(regions < 0, np.inf, regions), cross)
    spots = np.flatnonzero((highest > lowest).ravel() & free)
    if not len(spots):
        return 0.0
    patches = Patches(RegionProxy(proxy, spots))
    first = patches.recorded(0, len(proxy.samples))
    weights = (np.full(first.shape[:2], weight) for weight in steady_weights(SEAM_SHARE, 0.0))
    strange = patches.strange_frames(first, np.roll(first, len(first) // 3, axis=0), *weights) / len(first)
    variances = proxy.samples[:: max(1, len(first) // 60), SOFT].var(axis=0, dtype=np.float32).mean(axis=0)
    return SEAM_BREADTH * strange * float(variances[spots].sum() / (variances.sum() + 1e-6))


def _nearest(around: Array, probes: Array) -> Array:
    """From each probe to the nearest patch in each frame, in levels. Probes have a mean of 0."""
    bank = sliding_window_view(around - around.mean(), (SIDE, SIDE), axis=(1, 2)).reshape(-1, SIDE * SIDE)
    power = np.einsum("ij,ij->i", bank, bank) - np.square(bank.sum(axis=1)) / SIDE**2
    squares = (power[:, None] - 2 * bank @ probes.T).reshape(len(around), -1, len(probes)).min(axis=1)
    return np.sqrt(np.maximum(squares + np.square(probes).sum(axis=1), 0)) / SIDE
