"""Choosing, for each triangle, the views that it is textured from and their weights."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unstill.models.face import openings, space
from unstill.models.face.atlas import PAINTED_GAP
from unstill.models.face.directions import facing
from unstill.models.face.expressions import give, glances, lid_gaps, lip_gap, smoothstep
from unstill.models.face.landmarks import COUNT, INNER_LIPS, LIDS
from unstill.models.face.model import Avatar
from unstill.models.face.pose import Pose, rotation
from unstill.models.face.shading import Shading
from unstill.models.face.space import HAIR, MOUTH, Components
from unstill.models.planes import Array

_HAIR_VIEWS, _PART_VIEWS, _FACE_TAPS = 2, 4, 4
_EYE_WIDTH = 0.3  # spans
_PAINTED_STEPS = 6.0  # how far off the painted mouth counts as, beyond the nearest view


@dataclass(frozen=True, eq=False)
class Patch:
    """Triangles, each with its own three corners and its own few views."""

    vertices: Array  # (triangles, 3): which of the head's each corner is, or lies nearest to
    points: Array  # (triangles, 3, 2)
    sources: Array  # (triangles, 3, taps, 2), in the atlas
    weights: Array  # (triangles, 3, taps)
    gains: Array  # likewise, of brightness


class Texturer:
    def __init__(self, avatar: Avatar, expression_space: Components) -> None:
        head, views, atlas = avatar.head, avatar.views, avatar.atlas
        self._avatar, self._space = avatar, expression_space
        # What a view cuts off at its edge is carried on from there.
        self._sources = np.clip(views.points, 0.5, atlas.view_size - 0.5) + atlas.corners[:, None]
        # But only for a little way above, where there is a crown and not a column.
        self._kept = smoothstep(-0.12, 0, views.points[..., 1].T / head.rest.span)
        self._memberships = space.memberships(avatar.neutral, len(head.outer))
        self._shown = np.where(facing(views.points, head.triangles) > 0, 1, 1e-9).T
        self._inked = atlas.inked(self._sources[:, head.triangles]).T  # a software renderer pays for empty ones too
        self._is_outer = (head.triangles >= COUNT).all(axis=1)
        self._follows = np.append(np.ones(COUNT), head.on_head)[:, None]
        shapes = avatar.neutral + views.changes
        self._lid_gaps, self._glances = lid_gaps(shapes), glances(shapes)
        self._lip_gaps = np.append(lip_gap(shapes), PAINTED_GAP)
        self._lips = np.concatenate([self._sources[:, INNER_LIPS], atlas.painted_lips[None]])
        self._give = give(avatar.neutral) * (avatar.method != "thesis")
        self._shading = Shading(avatar)
        self._directions = np.array([rotation(angles)[2] for angles in views.angles])
        self._scores = expression_space.scores(views.changes.reshape(len(shapes), -1))

    def patches(self, pose: Pose, change: Array) -> list[Patch]:
        """From back to front."""
        avatar, thesis = self._avatar, self._avatar.method == "thesis"
        squares = space.squared_steps(pose.angles, change, avatar.views.angles, avatar.views.changes)
        if thesis:
            by_part = np.tile(self._thesis_weights(pose, change), (len(squares), 1))
        else:
            by_part = space.nearest_weights(squares, _PART_VIEWS)
            by_part[HAIR] = space.nearest_weights(squares[HAIR], _HAIR_VIEWS)
        used = np.flatnonzero(by_part.max(axis=0) > (0 if thesis else 1e-3))
        weights = self._memberships @ by_part[:, used]

        shape = avatar.neutral + change
        unseen = change - np.einsum("nv,vnd->nd", weights[:COUNT], avatar.views.changes[used])
        face = pose.project(shape + self._give * unseen)
        points = avatar.head.placed(pose, face)
        points += self._follows * np.einsum("nv,vnd->nd", weights, avatar.views.slips[used])
        front = (facing(points, avatar.head.triangles) > 0) & self._inked[:, used].any(axis=1)
        depths = np.append(face[:, 2], face[:, 2].max() + avatar.head.distances * pose.span)
        order = np.argsort(-depths[avatar.head.triangles].sum(axis=1), kind="stable")
        hair, skin = (order[(front & side)[order]] for side in (self._is_outer, ~self._is_outer))
        gains = self._shading.gains(squares, self._memberships)[:, used]
        hair_patch = self._patch(hair, len(used) if thesis else _HAIR_VIEWS, points, used, weights, gains)
        skin_patch = self._patch(skin, len(used) if thesis else _FACE_TAPS, points, used, weights, gains)
        insides = self._thesis_openings(points, by_part[0]) if thesis else self._openings(points, shape, squares)
        return [hair_patch, skin_patch, _joined(list(insides))]

    def _thesis_weights(self, pose: Pose, change: Array) -> Array:
        apart = np.arccos(np.clip(self._directions @ rotation(pose.angles)[2], -1, 1))
        return space.thesis_weights(apart, np.linalg.norm(self._scores - self._space.scores(change.ravel()), axis=1))

    def _patch(self, chosen: Array, taps: int, points: Array, used: Array, weights: Array, gains: Array) -> Patch:
        """Views that saw a triangle's back are left out, and the weights of the rest made to sum to one again."""
        corners, count = self._avatar.head.triangles[chosen], len(used)
        shown = self._shown[:, used].take(chosen, axis=0)
        totals = sum(weights.take(corner, axis=0) for corner in corners.T) * shown
        picks = np.argsort(-totals, axis=1, kind="stable")[:, np.minimum(np.arange(taps), count - 1)]
        # One table of everything for each vertex and view, since gathering is most of the cost.
        table = np.dstack([self._sources[used].transpose(1, 0, 2), weights, gains, self._kept[:, used]])
        rows = table.astype(np.float32).reshape(-1, 5).take(corners[..., None] * count + picks[:, None], axis=0)
        shares = rows[..., 2] * (np.take_along_axis(shown, picks, axis=1) * (np.arange(taps) < count))[:, None] + 1e-15
        shares *= rows[..., 4] / (shares @ np.ones((taps, 1)))
        return Patch(corners, points.take(corners, axis=0), rows[..., :2], shares, rows[..., 3])

    def _openings(self, points: Array, shape: Array, squares: Array) -> Iterator[Patch]:
        gaps, looks = lid_gaps(shape), glances(shape)
        for eye, lids in enumerate(LIDS):
            picks, weights = _nearest(squares[eye] + openings.too_shut(gaps[eye], self._lid_gaps[:, eye]))
            # Lids run from the outer corner, which for one eye is from right to left.
            slide = (self._glances[picks, eye] - looks[eye]) / _EYE_WIDTH * (1, -1)[eye]
            ratios = gaps[eye] / np.maximum(self._lid_gaps[picks, eye], 1e-3)
            sources = openings.eye_sources(self._sources[picks][:, lids], ratios, slide)
            yield _strip_patch(points, lids, openings.EYE_ROWS, sources, weights)
        gap = float(lip_gap(shape))
        squares = np.append(squares[MOUTH], squares[MOUTH].min() + _PAINTED_STEPS**2)
        picks, weights = _nearest(squares + openings.too_shut(gap, self._lip_gaps))
        sources = openings.mouth_sources(self._lips[picks], gap / np.maximum(self._lip_gaps[picks], 1e-3))
        yield _strip_patch(points, INNER_LIPS, openings.MOUTH_ROWS, sources, weights)

    def _thesis_openings(self, points: Array, weights: Array) -> Iterator[Patch]:
        for rims in (*LIDS, INNER_LIPS):
            sources = openings.strip(self._sources[:, rims], openings.EYE_ROWS)
            yield _strip_patch(points, rims, openings.EYE_ROWS, sources, weights)


def _nearest(squares: Array) -> tuple[Array, Array]:
    picks = np.argsort(squares)[np.minimum(np.arange(_PART_VIEWS), len(squares) - 1)]
    weights = space.nearest_weights(squares, _PART_VIEWS)[picks] * (np.arange(_PART_VIEWS) < len(squares))
    return picks, weights / weights.sum()


def _strip_patch(points: Array, rims: Array, rows: Array, sources: Array, weights: Array) -> Patch:
    corners = openings.strip_triangles(len(rows), rims.shape[1])
    return Patch(
        np.tile(rims[0], len(rows))[corners],
        openings.strip(points[rims], rows)[corners],
        sources[:, corners].transpose(1, 2, 0, 3),
        np.broadcast_to(weights, (*corners.shape, len(weights))),
        np.ones((*corners.shape, len(weights))),
    )


def _joined(patches: list[Patch]) -> Patch:
    fields = ((p.vertices, p.points, p.sources, p.weights, p.gains) for p in patches)
    return Patch(*map(np.concatenate, zip(*fields, strict=True)))
