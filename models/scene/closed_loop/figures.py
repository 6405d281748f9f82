"""Small things that change their pose before a texture, such as a heron before a lake.

Waves vary far more than the heron does, so nothing else notices it, and it would show twice in every blend. What
gives it away is a lasting change of colour that the waves round it never make.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.survey import Survey

SURROUNDINGS = (37, 19)  # in the pixels of `Survey.colours`
LASTING_SECONDS = 0.5
CHROMA_NOISE = 0.5  # mean square, in levels
LEAST_ODDNESS, STANDS_OUT = 2.7, 3.0  # against the texture's tint, and against the oddness round it
STRICTNESS = 14.0  # a transition between unrelated poses is e^14 times less likely


@dataclass(frozen=True, eq=False)
class Figures:
    where: Array  # bool, like one of `Survey.colours`
    poses: Array  # (frames, pixels where, 2): their tints, against what is usual round them

    def transition_cost(self, within: Array) -> Array:
        """−log of the odds of each transition, for the figures within this mask: 0 between like poses."""
        poses = self.poses[:, within[self.where]].reshape(len(self.poses), 2 * np.count_nonzero(within & self.where))
        if not poses.size:
            return np.zeros((len(poses), len(poses)))
        gram = poses @ poses.T
        distances = np.add.outer(np.diag(gram), np.diag(gram)) - 2 * gram
        alike, usual = np.quantile(distances, (0.2, 0.7))
        return STRICTNESS * np.maximum(distances - alike, 0) / (usual - alike + 1e-6)


def find_figures(survey: Survey) -> Figures:
    colours = survey.colours
    mean = colours.mean(axis=0, dtype=np.float32)
    samples = colours[:: max(1, len(colours) // 48)] - mean

    def around(products: Array) -> Array:
        return cv2.blur(products.mean(axis=0), SURROUNDINGS)

    # The texture's own chroma follows its brightness. What is left over is its tint.
    slopes = around(samples[..., :1] * samples[..., 1:]) / (around(samples[..., 0] ** 2)[..., None] + 4)
    scale = np.sqrt(around(np.square(samples[..., 1:] - slopes * samples[..., :1])) + CHROMA_NOISE)

    def tints(deviations: Array, pixels: Array | slice) -> Array:
        return (deviations[..., 1:] - slopes[pixels] * deviations[..., :1]) / scale[pixels]

    slots = np.array_split(colours, int(np.clip(round(len(colours) / survey.rate / LASTING_SECONDS), 1, len(colours))))
    lasting = tints(np.array([slot.mean(axis=0, dtype=np.float32) for slot in slots]) - mean, slice(None))
    oddness = cv2.GaussianBlur(np.square(lasting).sum(axis=-1).mean(axis=0), (0, 0), 1.5)
    found = oddness > np.maximum(LEAST_ODDNESS, STANDS_OUT * cv2.blur(oddness, SURROUNDINGS))
    where = cv2.dilate(found.view(np.uint8), np.ones((9, 9), np.uint8)).view(bool)
    return Figures(where, tints(colours[:, where] - mean[where], where))
