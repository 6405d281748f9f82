"""What shows between the lids and between the lips.

A lid covers an eye, and lips cover teeth: neither squashes what is behind it. So each opening is a strip of its own,
cut from a view that is open enough. Two irises or two rows of teeth never quite agree, so one view shows at a time.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from unstill.models.face import space
from unstill.models.face.atlas import PAINTED_GAP
from unstill.models.face.expressions import glances, lid_gaps, lip_gap, smoothstep
from unstill.models.face.landmarks import INNER_LIPS, LIDS, SKIN
from unstill.models.face.mesh_warp import Cutting
from unstill.models.face.model import Avatar
from unstill.models.face.patch import Patch
from unstill.models.face.space import MOUTH
from unstill.models.planes import Array

_EYE_ROWS, _MOUTH_ROWS = np.linspace(0, 1, 2), np.array([0, 0.12, 0.24, 0.36, 0.5, 0.64, 0.76, 0.88, 1])
_EYE_WIDTH, _FEATHER = 0.3, 0.008  # spans
_LASH_ROWS, _LASH_SHADE = np.array([-0.012, -0.003, 0.004, 0.016]), 0.55  # spans below the lid; of its brightness
_DARK = 0.35  # of the brightness of the skin
_TEETH = 0.33  # the share of an open mouth that each row may fill
_PAINTED_STEPS = 6.0  # how far off the painted mouth counts as, beyond the nearest view
_TAPS, _HANDOVER = 2, 0.3  # the second view shows only while its squared distance is within this share of the first's


class Openings:
    def __init__(self, avatar: Avatar) -> None:
        shapes, self._sources = avatar.neutral + avatar.views.changes, avatar.atlas.sources
        self._lid_gaps, self._glances = lid_gaps(shapes), glances(shapes)
        self._lip_gaps = np.append(lip_gap(shapes), PAINTED_GAP)
        self._lips = np.concatenate([self._sources[:, INNER_LIPS], avatar.atlas.painted_lips[None]])
        atlas = Cutting(avatar.atlas.pixels, np.zeros(2))
        middles, skins = (
            atlas.at(places.astype(np.float32))[..., :3].mean(axis=(1, 2))
            for places in (self._lips[:, :, 3:8].mean(axis=1), self._sources[:1, SKIN])
        )
        self._shades = np.minimum(_DARK * skins / (middles + 1), 1)
        self._span = avatar.head.rest.span

    def cropped(self, points: Array, shape: Array, squares: Array, gains: Array) -> Iterator[Patch]:
        gaps, looks = lid_gaps(shape), glances(shape)
        for eye, lids in enumerate(LIDS):
            picks, weights = _nearest(squares[eye] + _too_shut(max(gaps[eye], 0.05), self._lid_gaps[:, eye]))
            # Lids run from the outer corner, which for one eye is from right to left.
            slide = (self._glances[picks, eye] - looks[eye]) / _EYE_WIDTH * (1, -1)[eye]
            ratios = gaps[eye] / np.maximum(self._lid_gaps[picks, eye], 1e-3)
            sources = _eye_sources(self._sources[picks][:, lids], ratios, slide)
            yield self._feathered(points, lids, _EYE_ROWS, sources, weights, gains[lids[1, 3:5, None], picks])
        gap = float(lip_gap(shape))
        squares = np.append(squares[MOUTH], squares[MOUTH].min() + _PAINTED_STEPS**2)
        picks, weights = _nearest(squares + _too_shut(gap, self._lip_gaps))
        ratios = np.clip(gap / np.maximum(self._lip_gaps[picks], 1e-3), 0.15, 3)
        # What is stretched between the two rows of teeth is put in the dark, as it may be teeth too.
        between = smoothstep(0, 0.1, np.minimum(_MOUTH_ROWS, 1 - _MOUTH_ROWS)[:, None] - _TEETH / ratios)
        shade = 1 - between * smoothstep(1.15, 1.6, ratios) * smoothstep(0.02, 0.06, gap) * (1 - self._shades[picks])
        yield self._feathered(
            points, INNER_LIPS, _MOUTH_ROWS, _mouth_sources(self._lips[picks], ratios), weights, shade
        )

    def lashes(self, points: Array, strengths: Array) -> Iterator[Patch]:
        """A soft dark line under each upper lid, which hides the seam where two stretched lids meet."""
        for lids, strength in zip(LIDS, strengths, strict=True):
            if strength:
                taper = np.sin(np.linspace(0, np.pi, lids.shape[1]))[:, None] ** 0.5
                grid = points[lids[0]] + _LASH_ROWS[:, None, None] * taper * (0, self._span)
                sources = np.broadcast_to(self._sources[0, lids[0]], (_TAPS, *grid.shape))
                weights = np.outer((0, 1, 1, 0), np.full(_TAPS, 0.9 * strength / _TAPS))
                yield _strip_patch(lids, grid, sources, weights, np.full((1, 1), _LASH_SHADE))

    def stretched(self, points: Array, weights: Array) -> Iterator[Patch]:
        """As in the thesis: from every view."""
        for rims in (*LIDS, INNER_LIPS):
            yield _strip_patch(rims, points[rims], self._sources[:, rims], np.tile(weights, (2, 1)), np.ones((2, 1)))

    def _feathered(
        self, points: Array, rims: Array, rows: Array, sources: Array, weights: Array, gains: Array
    ) -> Patch:
        """It fades out over the rims, where the mesh's edge would show as steps."""
        grid = _strip(points[rims], rows)
        across = grid[-1] - grid[0]
        across *= np.minimum(0.3, _FEATHER * self._span / (np.linalg.norm(across, axis=1, keepdims=True) + 1e-6))
        grid = np.concatenate([grid[:1] - across, grid, grid[-1:] + across])
        sources = np.concatenate([sources[:, :1], sources, sources[:, -1:]], axis=1)
        gains = np.concatenate([gains[:1], gains, gains[-1:]])
        return _strip_patch(rims, grid, sources, np.outer(np.r_[0, np.ones_like(rows), 0], weights), gains)


