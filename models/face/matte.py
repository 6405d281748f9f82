"""Parting a person from their backdrop."""

from collections.abc import Sequence

import cv2
import numpy as np

from unstill.models.face.networks import Network, Weights
from unstill.models.planes import Array, resized

_SIDE = 256
_ROUGH_SPAN = 56  # pixels, at which the network tells about all that it knows
_CLOSER = 1.3  # how much more a closer look counts
_SAME_BACKDROP = 8  # levels
_CONVEX, _MOSTLY = 0.98, 0.75  # the share of its hull that a frame fills, and of its picture, as a disc does


class Segmenter:
    def __init__(self, weights: Weights) -> None:
        self._network = Network(weights.segmenter)

    def is_cut_out(self, picture: Array) -> bool:
        """Whether it has alpha that outlines the person, and is no mere frame such as a disc or rounded corners."""
        if picture.shape[2] == 3:
            return False
        small = resized(picture, _SIDE, _SIDE)
        solid = small[..., 3] >= 128
        if solid.mean() < _MOSTLY:
            return bool(solid.any())
        hull = cv2.fillConvexPoly(np.zeros(solid.shape, np.uint8), cv2.convexHull(np.argwhere(solid.T)), (1,))
        if solid.sum() < _CONVEX * hull.sum():
            return True
        person = self._network(on_white(small) / np.float32(255))[0].reshape(solid.shape)
        return bool(person[solid].mean() > 0.9)

    def rough(self, rgb: Array, face: Array, boxes: Sequence[Array], *, mirror: bool) -> Array:
        """Each pixel's chance of being the person, from the whole picture and from closer looks at these boxes.

        The network takes different bits of the room for the person in each look, and in a `mirror` image of it.
        `face` is an outline that is solid.
        """
        chances = self._look(rgb, mirror)
        for number, ((left, top), (right, bottom)) in enumerate(boxes, 2):
            part = chances[top:bottom, left:right]
            ramps = (np.minimum(np.arange(n), np.arange(n)[::-1]) * np.float32(10 / n) for n in part.shape)
            share = np.minimum(np.minimum.outer(*ramps), 1) * (_CLOSER / number)
            part += share * (self._look(rgb[top:bottom, left:right], mirror) - part)
        solid = np.rint(face).astype(np.int32)
        return _joined_to(cv2.fillPoly(chances, [solid], (1,)), solid.mean(axis=0))

    def _look(self, rgb: Array, mirror: bool) -> Array:
        small = resized(rgb, _SIDE, _SIDE) / np.float32(255)
        looks = [
            self._network(small[:, ::way])[0].reshape(_SIDE, _SIDE)[:, ::way].copy() for way in (1, -1)[: 1 + mirror]
        ]
        return cv2.resize(np.mean(looks, axis=0), rgb.shape[1::-1])

    def cut_out(self, rgb: Array, alpha: Array, span: float) -> Array:
        """Straight RGBA, from a rough `alpha`, with the backdrop's colour taken out of soft edges."""
        height, width = rgb.shape[:2]
        size = np.maximum(np.array([width, height]) * min(1, _ROUGH_SPAN / span), 8).astype(int)
        small, rough = resized(rgb, *size).astype(np.float32), resized(alpha, *size)
        busy = np.abs(small - cv2.blur(small, (5, 5))).max(axis=2) * cv2.erode(
            (rough < 0.05).view(np.uint8), np.ones((5, 5))
        )
        fields = filled(small, rough > 0.95), filled(np.dstack([small, cv2.blur(busy, (15, 15))]), rough < 0.05)

        # The network's edge is a few pixels wide. Within it, a pixel's place between the two colours says more,
        # unless the backdrop has many.
        unsure = cv2.resize(
            cv2.dilate(((rough > 0.05) & (rough < 0.95)).astype("f4"), np.ones((3, 3))), (width, height)
        )
        edge = np.nonzero(unsure)
        near, beyond = (cv2.resize(field, (width, height))[edge] for field in fields)
        colour, far, clutter = rgb[edge].astype(np.float32), beyond[:, :3], beyond[:, 3]
        contrast = np.square(near - far).sum(axis=1)
        by_colour = np.clip(1.25 * ((colour - far) * (near - far)).sum(axis=1) / (contrast + 1) - 0.08, 0, 1)
        alpha = np.clip(1.3 * alpha - 0.15, 0, 1)
        alpha[edge] += unsure[edge] * contrast / (contrast + 40**2 + (100 * clutter) ** 2) * (by_colour - alpha[edge])
        share = alpha[edge][:, None]
        pixels = np.dstack([rgb, cv2.convertScaleAbs(alpha, alpha=255)])
        pixels[edge[0], edge[1], :3] = np.clip(
            near + share * (colour - share * near - (1 - share) * far) / (share**2 + 0.05), 0, 255
        )
        return pixels


