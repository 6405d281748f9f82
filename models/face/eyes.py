"""The thesis's chapter 3: eyes classed by the upper lid and the inner corner, and drawn again from their classes.

An eye is a grey picture of `SIZE`, with its corners at `OUTER` and `INNER`. Left eyes are mirrored.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.face.expressions import smoothstep
from unstill.models.face.landmarks import LIDS
from unstill.models.face.space import Components
from unstill.models.planes import Array

SIZE, OUTER, INNER = (120, 90), (22, 58), (98, 58)
LID_CLASSES, CORNER_CLASSES = ("single", "narrow double", "clear double"), ("down-pointing", "round", "sharp")
FEWEST = 6
_STRIP_CENTRES, _STRIP_WIDTH = np.arange(36, 85, 12), 12
_ARCH = np.maximum(1 - np.square((np.arange(SIZE[0]) - SIZE[0] / 2) * 2 / (INNER[0] - OUTER[0])), 0)
_RISES, _TILTS, _SLACK = np.arange(8.0, 29), np.linspace(-0.3, 0.3, 7), 4
_ABOVE_PEAK = np.arange(-22, 4)
_HEIGHTS = -_ABOVE_PEAK[_ABOVE_PEAK < -3]
_RAYS, _RAY_REACH = np.radians(np.arange(0, 181, 10)), np.arange(3, 14)
_DOWN, _ACROSS = np.mgrid[: SIZE[1], : SIZE[0]].astype(np.float32)


def cut_eyes(rgb: Array, landmarks: Array) -> list[Array]:
    grey, eyes = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), []
    for mirror, (outer, inner) in zip((1, -1), landmarks[LIDS[:, 0, ::8], :2] @ (1, 1j), strict=True):
        step = (inner - outer) / (INNER[0] - OUTER[0])
        places = outer - 0.5 - 0.5j + step * (_ACROSS - OUTER[0] + 1j * mirror * (_DOWN - OUTER[1]))
        smooth = cv2.GaussianBlur(grey, (0, 0), abs(step) / 2) if abs(step) > 1 else grey
        eye = _sampled(smooth, places.real, places.imag)
        eyes.append(np.clip(140 + 40 * (eye - eye.mean()) / (eye.std() + 1), 0, 255))
    return eyes


@dataclass(frozen=True, eq=False)
class Lid:
    """Five strips' slit projections, each at the slope at which it varies most (figure 3.2)."""

    waves: Array  # from above each one's peak, which is the lid's edge
    peaks: Array
    slopes: Array

    @classmethod
    def of(cls, eye: Array) -> Self:
        darkening = -cv2.Sobel(cv2.GaussianBlur(eye, (0, 0), 0.8), cv2.CV_32F, 0, 1)
        # A brow or a crease has such edges too. The lid is the arch between the corners that is darkest as well.
        arches = INNER[1] - _RISES[:, None] * _ARCH
        rise = _RISES[
            _sampled(darkening / 4 - eye, _ACROSS[: len(arches)], arches)[:, _ARCH > 0.3].sum(axis=1).argmax()
        ]
        along, rows = (
            np.arange(_STRIP_WIDTH) - _STRIP_WIDTH / 2,
            np.arange(_ABOVE_PEAK[0] - _SLACK, _ABOVE_PEAK[-1] + _SLACK + 1),
        )
        waves, peaks, slopes = [], [], []
        for centre in _STRIP_CENTRES:
            row, tried = INNER[1] - rise * _ARCH[centre], _TILTS - rise * np.gradient(_ARCH)[centre]
            ys = (row + rows[:, None] + tried[:, None, None] * along).reshape(-1, _STRIP_WIDTH)
            projections = _sampled(darkening, centre + along + 0 * ys, ys).mean(axis=1).reshape(len(tried), -1)
            best = projections.var(axis=1).argmax()
            peak = np.where(abs(rows) <= _SLACK, projections[best], -np.inf).argmax()
            waves.append(projections[best, peak + _ABOVE_PEAK] / (np.abs(projections[best]).max() + 1))
            peaks.append(row + rows[peak])
            slopes.append(tried[best])
        return cls(np.array(waves), np.array(peaks), np.array(slopes))

    @property
    def creases(self) -> Array:
        """How strong the edges are at each height above the lid's own, which is the same in every eye."""
        strengths = np.abs(self.waves[:, : len(_HEIGHTS)]).mean(axis=0)
        return np.convolve(strengths, (0.25, 0.5, 0.25), "same")

    @property
    def edge(self) -> Array:
        """Its row in each column: the arch between the corners that best has these peaks and slopes."""
        shapes = np.column_stack([_ARCH, _ARCH * np.linspace(-1, 1, SIZE[0])])
        conditions = np.vstack([shapes[_STRIP_CENTRES], 4 * np.gradient(shapes, axis=0)[_STRIP_CENTRES]])
        return INNER[1] + shapes @ np.linalg.lstsq(conditions, np.append(self.peaks - INNER[1], 4 * self.slopes))[0]


