"""Waves on level water, seen in perspective, which bend what it reflects (after Chuang and others, 2005)."""

import numpy as np

from unstill.models.planes import Array
from unstill.models.still.area import CELL, Area
from unstill.models.still.images import ramp
from unstill.models.still.modes import Modes, reach_within
from unstill.models.still.oscillators import as_basis

WAVES = 40
# How far the horizon is above the far shore, or above a picture that shows no shore, in the water's own heights
SHORE, NO_SHORE = 0.25, 1.0
LONGEST = 0.07  # units from crest to crest, as it is seen; a longer wave would look like jelly
FLATTENING = 3.5  # how much wider than deep the nearest water looks
SPREAD = 0.5  # radians, of the waves' headings about the line of sight
HERTZ = 0.8  # of the longest wave that is seen in front
SHEAR, STRAIN, SHADING = 0.28, 0.12, 0.03  # root mean square: of the shift across, the shift down and the light


def ripples(mask: Array, area: Area) -> Modes:
    pitch, rows = max(1, round(area.unit / 720)), np.flatnonzero(mask.any(axis=1))
    horizon = rows[0] - max(len(rows), 0.15 * area.unit) * (SHORE if rows[0] else NO_SHORE)
    points, drop = area.points(pitch), rows[-1] - horizon
    across = points[:1, :, :1] - mask.shape[1] / 2
    nearness = np.maximum(points[:, :1, 1:] - horizon, (rows[0] - horizon) / 2) / drop

    # Lengths on the water are counted in pixels of its nearest row.
    shortest, longest = 6 * pitch, max(LONGEST * area.unit, 18 * pitch)
    lengths = np.geomspace(max(shortest, longest / 4), longest / nearness.min() ** 1.5, WAVES)
    random = np.random.default_rng(0)
    headings = random.permutation(np.linspace(-1, 1, WAVES)) * SPREAD * 3**0.5
    ground = across / FLATTENING * np.sin(headings) + drop * np.cos(headings)
    seen = lengths * nearness**2 / np.cos(headings)
    wide = lengths * nearness * FLATTENING / np.abs(np.sin(headings))
    # Each wave shows only in the rows where it is neither too fine for the lattice nor too broad.
    shown = ramp(seen, 0.7 * shortest, 1.3 * shortest) * ramp(wide, 2.5 * CELL, 4 * CELL)
    shown = shown * (1 - ramp(seen / nearness, 0.6 * longest, 1.2 * longest))
    shown = shown / np.sqrt(np.square(shown).sum(axis=2, keepdims=True) + 0.3)
    sizes = (shown * seen / (2 * np.pi)).astype(np.float32)
    phases = (2 * np.pi * ground / lengths).astype(np.float32) / nearness.astype(np.float32)
    basis = as_basis(sizes * (np.cos(phases) + 1j * np.sin(phases)))

    hertz = HERTZ * np.sqrt(longest / lengths)  # the dispersion of deep water
    mixing = np.array([SHEAR * np.sign(headings) * 1j, STRAIN * np.cos(headings), 1j * np.ones(WAVES)])
    reach = reach_within(mask, area, pitch)
    shading = SHADING / (np.linalg.norm(sizes, axis=2) + np.float32(0.3)) * ramp(reach, 0, 3)
    return Modes(pitch, hertz, np.minimum(1.2 / hertz, 2.5), basis, mixing, reach, shading=shading)
