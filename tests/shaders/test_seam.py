import numpy as np
import pytest

from unstill.models.draws import Paste, Texels, Texture
from unstill.models.planes import Layout
from unstill.models.scene.closed_loop.atlas_layout import Tiling
from unstill.models.scene.closed_loop.lattice import Lattice


@pytest.mark.parametrize("correlation", [0.0, 0.6, 1.0])
def test_regions_meet_by_the_formula(renderer, correlation):
    layout, random = Layout(64, 48), np.random.default_rng(2)
    labels = np.int8([[0, 0, 0, 1, 1], [0, 0, 0, 1, 1], [2, 2, 2, 3, 1], [2, 2, 2, 3, 3]])
    freedom = np.full((48, 64), 255, np.uint8)
    freedom[:10, :36] = 100
    *moments, mean, still = random.integers(90, 160, (6, *layout.shape), np.uint8)
    tiling = Tiling(Lattice(layout), labels, freedom)
    likeness = np.where(np.eye(4), 1, correlation).astype(np.float32)

    pastes = []
    for tile, moment in zip(tiling.tiles, moments, strict=True):
        pastes.append(Paste(np.vstack(tile.planes(moment, layout)), *tile.at))
    atlas = Texture("atlas", 0, tiling.atlas_size, Texels.PACKED, pastes)
    fixed = {"mean": mean, "still": still, "freedom": layout.join(freedom, freedom[::2, ::2, None])}
    textures = {name: Texture.of(name, 0, frame, Texels.PACKED) for name, frame in fixed.items()}
    textures |= {"atlas": atlas, "likeness": Texture.of("likeness", 0, likeness, Texels.R32F)}
    drawn = renderer.read(Texture("picture", 0, layout.texels, Texels.PACKED, tiling.assembly(textures)))

    rows = np.r_[np.arange(48) + 0.5, 2 * np.arange(24) + 1]  # luma, then chroma
    down, across = (
        np.maximum(0, 1 - np.abs(at[:, None] / 16 - np.arange(points)))
        for at, points in ((rows, 4), (np.arange(64) + 0.5, 5))
    )
    weights = np.array([down @ (labels == region) @ across.T for region in range(4)])
    norm = np.sqrt(np.einsum("ayx,ab,byx->yx", weights, likeness, weights))
    live = mean + (weights * (np.array(moments) - mean.astype(float))).sum(axis=0) / norm
    assert np.abs(drawn - (still + (live - still) * fixed["freedom"] / 255)).max() <= 0.52
