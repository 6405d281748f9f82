"""Finding a sky that drifts as one piece: the whole picture, or the band of it above the land."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.scene.closed_loop.lattice import Lattice
from unstill.models.scene.closed_loop.survey import PATCH, Survey

LEAST_BAND = 0.2  # of the picture's height
LEAST_TRAVEL = 0.02  # of the picture's longer side, over the footage
STEADINESS = 0.35  # how far the velocity in a third of the footage may stray from the mean, as a share of it
CLOSE, LOOSE = 0.5, 0.65  # the most of the change that is left in the moving frame
# Quick change that doesn't drift, such as rain, would be seen to run backwards. From one frame to the next, this
# share may be left, and so many levels of noise.
RESTLESS, NOISE = 0.7, 0.4
ASIDE = 0.3  # of the main speed: drift across it that is slower than this is dropped
FLAKE = 1 / 12  # of the picture's longer side: things whose contrast halves over this much are flakes, not clouds
_PROBES, _PROBE_TRAVEL = 5, 5.0  # the latter in the previews' pixels


@dataclass(frozen=True, eq=False)
class Drift:
    rows: int  # of the lattice's cells, from the top
    track: Array  # float32 (frames, 2): how far it has come since the first frame, in pixels
    close: bool  # or else some clouds are much quicker than others

    def points(self, lattice: Lattice) -> Array:
        """Those that belong to it. Its last row of cells is a seam, unless that is the picture's last."""
        return np.indices(lattice.points)[0] < self.rows + (self.rows == lattice.cells[0])

    def motion_mask(self, lattice: Lattice) -> Array:
        """A column. Clouds will come to where the footage shows none."""
        shares = np.interp(
            np.arange(lattice.layout.height) / lattice.pitch, range(lattice.points[0]), self.points(lattice)[:, 0]
        )
        return np.rint(255 * shares).astype(np.uint8)[:, None]


def find_drift(survey: Survey, mask: Array | None) -> Drift | None:
    """The tallest band that drifts, if any does. It lies wholly within the mask."""
    lattice, (height, width) = survey.lattice, survey.previews.shape[1:]
    if (
        np.count_nonzero(survey.travel[: max(1, round(LEAST_BAND * height))].any(axis=2))
        < LEAST_BAND * height * width / 4
    ):
        return None
    most = lattice.cells[0]
    if mask is not None:
        most = int(np.logical_and.accumulate(lattice.by_cell(mask).min(axis=(1, 2, 3)) > 127).sum())
    sums = np.cumsum(_flow_equations(survey.previews, lattice.cells[0]), axis=1)
    for rows in range(most, max(1, int(LEAST_BAND * lattice.cells[0])), -1):
        xx, xy, yy, xt, yt = sums[:, rows - 1].T
        ridge = 1e-3 * (xx + yy) + 1e-6
        steps = -np.linalg.solve(np.array([[xx + ridge, xy], [xy, yy + ridge]]).T, np.array([[xt, yt]]).T)[..., 0]
        speeds = np.abs(steps.mean(axis=0))
        # Nothing is known of what lies behind the land, so a band can only move along itself.
        steps *= (speeds >= ASIDE * speeds.max()) & (True, rows == lattice.cells[0])
        track = np.cumsum(np.insert(steps, 0, 0, axis=0), axis=0)
        left = _unexplained(survey.previews[:, : rows * PATCH], track) if _is_steady(track, max(width, height)) else 1
        if left < LOOSE:
            if _are_flakes(survey.previews[:, : rows * PATCH], track):
                return None
            scale = lattice.layout.width / width, lattice.layout.height / height
            return Drift(rows, (track * scale).astype(np.float32), left < CLOSE)
    return None


def _flow_equations(previews: Array, bands: int) -> Array:
    """The sums of Lucas and Kanade's normal equations for each step and each band: xx, xy, yy, xt and yt."""
    starts, sums, before = np.minimum(np.arange(bands) * PATCH, previews.shape[1] - 1), [], None
    for preview in previews:
        soft = cv2.GaussianBlur(preview.astype(np.float32), (0, 0), 1.5)
        if before is not None:
            x, y = (cv2.Sobel(soft + before, -1, *axis, ksize=1, scale=1 / 4) for axis in ((1, 0), (0, 1)))
            t = soft - before
            products = [
                np.einsum("ij,ij->i", a[:, 3:-3], b[:, 3:-3]) for a, b in ((x, x), (x, y), (y, y), (x, t), (y, t))
            ]
            sums.append(np.add.reduceat(products, starts, axis=1).T)
        before = soft
    return np.array(sums, np.float64)


def _is_steady(track: Array, side: int) -> bool:
    velocity = track[-1] / (len(track) - 1)
    thirds = np.array([part.mean(axis=0) for part in np.array_split(np.diff(track, axis=0), 3)])
    strays = np.linalg.norm(thirds - velocity, axis=1).max() > STEADINESS * np.linalg.norm(velocity)
    return bool(np.linalg.norm(track[-1]) > LEAST_TRAVEL * side and not strays)


def _are_flakes(previews: Array, track: Array) -> bool:
    """Small things that cross the picture are soon replaced, so they need no belt. Each would fade at its join."""
    height, width = previews.shape[1:]
    if (np.abs(track[-1]) < (width, height)).all():
        return False
    passing = previews[:: max(1, len(previews) // _PROBES)] - previews.mean(axis=0, dtype=np.float32)
    side = round(FLAKE * max(width, height))
    return bool(np.std([cv2.blur(each, (side, side)) for each in passing]) < passing.std() / 2)


def _unexplained(previews: Array, track: Array) -> float:
    """The share of the change that is left in the moving frame: 1 if anything stays in place, or is restless."""
    count = len(previews)
    lag = int(np.clip(_PROBE_TRAVEL * (count - 1) / np.linalg.norm(track[-1]), 1, count // 2))
    standing, moving = _changes(previews, track, lag)
    anchored = moving > 2 * standing + 1
    step, left = np.sqrt(np.square(_changes(previews, track, 1)).mean(axis=(1, 2)))
    restless = left > RESTLESS * step + NOISE
    return 1.0 if anchored.any() or restless else float(np.linalg.norm(moving) / (np.linalg.norm(standing) + 1e-6))


def _changes(previews: Array, track: Array, lag: int) -> Array:
    """The usual change of each cell over `lag` frames, in levels: as it stands, and in the moving frame."""
    height, width = previews.shape[1:]
    cells, squares = (max(1, width // PATCH), max(1, height // PATCH)), []
    for frame_number in np.linspace(0, len(previews) - 1 - lag, _PROBES).astype(int):
        first, second = previews[[frame_number, frame_number + lag]].astype(np.float32)
        shift = np.c_[np.eye(2), track[frame_number + lag] - track[frame_number]]
        moved = cv2.warpAffine(first, shift, (width, height), dst=second.copy(), borderMode=cv2.BORDER_TRANSPARENT)
        squares.append([resized(np.square(second - other), *cells) for other in (first, moved)])
    return np.sqrt(np.abs(squares).mean(axis=0))
