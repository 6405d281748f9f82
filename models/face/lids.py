"""Lids that hide the eye as they shut."""

import numpy as np

from unstill.models.face.expressions import lid_gaps, smoothstep
from unstill.models.face.landmarks import LIDS
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.model import Avatar
from unstill.models.face.space import HAIR
from unstill.models.planes import Array

_AJAR, _SHUT = 0.42, 0.3  # of the usual gap. The tracker never finds an eye quite shut
_OPENNESS_STEP = 0.1
_LASHES = 0.12  # of the gap


class Lids:
    def __init__(self, avatar: Avatar) -> None:
        self._usual = lid_gaps(avatar.neutral)
        openness = lid_gaps(avatar.neutral + avatar.views.changes) / self._usual
        shut = smoothstep(_AJAR, _SHUT, openness)
        self._openness = openness * (1 - shut)
        self._sources = avatar.atlas.sources.copy()
        # In a view whose eye is shut, both lids belong on the line of its lashes.
        shares = np.linspace(0, 1, 9)[:, None, None]
        for view, eye in np.argwhere(shut > 0):
            rims, tile = self._sources[view, LIDS[eye]], avatar.atlas.tile(view)
            lines = rims[0] + shares * (rims[1] - rims[0])
            levels = looked_up(tile.pixels, lines[:, 2:-2].reshape(-1, 2) - tile.corner).reshape(len(lines), -1)
            self._sources[view, LIDS[eye]] += shut[view, eye] * (lines[levels.mean(axis=1).argmin()] - rims)

    def lashes(self, shape: Array) -> Array:
        """For each eye, how much its lashes must be painted: as it shuts, if no view shows it shut."""
        return smoothstep(_AJAR, 0.05, lid_gaps(shape) / self._usual) * smoothstep(0, _AJAR, self._openness.min(axis=0))

    def penalties(self, shape: Array) -> Array:
        """Squared steps to add, for each part and view. One that is more open would show its iris through the lid."""
        penalties = np.zeros((HAIR + 1, len(self._openness)))
        penalties[: len(LIDS)] = np.square(
            np.maximum(self._openness - lid_gaps(shape) / self._usual - 0.1, 0).T / _OPENNESS_STEP
        )
        return penalties

    def sources(self, views: Array, shape: Array) -> Array:
        """Of every vertex. A lid that is drawn down takes its edge from a little higher, clear of the eyeball."""
        sources = self._sources[views]
        upper, lower = sources[:, LIDS[:, 0]], sources[:, LIDS[:, 1]]
        stretch = np.clip(1 - lid_gaps(shape) / self._usual / (self._openness[views] + 1e-3), 0, 1)
        sources[:, LIDS[:, 0]] += _LASHES * stretch[..., None, None] * (upper - lower)
        return sources
