"""From a shot to a region, its outline's system, and each block's systems."""

import numpy as np
from threadpoolctl import threadpool_limits

from unstill.models.reporter import Reporter
from unstill.models.scene.lds.motion import moving_frames
from unstill.models.scene.shot import Shot
from unstill.models.scene.switching.grid import Grid
from unstill.models.scene.switching.model import SwitchingScene
from unstill.models.scene.switching.outline import Outline, level_sets
from unstill.models.scene.switching.region_growth import grow_region
from unstill.models.scene.switching.seams import with_even_contrast
from unstill.models.scene.switching.textures import Textures


def learn(shot: Shot, reporter: Reporter) -> SwitchingScene:
    frames, grid = moving_frames(shot), Grid(shot.footage.layout)
    with threadpool_limits(1, "blas"):  # the matrices are too small to share between threads
        outline = Outline.fit(level_sets(grow_region(frames, grid, reporter)))
        # The blocks learn from the sides that the outline's model gives them, since that is what will switch them.
        textures = Textures.fit(
            reporter.track(grid.tiles(frames), "Fitting blocks", len(grid)), outline.recorded_inside
        )
        extremes = np.array([frames.min(axis=0), frames.max(axis=0)])
        return SwitchingScene(shot.origin, outline, with_even_contrast(textures, outline, grid), extremes)
