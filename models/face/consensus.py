"""Making the views agree, so that a blend of any two has one outline, and nothing that only passed by."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from unstill.models.face.directions import facing
from unstill.models.face.expressions import smoothstep
from unstill.models.face.head import Head
from unstill.models.face.intruders import unusual
from unstill.models.face.landmarks import COUNT, OVAL
from unstill.models.face.mesh_warp import Chart, Cutting, box_round
from unstill.models.planes import Array

_SPAN = 48  # pixels in the chart
_LIKE_POSE = 9.0  # degrees
_ENOUGH_TO_OUTVOTE = 5
_FEATHER = 0.06 * _SPAN


def agreed(views: Sequence[Cutting], points: Array, angles: Array, head: Head) -> Iterator[Cutting]:
    """The body, which is the first view, and then each other's head. All are straight RGBA.

    Beside the face, where ears come and go, each keeps its own matte, as far as views in like poses bear it out.
    Elsewhere it takes the body's. It takes the body's colours too where it has a gap or an intruder.
    """
    triangles = head.triangles[head.varying]
    corner, far_corner = box_round(points[0][triangles])
    scale = _SPAN / head.rest.span
    chart = Chart((points[0] - corner) * scale, triangles, tuple(np.ceil((far_corner - corner) * scale).astype(int)))
    small = np.array(
        [view.scaled(scale).at(chart.places(own * scale)) for view, own in zip(views, points, strict=True)]
    )
    seen = np.array([view.holds(chart.places(own)) for view, own in zip(views, points, strict=True)])
    own_matte = np.append(np.ones(COUNT), smoothstep(0.36, 0.2, head.distances))
    beside_face, varies = (chart.spread(values) for values in (own_matte, head.varies))
    outside_face = chart.spread(np.arange(len(own_matte)) >= COUNT) > 0

    apart = np.square(angles[:, None, :2] - angles[:, :2]).sum(axis=2) / _LIKE_POSE**2
    votes = np.vstack([np.ones(len(views)), np.exp(-apart[1:])]).astype(np.float32)
    shares = np.tensordot(votes, seen * (small[..., 3] / np.float32(255)), 1)
    shares = (shares + 1e-3 * small[..., 3] / 255) / (np.tensordot(votes, seen.astype(np.float32), 1) + 1e-3)
    passing = np.zeros(seen.shape, bool)
    if len(views) >= _ENOUGH_TO_OUTVOTE:
        passing = unusual(small[..., :3], round(0.1 * _SPAN)) & (small[..., 3] > 128) & outside_face
    else:
        shares[:] = np.nan

    inside = cv2.erode(_bounds(shares[0])[0], np.ones((3, 3)), iterations=round(0.2 * _SPAN))

    def fields(number: int, places: Array) -> Array:
        """The least and the most alpha that the view may have, how far its matte is its own, and any intruder."""
        least, most = _bounds(shares[number])
        least = np.maximum(least, inside)
        blob = cv2.morphologyEx(passing[number].view(np.uint8), cv2.MORPH_OPEN, np.ones((5, 5)))
        intruder = cv2.GaussianBlur(cv2.dilate(blob, np.ones((15, 15))).astype(np.float32), (0, 0), _FEATHER)
        own = beside_face if number else varies
        all_four = np.dstack([least, most, own * chart.covered, intruder * outside_face]).astype(np.float32)
        return np.moveaxis(Cutting(all_four, corner * scale).at(places * np.float32(scale)), -1, 0)

    body = Cutting(views[0].pixels.copy(), views[0].corner)
    low, high = np.clip([corner, far_corner], body.corner, body.far_corner)
    part = body.pixels[
        low[1] - body.corner[1] : high[1] - body.corner[1], low[0] - body.corner[0] : high[0] - body.corner[0]
    ]
    least, most, own, _ = fields(0, _grid(low, high))
    part[..., 3] = np.rint(part[..., 3] + own * (np.clip(part[..., 3], least, most) - part[..., 3]))
    yield body

    for number, (view, its) in enumerate(zip(views[1:], points[1:], strict=True), 1):
        low, high = box_round(its[triangles])
        unfolded = Chart(its - low, triangles[facing(its, triangles) > 0], tuple(high - low))
        places, here = unfolded.places(points[0]), _grid(low, high)
        least, most, own, intruder = fields(number, places)
        pixels, usual = view.at(here), body.at(places)
        # A view that its picture's edge cuts has nothing of its own beyond it.
        trust = (1 - intruder) * cv2.blur(view.holds(here).astype(np.float32), (5, 5))
        alpha = usual[..., 3] + own * trust * (np.clip(pixels[..., 3], least, most) - usual[..., 3])
        trust *= np.minimum((pixels[..., 3] + 8.0) / (alpha + 8), 1).astype(np.float32)
        trust[~unfolded.covered], alpha[~unfolded.covered] = 1, pixels[~unfolded.covered, 3]
        pixels = cv2.blendLinear(pixels, usual, trust, 1 - trust)
        drawn = cv2.fillPoly(unfolded.covered.astype(np.uint8), [(its[OVAL] - low).astype(np.int32)], (1,))
        pixels[..., 3] = np.rint(alpha) * cv2.dilate(drawn, np.ones((9, 9)))
        yield Cutting(pixels, low)


def _bounds(share: Array) -> tuple[Array, Array]:
    """On alpha, from the share of views that have the person at each place. They leave each its own fine edge."""
    if np.isnan(share).any():
        return np.zeros_like(share), np.full_like(share, 255)
    alpha, disc = 255 * smoothstep(0.3, 0.7, share), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (3, 3))
    return cv2.erode(alpha, disc, iterations=2), cv2.dilate(alpha, disc)


def _grid(low: Array, high: Array) -> Array:
    """The centres of the pixels in a box."""
    return np.dstack(np.meshgrid(*(np.arange(a, b, dtype=np.float32) + 0.5 for a, b in zip(low, high, strict=True))))
