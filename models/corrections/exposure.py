"""Finding and evening out a drift of exposure or white balance.

The camera's drift changes the whole picture alike, and slowly. A flame lights what is near it, and flickers; a
cloud darkens the sky or the background, and not both alike.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.colour import BLACK, TO_RGB
from unstill.models.planes import Array, Layout

CELLS = (12, 8)
SAMPLES = 12  # along each side of a cell
SMOOTHING_SECONDS = 0.15
MIN_DRIFT = 8.0  # levels, from least to most; less isn't worth encoding the footage again
MIN_AGREEMENT = 0.85  # the share of the witnesses that must follow the drift
MIN_WITNESSES = 0.35  # their share of the cells


@dataclass(frozen=True, eq=False)
class ExposureDrift:
    """Each frame's red, green and blue are `gains` times the usual ones, plus `lifts`."""

    gains: Array  # (frames, 3)
    lifts: Array
    brightness: float  # from least to most, as a share of the usual; 0 if it can't be seen
    tint: float  # likewise, between two of red, green and blue

    def undo(self, frame: Array, layout: Layout, index: int, like: int | None) -> None:
        """Give frame `index`, in place, the usual exposure, or that of frame `like`."""
        gain, lift = (1.0, 0.0) if like is None else (self.gains[like], self.lifts[like])
        ratio = gain / self.gains[index]
        matrix = np.linalg.solve(TO_RGB, ratio[:, None] * TO_RGB)
        offset = BLACK - matrix @ BLACK + np.linalg.solve(TO_RGB, lift - ratio * self.lifts[index])
        luma, chroma = layout.luma(frame), layout.chroma(frame)
        coarse = cv2.merge([cv2.resize(luma, chroma.shape[1::-1], interpolation=cv2.INTER_AREA), chroma])
        mixing = np.column_stack([matrix, offset])
        rest = cv2.transform(coarse.astype(np.float32), mixing[:1] * (0, 1, 1, 1))
        rest = cv2.resize(rest, luma.shape[::-1], interpolation=cv2.INTER_NEAREST)
        luma = cv2.addWeighted(luma, matrix[0, 0], rest, 1, 0, dtype=cv2.CV_8U)
        layout.join(luma, cv2.transform(coarse, mixing[1:]), out=frame)


def find_drift(frames: Array, layout: Layout, rate: float, poses: Array | None) -> ExposureDrift | None:
    """`poses` take a view that all frames share to each frame, if the camera moves."""
    colours = _cell_colours(frames, layout, poses)
    usual = colours.mean(axis=0)
    lit = (usual.max(axis=1) > 12) & (colours[..., 1].max(axis=0) < 212)  # black and burnt-out cells can't follow
    if lit.mean() < 0.25:
        return None
    colours, usual = colours[:, lit], usual[lit]
    gains, lifts = _fit(colours, usual)
    raw = gains * usual.mean(axis=0) + lifts
    slow = _smoothed(raw, 2 * SMOOTHING_SECONDS * rate)
    gains, lifts = (_smoothed(values, SMOOTHING_SECONDS * rate / 3) for values in (gains, lifts))
    expected = (gains[:, None] - 1) * usual + lifts[:, None]
    observed = _smoothed(colours - usual, SMOOTHING_SECONDS * rate)

    def drift_along(direction: Array) -> float:
        span = float(np.ptp(slow @ direction))
        flickers = np.std((raw - slow) @ direction) > 0.6 * np.std(slow @ direction)
        model, seen = expected @ direction, observed @ direction
        following = (model * seen).sum(axis=0) / (np.square(model).sum(axis=0) + 1e-6)
        # Cells with a life of their own, such as foam, bear no witness either way.
        witnesses = np.std(seen - following * model, axis=0) < 0.3 * np.std(model, axis=0)
        agreeing = witnesses & (following > 0.5) & (following < 1.7)
        agreement = agreeing.sum() / max(witnesses.sum(), MIN_WITNESSES * len(witnesses))
        return span / float(usual.mean()) if span > MIN_DRIFT and not flickers and agreement > MIN_AGREEMENT else 0.0

    brightness = drift_along(np.array([0.21, 0.72, 0.07]))
    # A change of exposure alone widens the gaps between channels too: weigh each by its level to cancel that.
    shares = usual.mean() / np.maximum(usual.mean(axis=0), usual.mean() / 3)
    tint = max(drift_along(shares * direction) for direction in ((1, 0, -1), (-0.5, 1, -0.5)))
    return ExposureDrift(gains, lifts, brightness, tint) if brightness or tint else None


def _cell_colours(frames: Array, layout: Layout, poses: Array | None) -> Array:
    """Red, green and blue, shaped (frames, cells, 3), from a sparse grid: reading every pixel would take too long."""
    size = CELLS[0] * SAMPLES, CELLS[1] * SAMPLES
    across, down = layout.width / size[0], layout.height / size[1]
    grid = np.array([[across, 0, across / 2 - 0.5], [0, down, down / 2 - 0.5], [0, 0, 1]])
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    levels = np.empty((len(frames), CELLS[1], CELLS[0], 3), np.float32)
    for index, frame in enumerate(frames):
        pose = grid if poses is None else poses[index] @ grid
        planes = (layout.luma(frame), pose), (layout.chroma(frame), np.diag([0.5, 0.5, 1]) @ pose)
        samples = cv2.merge([cv2.warpPerspective(*plane, size, None, flags, cv2.BORDER_REPLICATE) for plane in planes])
        levels[index] = cv2.resize(samples.astype(np.float32), CELLS, interpolation=cv2.INTER_AREA)
    return (levels.reshape(len(frames), -1, 3) - BLACK) @ TO_RGB.T


def _fit(colours: Array, usual: Array) -> tuple[Array, Array]:
    """A gain and a lift for each frame and channel, trusting the cells that they explain best."""
    changes = colours - usual
    misses = changes - np.median(changes, axis=1, keepdims=True)
    for _ in range(4):
        unrest = np.square(misses).mean(axis=(0, 2))
        weights = 1 / (unrest + np.quantile(unrest, 0.25) + 0.01)
        weights /= weights.sum()
        level, change = weights @ usual, weights @ changes
        spread = usual - level
        # The slope lies between a pure lift's and a pure gain's. Where all cells are alike, it is taken for a gain.
        pure = change / np.maximum(level, 4)
        slope = (weights @ (changes * spread) + 25 * pure) / (weights @ spread**2 + 25)
        slope = np.clip(slope, np.minimum(pure, 0), np.maximum(pure, 0))
        lifts = change - slope * level
        misses = changes - slope[:, None] * usual - lifts[:, None]
    return np.maximum(1 + slope, 0.2), lifts


def _smoothed(values: Array, frames: float) -> Array:
    """Blurred along the first axis. Mirroring about the end values keeps a ramp straight to its ends."""
    reach = min(len(values) - 1, int(3 * frames) + 1)
    padded = np.pad(values.reshape(len(values), -1), ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    return cv2.GaussianBlur(padded, (1, 2 * reach + 1), 0, sigmaY=frames)[reach:-reach].reshape(values.shape)
