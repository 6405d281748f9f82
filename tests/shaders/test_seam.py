import numpy as np
import pytest

from unstill.models.draws import Texture, TextureFormat, Upload
from unstill.models.planes import Layout
from unstill.models.scene.closed_loop.atlas_layout import AtlasLayout
from unstill.models.scene.closed_loop.lattice import Lattice


@pytest.mark.parametrize("correlation", [0.0, 0.6, 1.0])
def test_regions_meet_by_the_formula(renderer, correlation):
    layout, random = Layout(64, 48), np.random.default_rng(2)
    labels = np.int8([[0, 0, 0, 1, 1], [0, 0, 0, 1, 1], [2, 2, 2, 3, 1], [2, 2, 2, 3, 3]])
    motion_mask = np.full((48, 64), 255, np.uint8)
    motion_mask[:10, :36] = 100
    *moments, mean, still = random.integers(90, 160, (6, *layout.shape), np.uint8)
    tiling = AtlasLayout(Lattice(layout), labels, motion_mask)
    likeness = np.where(np.eye(4), 1, correlation).astype(np.float32)

    uploads = []
    for tile, moment in zip(tiling.tiles, moments, strict=True):
        uploads.append(Upload(np.vstack(tile.planes(moment, layout)), *tile.at))
    atlas = Texture("atlas", 0, tiling.atlas_size, TextureFormat.PACKED, uploads)
    fixed = {"mean": mean, "still": still, "motion_mask": layout.join(motion_mask, motion_mask[::2, ::2, None])}
    textures = {name: Texture.of(name, 0, frame, TextureFormat.PACKED) for name, frame in fixed.items()}
    textures |= {"atlas": atlas, "likeness": Texture.of("likeness", 0, likeness, TextureFormat.R32F)}
    drawn = renderer.read(Texture("picture", 0, layout.texels, TextureFormat.PACKED, tiling.assembly(textures)))

    rows = np.r_[np.arange(48) + 0.5, 2 * np.arange(24) + 1]  # luma, then chroma
    down, across = (
        np.maximum(0, 1 - np.abs(at[:, None] / 16 - np.arange(points)))
        for at, points in ((rows, 4), (np.arange(64) + 0.5, 5))
    )
    weights = np.array([down @ (labels == region) @ across.T for region in range(4)])
    norm = np.sqrt(np.einsum("ayx,ab,byx->yx", weights, likeness, weights))
    live = mean + (weights * (np.array(moments) - mean.astype(float))).sum(axis=0) / norm
    assert np.abs(drawn - (still + (live - still) * fixed["motion_mask"] / 255)).max() <= 0.52