def _strip(rims: Array, rows: Array) -> Array:
    """Rows of vertices between an upper and a lower rim. `rows` run from 0 to 1, and may differ between views."""
    upper, lower = rims[..., :1, :, :], rims[..., 1:, :, :]
    return upper + rows[..., None, None] * (lower - upper)


def _strip_patch(rims: Array, grid: Array, sources: Array, weights: Array, gains: Array) -> Patch:
    """`sources` are each view's `grid`, and `weights` and `gains` each row's."""
    rows, columns = grid.shape[:2]
    taps = np.empty((rows, columns, len(sources), 4), np.float32)
    taps[..., :2], taps[..., 2], taps[..., 3] = sources.transpose(1, 2, 0, 3), weights[:, None], gains[:, None]
    return Patch(
        np.tile(rims[0], rows), grid.reshape(-1, 2), taps.reshape(rows * columns, -1, 4), _cells(rows, columns)
    )


@cache
def _cells(rows: int, columns: int) -> Array:
    corners = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1, 1)
    return (corners + np.array([(0, 1, columns), (1, columns + 1, columns)])).reshape(-1, 3)


def _eye_sources(lids: Array, ratios: Array, glances: Array) -> Array:
    """For each view's lids: cropped from above by `ratios` of its opening, and slid by `glances` of its width."""
    columns = lids.shape[2]
    share = np.linspace(0, 1, columns)
    # The iris moves whole, and the white takes up the difference.
    places = (columns - 1) * np.clip(
        share + np.clip(glances, -0.2, 0.2)[:, None] * np.minimum(1, 4 - 8 * np.abs(share - 0.5)), 0, 0.9999
    )
    before, part = places.astype(int)[:, None, :, None], (places % 1)[:, None, :, None]
    slid = np.take_along_axis(lids, before, 2) * (1 - part) + np.take_along_axis(lids, before + 1, 2) * part
    return _strip(slid, 1 - np.clip(ratios, 0.15, 1)[:, None] ** 0.7 * (1 - _EYE_ROWS))


def _mouth_sources(lips: Array, ratios: Array) -> Array:
    """For each view's lips. Teeth keep their size: the dark between them grows, or the lower ones are hidden."""
    rows = [
        np.interp(_MOUTH_ROWS, (0, _TEETH / ratio, 1 - _TEETH / ratio, 1), (0, _TEETH, 1 - _TEETH, 1))
        if ratio > 1
        else 1 - (1 - _MOUTH_ROWS) ** ratio
        for ratio in ratios
    ]
    return _strip(lips, np.array(rows))


def _too_shut(gap: float, views_gaps: Array) -> Array:
    """Squared steps to add to the distance of views that would have to be stretched."""
    return 96 * np.maximum(np.log((gap + 0.012) / (np.maximum(views_gaps, 0) + 0.012)) - 0.2, 0) ** 2


def _nearest(squares: Array) -> tuple[Array, Array]:
    picks = np.argsort(squares)[np.minimum(np.arange(_TAPS), len(squares) - 1)]
    weights = space.sharp_weights(squares, _TAPS, _HANDOVER)[picks] * (np.arange(_TAPS) < len(squares))
    return picks, weights / weights.sum()
