import numpy as np
import pytest
from known_scenes import SWING_FRAMES, as_luma, curtain, drifting, played, swinging_edge

from support import lake, nv12, shot_of
from unstill.models.reporter import SILENT
from unstill.models.scene.switching.grid import APRON, BLOCK, Grid
from unstill.models.scene.switching.learn import learn
from unstill.models.scene.switching.outline import CELLS, Outline, blocks_inside, level_sets
from unstill.models.scene.switching.region_growth import grow_region
from unstill.models.scene.switching.textures import Textures


@pytest.fixture(scope="module")
def curtain_model():
    return learn(shot_of(curtain()[0]), SILENT)


def grown(luma):
    layout, frames = nv12(luma)
    return grow_region(frames, Grid(layout), SILENT)


def agreement(inside, truth):
    """The share of blocks on the right side, judged at their centres. The seed may have fallen on either side."""
    centres = truth[:, BLOCK // 2 - APRON :: BLOCK, BLOCK // 2 - APRON :: BLOCK]
    same = (inside[:, : centres.shape[1], : centres.shape[2]] == centres).mean()
    return max(same, 1 - same)


@pytest.mark.parametrize(("first", "second"), [(2, -2), (1, 3)], ids=["direction", "speed"])
def test_two_regions_of_one_texture_are_told_apart_by_their_motion(first, second):
    left = np.broadcast_to(np.arange(248) < 120, (60, 88, 248))
    luma = as_luma(np.where(left, drifting(60, 88, 248, first), drifting(60, 88, 248, second)))
    assert agreement(grown(luma), left) > 0.95


def test_a_moving_border_between_two_motions_is_followed():
    left = swinging_edge(83, 88, 376)
    luma = as_luma(np.where(left, drifting(83, 88, 376, 2), drifting(83, 88, 376, -2)))
    inside = grown(luma)
    never_moving = np.broadcast_to(left.mean(axis=0) > 0.5, left.shape)
    assert agreement(inside, left) > max(0.88, agreement(inside, never_moving))


def test_one_motion_is_one_region():
    assert grown(as_luma(drifting(40, 88, 152, 2))).all()


def test_a_still_wall_is_found_behind_a_swinging_curtain():
    luma, covered = curtain()
    assert agreement(grown(luma), covered) > 0.88


def test_a_block_that_is_mostly_wall_belongs_to_the_wall():
    covered = np.broadcast_to(np.arange(248) < 4 * BLOCK - APRON + 6, (43, 88, 248))
    leaves = np.random.default_rng(0).normal(80, 30, covered.shape)
    inside = grown(as_luma(np.where(covered, leaves, drifting(1, 88, 248, 0))))
    assert agreement(inside, covered) > 0.99


def test_with_no_noise_the_outline_keeps_swinging_in_step():
    edge = 6 + 2.2 * np.sin(np.arange(40) * 5 / 6.4)[:, None] * np.linspace(0.5, 1, 6)
    outline = Outline.fit(level_sets((np.arange(12) < edge[..., None]).repeat(5, axis=0)))
    path = list(outline.bank.states[10:13])
    for _ in range(100):
        path.append(outline.bank.predict(path).clip(-1, 1))
    generated = np.array([blocks_inside(level) for level in outline.level_set(np.array(path))])
    recorded = outline.recorded_inside[10:113]
    assert (generated != recorded).mean() < 0.3 * (outline.usually_inside != recorded).mean()
    assert np.abs(outline.bank.eigenvalues()).max() < 1


def test_a_level_set_is_the_signed_distance_averaged_over_five_frames():
    inside = np.zeros((11, 2, 8), bool)
    inside[:, :, :4] = True
    inside[5, :, 4] = True
    near = slice(4 * CELLS - 2, 4 * CELLS + 2)
    levels = level_sets(inside)[:, 0, near]
    assert levels[0] == pytest.approx([12, 4, -4, -12], abs=0.1)
    assert levels[:, 1] - levels[0, 1] == pytest.approx([0] * 3 + [BLOCK / 5] * 5 + [0] * 3, abs=0.1)


def test_the_outlines_system_has_the_period_of_the_swing(curtain_model):
    eigenvalues = curtain_model.outline.bank.eigenvalues()
    lasting = eigenvalues[np.abs(eigenvalues) > 0.9]
    assert 2 * np.pi / np.abs(np.angle(lasting)).min() == pytest.approx(SWING_FRAMES, rel=0.1)


def test_each_side_of_a_block_learns_its_own_system():
    times = np.arange(120)
    inside = times // 30 % 2 == 0
    phases = np.where(inside, 0.3, 1.2) * times
    luma = as_luma(np.where(inside, 80, 160)[:, None, None] + 30 * np.sin(phases[:, None, None] + np.arange(16) / 3))
    layout, frames = nv12(luma.repeat(16, axis=1))
    textures = Textures.fit(Grid(layout).tiles(frames), inside[:, None])
    for system, (level, turn) in enumerate([(80, 0.3), (160, 1.2)]):
        assert abs(textures.bases[0, system, :100].mean() - level) < 4
        eigenvalues = textures.bank.eigenvalues([system])
        assert abs(np.angle(eigenvalues[np.abs(eigenvalues).argmax()])) == pytest.approx(turn, abs=0.08)


def test_the_played_edge_swings_as_the_recorded_one_did(curtain_model):
    luma = curtain_model.format.layout.luma(played(curtain_model, range(10**6, 10**6 + 8 * SWING_FRAMES)))
    edge = (luma.mean(axis=1) > 110).sum(axis=1)
    assert edge.std() > 25  # the footage's is 45
    assert np.abs(np.fft.rfft(edge - edge.mean())).argmax() in (7, 8, 9)


def test_no_grid_shows():
    water = lake(frames=90, width=288, height=288)[:, 96:]
    model = learn(shot_of(water), SILENT)
    luma = model.format.layout.luma(played(model, range(120)))
    for turned in (luma, luma.swapaxes(1, 2)):
        for change in (np.diff(turned, axis=2), np.diff(turned, axis=0)):
            profile = np.abs(change).mean(axis=(0, 1))[:160].reshape(-1, BLOCK).mean(axis=0)
            assert profile.max() / profile.min() < 1.15


def test_each_region_has_its_own_speed_and_liveliness():
    left = np.broadcast_to(np.arange(248) < 120, (60, 56, 248))
    model = learn(shot_of(as_luma(np.where(left, drifting(60, 56, 248, 2), drifting(60, 56, 248, -2)))), SILENT)
    regions = model.anatomy().regions
    for setting in ("region_speed", "region_liveliness"):
        for stopped in (0, 1):
            frames = played(model, [0, 9], **{setting: [1 - (region == stopped) for region in (0, 1)]})
            for region, part in ((regions[0, 0], np.s_[:56, :64]), (regions[0, -1], np.s_[:56, 184:248])):
                assert np.array_equal(*(frame[part] for frame in frames)) == (region == stopped)