def on_white(picture: Array) -> Array:
    """RGB, from that or from premultiplied RGBA."""
    return picture if picture.shape[2] == 3 else cv2.add(picture[..., :3], cv2.merge([255 - picture[..., 3]] * 3))


def straight(premultiplied: Array) -> Array:
    """With the person's colours carried on past their edge, where any other would bleed in as a fringe."""
    colour, alpha = premultiplied[..., :3], premultiplied[..., 3]
    spread = _pulled(colour.astype(np.float32), alpha / np.float32(255))
    return np.dstack([cv2.convertScaleAbs(spread), alpha])


def backdrop(pictures: Sequence[Array], alphas: Sequence[Array], reach: float) -> Array:
    """The first picture with nobody in it. If the camera has not moved, the others fill what they saw better.

    Stray hairs escape the matte, so a pixel is best seen from furthest off.
    """
    distances = (cv2.distanceTransform((alpha < 16).view(np.uint8), cv2.DIST_L2, 3) for alpha in alphas)
    plate, furthest = pictures[0].astype(np.float32), next(distances)
    for picture, distance in zip(pictures[1:], distances, strict=True):
        shared = (np.minimum(distance, furthest) > 2 * reach).view(np.uint8)
        gain = (np.array(cv2.mean(plate, shared)[:3]) + 1) / (np.array(cv2.mean(picture, shared)[:3]) + 1)
        evened = cv2.transform(picture, np.diag(gain)).astype(np.float32)
        if shared.any() and max(cv2.mean(cv2.absdiff(evened, plate), shared)) < _SAME_BACKDROP:
            better = (distance > np.maximum(furthest, reach)) & (furthest < 8 * reach)
            cv2.copyTo(evened, better.view(np.uint8), plate)
            furthest = np.maximum(furthest, distance)
    return np.rint(filled(plate, furthest > reach)).astype(np.uint8)


def filled(picture: Array, known: Array) -> Array:
    """With what is not known spread in smoothly from what is, by push and pull."""
    weight = known.astype(np.float32)
    return _pulled(picture * weight[..., None], weight)


def _pulled(weighted: Array, weight: Array) -> Array:
    if max(weight.shape) <= 2:
        return np.broadcast_to(weighted.sum(axis=(0, 1)) / (weight.sum() + 1e-9), weighted.shape).astype(np.float32)
    coarse = cv2.pyrUp(_pulled(cv2.pyrDown(weighted), cv2.pyrDown(weight)), dstsize=weight.shape[::-1])
    trust = np.minimum(4 * weight, 1)
    return weighted * (trust / (weight + 1e-9))[..., None] + coarse * (1 - trust)[..., None]


def _joined_to(rough: Array, point: Array) -> Array:
    """Without other people, or furniture that was taken for one."""
    labels = cv2.connectedComponents((rough > 0.6).view(np.uint8))[1]
    x, y = np.clip(point.astype(int), 0, np.array(rough.shape[::-1]) - 1)
    reach = 2 * round(max(rough.shape) / 85) + 1
    return rough * cv2.dilate((labels == labels[y, x]).view(np.uint8), np.ones((reach, reach)))
