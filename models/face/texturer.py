"""Choosing, for each triangle, the views that it is textured from and their weights."""

from itertools import chain

import numpy as np

from unstill.models.face import space
from unstill.models.face.body import Body
from unstill.models.face.directions import facing
from unstill.models.face.expressions import give
from unstill.models.face.landmarks import COUNT
from unstill.models.face.lids import Lids
from unstill.models.face.model import Avatar
from unstill.models.face.openings import Openings
from unstill.models.face.patch import Patch
from unstill.models.face.pose import Pose, rotation
from unstill.models.face.shading import Shading
from unstill.models.face.space import HAIR, Components
from unstill.models.planes import Array

_HAIR_VIEWS, _PART_VIEWS, _FACE_TAPS = 2, 4, 4
_OUTLINE_STIFFNESS = 100  # degrees²


class Texturer:
    def __init__(self, avatar: Avatar, expression_space: Components) -> None:
        head, views, atlas = avatar.head, avatar.views, avatar.atlas
        self._avatar, self._space = avatar, expression_space
        self._body, self._openings, self._lids = Body(head, *avatar.body_box), Openings(avatar), Lids(avatar)
        self._memberships = space.memberships(avatar.neutral, head.varies)
        self._shown = np.where(facing(views.points, head.triangles) > 0, 1, 1e-9).T.astype(np.float32)
        inked = atlas.inked(atlas.sources[:, head.triangles]).T  # a software renderer pays for empty ones too
        inked[~head.varying, 1:] = False
        self._inked = inked
        # Only what differs between views pays for blending them.
        outer, varies = (head.triangles >= COUNT).all(axis=1), head.varies[head.triangles]
        self._skin, self._hair = np.flatnonzero(~outer), np.flatnonzero(outer & (varies.min(axis=1) == 1))
        self._fading = np.flatnonzero(outer & head.varying & (varies.min(axis=1) < 1))
        self._body_triangles = head.triangles[~head.varying & inked[:, 0]] - COUNT
        self._body_taps = np.pad(atlas.sources[0, COUNT:, None], ((0, 0), (0, 0), (0, 2)), constant_values=1)
        self._give = give(avatar.neutral) * (avatar.method != "thesis")
        self._shading = Shading(avatar)
        self._directions = np.array([rotation(angles)[2] for angles in views.angles])
        self._scores = expression_space.scores(views.changes.reshape(len(views.changes), -1))
        # The outline moves as a smooth function of the pose, or it would waver as views come and go.
        turns, slips = (
            views.angles - head.rest.angles,
            views.slips[:, COUNT:] * (head.varies[COUNT:] * head.on_head)[:, None],
        )
        fit = np.linalg.solve(turns.T @ turns + _OUTLINE_STIFFNESS * np.eye(3), turns.T)
        self._outline, self._turns = np.tensordot(fit, slips, 1), (turns.min(axis=0), turns.max(axis=0))
        self._moves = np.concatenate([views.changes, views.slips[:, :COUNT]], axis=2).transpose(1, 0, 2)

    def patches(self, pose: Pose, change: Array, breath: float) -> tuple[list[Patch], list[Patch]]:
        """Those round the face, and its own, from back to front."""
        avatar, head, thesis = self._avatar, self._avatar.head, self._avatar.method == "thesis"
        shape = avatar.neutral + change
        squares = space.squared_steps(pose.angles, change, avatar.views.angles, avatar.views.changes)
        by_part = self._thesis_weights(pose, change) if thesis else self._nearest_weights(squares, shape)
        used = np.flatnonzero(by_part.max(axis=0) > (0 if thesis else 1e-3))
        weights = self._memberships @ by_part[:, used]

        seen = (weights[:COUNT, None] @ self._moves[:, used])[:, 0]
        face = pose.project(shape + self._give * (change - seen[:, :3]))
        points = head.placed(pose, face)
        points[:COUNT] += seen[:, 3:]
        points[COUNT:] += np.tensordot(np.clip(pose.angles - head.rest.angles, *self._turns), self._outline, 1)
        points = self._body.settled(points, breath)

        # One table of everything for each vertex and view, since gathering is most of the cost.
        gains = self._shading.gains(squares, self._memberships)
        table = np.empty((*weights.shape, 4), np.float32)
        table[..., :2], table[..., 2] = (
            (avatar.atlas.sources[used] if thesis else self._lids.sources(used, shape)).transpose(1, 0, 2),
            weights,
        )
        table[..., 3] = gains[:, used]
        front = (facing(points, head.triangles) > 0) & self._inked[:, used].any(axis=1)
        depths = np.append(face[:, 2], face[:, 2].max() + head.distances * pose.span)
        skin = self._skin[np.argsort(-depths[head.triangles[self._skin]].sum(axis=1), kind="stable")]
        groups = (self._fading, _HAIR_VIEWS + 1), (self._hair, _HAIR_VIEWS), (skin, _FACE_TAPS)
        *outer, skin_patch = (
            self._patch(chosen[front[chosen]], len(used) if thesis else taps, points, used, table)
            for chosen, taps in groups
        )
        body = Patch(np.arange(COUNT, len(points)), points[COUNT:], self._body_taps, self._body_triangles)
        insides = (
            self._openings.stretched(points, by_part[0])
            if thesis
            else chain(
                self._openings.cropped(points, shape, squares, gains),
                self._openings.lashes(points, self._lids.lashes(shape)),
            )
        )
        return [body, *outer], [skin_patch, Patch.joined(list(insides))]

    def _nearest_weights(self, squares: Array, shape: Array) -> Array:
        """For each part, and last for the body."""
        by_part = space.nearest_weights(squares + self._lids.penalties(shape), _PART_VIEWS)
        by_part[HAIR] = space.nearest_weights(squares[HAIR], _HAIR_VIEWS)
        return np.vstack([by_part, np.eye(1, squares.shape[1])])

    def _thesis_weights(self, pose: Pose, change: Array) -> Array:
        apart = np.arccos(np.clip(self._directions @ rotation(pose.angles)[2], -1, 1))
        weights = space.thesis_weights(apart, np.linalg.norm(self._scores - self._space.scores(change.ravel()), axis=1))
        return np.vstack([np.tile(weights, (HAIR + 1, 1)), np.eye(1, len(weights))])

    def _patch(self, chosen: Array, taps: int, points: Array, used: Array, table: Array) -> Patch:
        """Each triangle takes its heaviest views, less those that saw its back, and their weights sum to one again."""
        corners, count = self._avatar.head.triangles[chosen], len(used)
        shown, weights = self._shown[:, used].take(chosen, axis=0), np.ascontiguousarray(table[..., 2])
        totals = sum(weights.take(corner, axis=0) for corner in corners.T) * shown
        picks = np.argsort(-totals, axis=1)[:, : min(taps, count)]
        rows = table.reshape(-1, 4).take(corners[..., None] * count + picks[:, None], axis=0)
        shares = rows[..., 2] * np.take_along_axis(shown, picks, axis=1)[:, None] + np.float32(1e-15)
        rows[..., 2] = shares / (shares @ np.ones((picks.shape[1], 1), np.float32))
        vertices = corners.ravel()
        return Patch(
            vertices,
            points.take(vertices, axis=0),
            rows.reshape(-1, *rows.shape[2:]),
            np.arange(len(vertices)).reshape(-1, 3),
        )
