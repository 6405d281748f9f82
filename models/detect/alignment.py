"""Lining a clip up with a scene, whose camera may have been held by hand, or nudged since."""

import cv2
import numpy as np

from unstill.models.corrections.homography import fit_pose
from unstill.models.corrections.landmarks import moved
from unstill.models.corrections.survey import MIN_BACKGROUND, CameraMotion, survey
from unstill.models.planes import Array

# Stabilisation crops a scene, so it may be a closer view than the clip's.
ZOOMS = (1.0, 0.93, 0.86, 0.78, 0.7, 0.63)
MIN_SEEN, WELL_SEEN = 0.25, 0.5  # shares of the background
MIN_SHIFT = 0.5  # pixels: less is not worth the blur of resampling


class Alignment:
    def __init__(self, recorded: Array) -> None:
        """From the luma of the scene's footage."""
        found = survey(recorded)
        self._background = None if found is None or found.verdict is CameraMotion.SLIDING else found.background
        self._pose = np.eye(3)

    def follow(self, luma: Array) -> Array | None:
        """The homography from the scene to the clip's next frame, or None if they line up as they are."""
        background = self._background
        if background is None:
            return None
        middle = background.size[0] / 2, background.size[1] / 2
        fresh = (np.vstack([cv2.getRotationMatrix2D(middle, 0, zoom), (0, 0, 1)]) for zoom in ZOOMS)
        # While something hides the background, the last pose stands.
        most = max(MIN_BACKGROUND, MIN_SEEN * len(background))
        for guess in (self._pose, *fresh):
            places = background.find(luma, guess, levels=3)
            seen = np.isfinite(places[:, 0]).sum()
            pose = fit_pose(background.points, places, np.ones(len(background)), guess, background.size)
            if pose is not None and seen >= most:
                most, self._pose = seen, pose
                if seen >= WELL_SEEN * len(background):
                    break
        shifts = np.linalg.norm(moved(background.points, self._pose) - background.points, axis=1)
        return self._pose if np.median(shifts) > MIN_SHIFT else None
