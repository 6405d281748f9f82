"""When something with a start and an end is under way, such as a wave, a running drop or a passing car."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.proxy import SOFT, Proxy, RegionProxy

LASTING_SECONDS = 0.6  # a briefer stir, such as a flame's tip, is part of a texture
UNUSUAL = 4.0  # times the energy of a place's usual change
EVENT_SHARE = 0.1  # of a region's motion, from which an event is under way


class Events:
    def __init__(self, proxy: Proxy) -> None:
        soft, whole = proxy.samples[:, SOFT].astype(np.float32), RegionProxy(proxy, np.arange(len(proxy.cells)))
        lag = int(np.clip(round(proxy.rate / 10), 1, len(soft) // 4))
        energy = whole.of(whole.blurred(np.square(soft[lag:] - soft[:-lag]).mean(axis=1), 0.7))
        energy = np.pad(energy, ((lag // 2, lag - lag // 2), (0, 0)), "edge")
        self._energy = energy = cv2.blur(energy, (1, max(1, round(LASTING_SECONDS * proxy.rate))))
        usual = np.median(energy, axis=0)
        # A gust that stirs most of the picture is weather.
        weather = np.median((energy + 0.1) / (usual + 0.1), axis=1, keepdims=True).clip(1)
        self._excess = np.maximum(energy - UNUSUAL * weather * usual - 1, 0)
        self._grid = proxy.grid

    def shares(self, part: RegionProxy) -> Array:
        """For each frame, the motion in places that are usually calm, against the region's usual motion."""
        return self._excess[:, part.spots].sum(axis=1) / (self._energy[:, part.spots].sum(axis=1).mean() + 1e-6)

    def parted(self, owners: Array) -> Array:
        """For each frame, the events that lie across a seam, against the picture's usual motion.

        `owners` gives each spot's region. A wave that crosses a seam would arrive when none had set out.
        """
        regions, excess = owners.reshape(self._grid), self._excess.reshape(-1, *self._grid)
        neighbours = (np.s_[..., 1:, :], np.s_[..., :-1, :]), (np.s_[..., 1:], np.s_[..., :-1])
        across = [np.minimum(excess[a], excess[b])[:, regions[a] != regions[b]] for a, b in neighbours]
        return np.hstack(across).sum(axis=1) / (self._energy.sum(axis=1).mean() + 1e-6)
