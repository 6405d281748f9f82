"""Finding flashes, such as lightning: the same picture, brighter for a moment. They are content, not edits."""

import cv2
import numpy as np

from unstill.models.planes import Array

LONGEST_SECONDS = 1.0
LEAST_LEVELS = 1.0  # by which the whole picture is brighter
WHITE = 215  # a frame this bright has no detail left to know it by


def flashes(thumbnails: Array, rate: float) -> list[range]:
    """The runs of lit frames. Each has an unlit frame on both sides."""
    pictures = thumbnails.astype(np.float32)
    brightness = pictures.mean(axis=(1, 2))
    # A morphological opening removes short peaks, and keeps the step of a cut and the slope of a fade.
    window = np.ones((2 * round(LONGEST_SECONDS * rate / 2) + 1, 1), np.uint8)
    lit = brightness - cv2.morphologyEx(brightness[:, None], cv2.MORPH_OPEN, window)[:, 0] > LEAST_LEVELS
    edges = np.flatnonzero(np.diff(lit, prepend=False, append=False)).reshape(-1, 2)
    runs = [range(first, end) for first, end in edges if first > 0 and end < len(pictures)]
    return [run for run in runs if _comes_and_goes(pictures, run) and _keeps_detail(pictures, run)]


def _comes_and_goes(pictures: Array, run: range) -> bool:
    """Whether light is only added, and the picture is back afterwards, changed no more than is usual in that time."""
    gap, stride = len(run) + 1, max(1, len(pictures) // 32)
    usual = np.median(np.abs(pictures[gap::stride] - pictures[:-gap:stride]).mean(axis=(1, 2)))
    before = pictures[run.start - 1]
    added = np.maximum(pictures[run] - before, 0).mean(axis=(1, 2)).max()
    removed = np.maximum(before - pictures[run], 0).mean(axis=(1, 2)).max()
    left = np.abs(pictures[run.stop] - before).mean()
    return bool(left < min(2 * usual + 2 * LEAST_LEVELS, added / 2) and removed < left + LEAST_LEVELS)


def _keeps_detail(pictures: Array, run: range) -> bool:
    """Whether the lit frames show what was there before, as a short shot of something brighter doesn't."""
    span = pictures[run.start - 1 : run.stop + 1]
    details = np.array([picture - cv2.blur(picture, (5, 5)) for picture in span])
    shared = (details * details[0]).mean(axis=(1, 2))
    kept = (shared[1:-1] > 0.4 * shared[-1]) | (span[1:-1].mean(axis=(1, 2)) > WHITE)
    return bool(kept.mean() >= 0.5)
