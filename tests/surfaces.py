"""Made-up photos of surfaces, and measures of the tiles that are made from them."""

import cv2
import numpy as np

from support import smooth_noise
from unstill.models.texture.photo import Photo, luma, to_bytes


def moss(side=96, seed=0, blur=1.5, contrast=30):
    """Coloured noise, with more dark than light."""
    noise, tint = (smooth_noise(seed + n, side, side, blur * (1 + n)) for n in (0, 1))
    grey = 110 + contrast * (noise + 0.2 * (noise**2 - 1))
    return to_bytes(np.dstack([0.8 * grey + 6 * tint, grey, 0.5 * grey]))


def stones(side=160, seed=0, radius=8):
    """Bright discs of one size, none touching, on dark ground."""
    rng, centres = np.random.default_rng(seed), []
    pixels = to_bytes(40 + 4 * np.dstack([smooth_noise(seed, side, side, 1)] * 3))
    for centre in rng.integers(side, size=(side * 8, 2)):
        if all(np.hypot(*(centre - other)) > 2 * radius + 4 for other in centres):
            centres.append(centre)
            cv2.circle(pixels, centre.tolist(), radius, rng.integers(170, 220, 3).tolist(), -1)
    return pixels


def bricks(side=144, course=13.0, tilt=0.0, seed=0):
    """Courses with pale mortar between them, and joints at random."""
    down, across = np.mgrid[:side, :side]
    phase = (down + tilt * across) / course
    mortar = np.exp(-(((phase % 1 - 0.5) * course / 1.3) ** 2))
    shades = np.random.default_rng(seed).normal(size=(side, side))[
        np.rint(phase).astype(int), (across + 7 * np.rint(phase).astype(int) ** 2) // 23 % side
    ]
    grey = 90 + 110 * mortar + 10 * shades + 4 * smooth_noise(seed, side, side, 1)
    return to_bytes(np.dstack([1.2 * grey, grey, 0.8 * grey]))


def last(drafts):
    *_, draft = drafts
    return draft()


def made(method, pixels, size, *args, **options):
    return last(method(Photo.of(pixels), size, *args, **options))[0]


def wrap_step(tile):
    """The larger of the steps where the tile meets itself, against its usual step."""
    steps = [np.abs(np.diff(grey, append=grey[:, :1])).mean(axis=0) for grey in (luma(tile), luma(tile).T)]
    return max(step[-1] / step.mean() for step in steps)


def course_contrast(pixels):
    """How much of the contrast lies between whole rows: nearly all for level courses, and little once they slip."""
    grey = luma(pixels) if pixels.ndim == 3 else pixels
    return grey.mean(axis=1).std() / grey.std()
