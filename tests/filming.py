"""A made-up camera and visitor, and measures that share no code with what they judge."""

import cv2
import numpy as np

from support import lake, smooth_noise

SHORE = np.s_[:, 4:50, 40:280]  # of what `filmed` sees of `coast`


def coast(shore=110):
    """A lake below `shore` rows of rock, larger than the view of the camera."""
    video = lake(60, 560, 288)
    video[:, :shore] = 130 + 18 * smooth_noise(3, shore, 560, 1.2) + 16 * smooth_noise(4, shore, 560, 6)
    return video


def filmed(world, across=0.0, down=0.0, turn=0.0, zoom=1.0, size=(320, 192)):
    """What a camera sees of the middle of `world`. Each movement is one number, or one for each frame."""
    middle = np.array(world[0].shape[::-1]) / 2
    frames = []
    for picture, (x, y, degrees, scale, _) in zip(
        world, np.broadcast(across, down, turn, zoom, range(len(world))), strict=True
    ):
        pose = cv2.getRotationMatrix2D(middle, float(degrees), float(scale))
        pose[:, 2] += np.divide(size, 2) - middle + (x, y)
        frames.append(cv2.warpAffine(picture, pose, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT))
    return np.array(frames)


def hand_held(world, reach):
    """`world` from a camera that sways and turns, by about `reach` pixels either way."""
    time = np.arange(len(world)) - len(world) // 2
    return filmed(world, reach * np.sin(time / 4), 0.7 * reach * np.sin(time / 2.7), 0.06 * reach * np.sin(time / 6))


def wander(luma):
    """The furthest that a picture strays from its mean place, in pixels, by OpenCV's ECC alignment."""
    pictures = luma.astype(np.float32)
    patch = pictures[len(luma) // 2, 10:-10, 20:-20].copy()
    places = []
    for picture in pictures:
        rough = cv2.minMaxLoc(cv2.matchTemplate(picture, patch, cv2.TM_CCOEFF_NORMED))[3]
        pose = np.column_stack([np.eye(2), rough]).astype(np.float32)
        places.append(cv2.findTransformECC(patch, picture, pose, cv2.MOTION_TRANSLATION, (3, 50, 1e-4), None, 1)[1])
    return np.linalg.norm((places - np.mean(places, axis=0))[..., 2], axis=1).max()


def visited(luma):
    """`luma` with a dark disc passing down and across it, and where the disc is."""
    count, height, width = luma.shape
    down, across = np.mgrid[:height, :width]
    ways = np.linspace(0.2, 0.8, count)[:, None, None]
    disc = np.hypot(across - ways * width, down - ways * height) < height / 7
    return np.where(disc, 25, luma).astype(np.uint8), disc


def f_measure(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())
