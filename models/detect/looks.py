"""What a scene may look like at each place, at one scale, and how strange a new picture is there.

Two things are learned for each pixel. The covariance of the colours around it says which differences matter: water
varies much in brightness and little in hue. Recorded frames say which looks are possible: leaf or sky, and nothing
between. Strangeness is the distance, in those colours, from a small patch to the nearest frame, against how near
the footage comes to itself at other times.
"""

from collections.abc import Iterable

import cv2
import numpy as np

from unstill.models.planes import Array

TRIALS = 12
PATCH = (3, 3)
NOISE = np.array([3.0, 1.5, 1.5])  # levels of Y, Cb and Cr: what a camera and a codec add even where nothing moves
NOISE_SHARE = 0.03  # of the brightness, which the light may change by
JITTER = 0.5  # pixels by which a still edge may shift
MASKED = 0.12  # of the local contrast: codecs hide their errors in busy parts
MIN_USUAL = 0.6  # a distance: a part that never changed is not expected to match exactly


class Looks:
    def __init__(self, pictures: Array) -> None:
        """From YCbCr pictures spread evenly through the footage, shaped (frames, height, width, 3)."""
        self.mean: Array = pictures.mean(axis=0, dtype=np.float32)
        self._whitening = _whitening(pictures, self.mean)
        self._recorded_frames = [self._whitened(picture) for picture in pictures]
        # Each trial leaves out a frame's neighbours in time, which are more like it than a later clip will be.
        gap = len(pictures) // 8
        usual = np.zeros(self.mean.shape[:2], np.float32)
        for trial in np.linspace(0, len(pictures) - 1, TRIALS).astype(int):
            others = (recorded for index, recorded in enumerate(self._recorded_frames) if abs(index - trial) > gap)
            usual += _nearest(self._recorded_frames[trial], others) / TRIALS
        self._usual: Array = cv2.GaussianBlur(usual, (0, 0), 2) + MIN_USUAL

    def strangeness(self, picture: Array) -> Array:
        """For each pixel: about 1 or less where the scene is itself."""
        # A patch is strange if any part of it is, which would widen every shape by a pixel.
        return cv2.erode(_nearest(self._whitened(picture), self._recorded_frames), np.ones(PATCH)) / self._usual

    def _whitened(self, picture: Array) -> Array:
        """Shaped (3, height, width)."""
        deviation = np.ascontiguousarray((picture - self.mean).transpose(2, 0, 1))
        return np.einsum("ijyx,jyx->iyx", self._whitening, deviation)


def _whitening(pictures: Array, mean: Array) -> Array:
    """For each pixel, the matrix that gives its colours' deviations unit covariance, shaped (3, 3, height, width)."""
    deviations = (pictures - mean).transpose(1, 2, 0, 3)
    slopes = np.stack([cv2.Sobel(mean, -1, *order, ksize=1, scale=JITTER / 2) for order in ((1, 0), (0, 1))], axis=2)
    covariance = deviations.mT @ deviations / len(pictures) + slopes.mT @ slopes
    covariance = cv2.GaussianBlur(covariance.reshape(*mean.shape[:2], 9), (0, 0), 2).reshape(covariance.shape)
    contrast = cv2.GaussianBlur(np.square(mean[..., 0] - cv2.GaussianBlur(mean[..., 0], (0, 0), 2)), (0, 0), 2)
    covariance += np.diag(NOISE**2) + MASKED**2 * contrast[..., None, None] * np.eye(3)
    covariance[..., 0, 0] += np.square(NOISE_SHARE * mean[..., 0])
    return np.linalg.inv(np.linalg.cholesky(covariance)).transpose(2, 3, 0, 1).astype(np.float32, order="C")


def _nearest(picture: Array, recorded_frames: Iterable[Array]) -> Array:
    least = np.full(picture.shape[1:], np.inf, np.float32)
    for recorded in recorded_frames:
        difference = picture - recorded
        np.minimum(least, cv2.blur(np.einsum("iyx,iyx->yx", difference, difference), PATCH), out=least)
    return least