def corner_wave(eye: Array) -> Array:
    """Upright edges along slits that turn below the inner corner, from the nose's side to the eye's (figure 3.3)."""
    edges = np.abs(cv2.Sobel(cv2.GaussianBlur(eye, (0, 0), 0.8), cv2.CV_32F, 1, 0))
    wave = _sampled(
        edges, INNER[0] + np.outer(np.cos(_RAYS), _RAY_REACH), INNER[1] + np.outer(np.sin(_RAYS), _RAY_REACH)
    )
    return wave.mean(axis=1) / (wave.mean() + 1e-6)


@dataclass(frozen=True, eq=False)
class Classes:
    labels: Array
    scores: Array  # on the first two principal components
    typical: list[int]  # each class's most central eye
    explained: float  # the share of the variance in those two

    @classmethod
    def of(cls, waves: Array, rank: Callable[[Array], float]) -> Self:
        """Three classes, in the order of `rank` of their mean waves.

        The thesis parts them by the scores' signs, which cuts through any class that lies near zero. K-means doesn't.
        """
        components = Components.of(waves, 1 - 1e-9)
        scores = components.scores(waves)[:, :2].astype(np.float32)
        if len(np.unique(scores.round(4), axis=0)) < 3 or scores.shape[1] < 2:
            raise UnfitInputError("the eyes are all alike; give faces of several people")
        cv2.setRNGSeed(0)
        _, labels, centres = cv2.kmeans(scores, 3, None, (cv2.TERM_CRITERIA_MAX_ITER, 50, 0), 10, cv2.KMEANS_PP_CENTERS)
        order = np.argsort([rank(waves[labels.ravel() == label].mean(axis=0)) for label in range(3)])
        typical = [int(np.square(scores - centre).sum(axis=1).argmin()) for centre in centres[order]]
        explained = components.variances[:2].sum() / components.variances.sum()
        return cls(np.argsort(order)[labels.ravel().astype(int)], scores, typical, float(explained))


class EyeStudy:
    def __init__(self, eyes: list[Array]) -> None:
        if len(eyes) < FEWEST:
            raise UnfitInputError(f"{len(eyes)} open eyes were found; give faces with {FEWEST} or more")
        self.eyes = np.array(eyes, np.float32)
        self.mean = self.eyes.mean(axis=0)
        self._lids = [Lid.of(eye) for eye in self.eyes]
        self.lids = Classes.of(np.array([lid.creases for lid in self._lids]), lambda wave: float(wave @ _HEIGHTS))
        self.corners = Classes.of(np.array([corner_wave(eye) for eye in self.eyes]), lambda wave: float(wave @ _RAYS))

    def redrawn(self, number: int) -> Array:
        """From its two classes and its lid's peaks and slopes alone (section 3.5)."""
        model, edge = self.lids.typical[self.lids.labels[number]], self._lids[number].edge
        mean = _sampled(
            self.mean, _ACROSS, _DOWN + (Lid.of(self.mean).edge - edge) * smoothstep(INNER[1] + 6, edge, _DOWN)
        )
        lid = _sampled(self.eyes[model], _ACROSS, _DOWN + self._lids[model].edge - edge)
        share = (
            smoothstep(6, 2, _DOWN - edge) * smoothstep(-32, -22, _DOWN - edge) * smoothstep(48, 34, abs(_ACROSS - 60))
        )
        eye = mean + share * (lid - mean)
        corner = self.eyes[self.corners.typical[self.corners.labels[number]]]
        share = smoothstep(18, 11, np.hypot(_ACROSS - INNER[0], _DOWN - INNER[1]))
        return (eye + share * (corner - eye)).astype(np.float32)


def _sampled(picture: Array, xs: Array, ys: Array) -> Array:
    maps = xs.astype(np.float32), ys.astype(np.float32)
    return cv2.remap(picture, *maps, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
