import itertools

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import smooth_noise
from surfaces import bricks, course_contrast, last, made, moss, stones, wrap_step
from unstill.models.texture.courses import find_waves
from unstill.models.texture.graphcut import normals
from unstill.models.texture.graphcut.atlas import Orientation, PhotoAtlas, poses
from unstill.models.texture.graphcut.mincut import Energy, minimum_cut
from unstill.models.texture.graphcut.quilt import Quilt, QuiltWindow
from unstill.models.texture.graphcut.synthesis import synthesise
from unstill.models.texture.methods import PLACEMENTS
from unstill.models.texture.photo import Photo, luma, to_bytes
from unstill.models.texture.rim import within_rim


@given(st.integers(0, 10**6))
def test_no_choice_of_pixels_beats_the_cut(seed):
    rng = np.random.default_rng(seed)
    energy = Energy(rng.random((3, 2)), rng.random((2, 3)), rng.normal(size=(3, 3)))
    kept, taken = np.arange(9).reshape(3, 3) == 0, np.arange(9).reshape(3, 3) == 8
    cut = minimum_cut(energy, np.arange(2, 11).reshape(3, 3), kept, taken)
    choices = (np.array([False, *bits, True]).reshape(3, 3) for bits in itertools.product([False, True], repeat=7))
    assert energy.of(cut) == pytest.approx(min(map(energy.of, choices)), abs=1e-5)


def test_a_patch_takes_an_old_seam_away():
    """The old seams of a stray piece pay for a patch that covers all of it, where one pixel was asked for."""
    atlas = PhotoAtlas(moss(), [Orientation()])
    quilt, whole = Quilt(atlas, (40, 40)), atlas.window(0, 0, 0, (40, 40))
    quilt.sources[:] = whole
    quilt.sources[12:30, 12:30] = atlas.window(0, 50, 60, (18, 18))
    assert quilt.seam_costs(quilt.sources).sum() > 0
    quilt.sew(QuiltWindow(0, 0, 40), [atlas.window(0, 33, 21, (40, 40)), whole], core=1)
    assert (quilt.sources == whole).all()


def test_mending_lowers_the_seams_cost():
    drafts = synthesise(Photo.of(stones()), (200, 200), placement="random", steps=30)
    quilt = next(drafts).args[0]
    covered = quilt.sources.copy()
    list(drafts)
    assert quilt.seam_costs(quilt.sources).sum() < 0.8 * quilt.seam_costs(covered).sum()


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_each_placement_wraps_and_keeps_the_colours(placement):
    photo = moss()
    tile = made(synthesise, photo, (170, 131), placement=placement, steps=4, flips=True, turns=True)
    assert tile.shape == (131, 170, 3)
    assert wrap_step(tile) < 1.3 < wrap_step(photo)
    assert tile.mean(axis=(0, 1)) == pytest.approx(photo.mean(axis=(0, 1)), abs=5)
    assert tile.std(axis=(0, 1)) == pytest.approx(photo.std(axis=(0, 1)), rel=0.12)


@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.parametrize(("photo", "size"), [((32, 32), (16, 16)), ((33, 400), (17, 90)), ((700, 640), (50, 23))])
def test_any_size_is_covered(photo, size, placement):
    pixels = moss(700)[: photo[1], : photo[0]].copy()
    *_, draft = synthesise(Photo.of(pixels), size, placement=placement, steps=2, turns=True)
    assert draft.args[0].sources.min() >= 0
    assert draft()[0].shape == (*size[::-1], 3)


def test_the_seed_decides_the_tile():
    one, same, other = (made(synthesise, moss(), (80, 80), seed, steps=3) for seed in (1, 1, 2))
    assert (one == same).all()
    assert (one != other).mean() > 0.5


def test_stones_stay_whole_and_apart():
    tile = np.tile(made(synthesise, stones(), (240, 240)), (2, 2, 1))
    _, _, boxes, centres = cv2.connectedComponentsWithStats((luma(tile) > 115).astype(np.uint8), connectivity=4)
    areas = boxes[1:, cv2.CC_STAT_AREA][(np.abs(centres[1:] - 240) < 120).all(axis=1)]
    assert len(areas) > 50
    assert np.mean(np.abs(areas / (np.pi * 8**2) - 1) < 0.2) > 0.9


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_courses_come_out_level_though_they_do_not_divide_the_tile(placement):
    photo = bricks(tilt=0.04)
    tile = made(synthesise, photo, (210, 150), placement=placement, flips=True, turns=True, steps=6)
    assert course_contrast(photo) < 0.75
    assert course_contrast(tile) > 0.92
    spectrum = np.abs(np.fft.rfft(luma(tile).mean(axis=1)))[1:18] ** 2
    assert spectrum.max() > 0.9 * spectrum.sum()  # a whole number of them, so that they are even across the wrap


@pytest.mark.parametrize(
    ("spacing", "stagger", "size"), [(66, 0, (240, 240)), (45, 0, (250, 200)), (48, 0.5, (210, 240))]
)
def test_a_pattern_of_few_repeats_wraps_without_fusing(spacing, stagger, size):
    down, across = np.mgrid[:160, :160] / spacing + 0.3
    discs = np.hypot((across + stagger * np.floor(down)) % 1 - 0.5, down % 1 - 0.5) < 0.38
    photo = to_bytes(np.dstack([60 + 130 * cv2.blur(discs * 1.0, (2, 2)) + 5 * smooth_noise(0, 160, 160, 1)] * 3))
    tile = np.tile(made(synthesise, photo, size, steps=8), (3, 3, 1))
    _, _, boxes, centres = cv2.connectedComponentsWithStats((luma(tile) > 125).astype(np.uint8))
    areas = boxes[1:, cv2.CC_STAT_AREA][(centres[1:] // size == 1).all(axis=1)]
    assert len(areas) == pytest.approx(size[0] * size[1] / spacing**2, rel=0.3)
    assert areas.max() < 1.12 * areas.min()


def test_a_scanner_s_rim_is_left_out():
    photo = moss()
    assert photo[within_rim(photo)].shape == photo.shape
    photo[:, :2, 2] = photo[-3:, :, 2] = 255
    assert within_rim(photo) == (slice(0, 92), slice(3, 96))
    assert made(synthesise, photo, (200, 200), steps=9)[..., 2].max() < 160


def test_waves_are_found_only_in_regular_patterns():
    assert not find_waves(moss())
    assert not find_waves(stones())
    (wave,) = find_waves(bricks(course=18))
    assert np.abs(wave.cycles) == pytest.approx([0, 8], abs=0.15)
    woven = np.maximum(bricks(course=12), bricks(course=16).swapaxes(0, 1))
    assert sorted(np.hypot(*wave.cycles) for wave in find_waves(woven)) == pytest.approx([9, 12], abs=0.2)


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_a_blemish_is_left_out(placement):
    pixels, usable = moss(), np.ones((96, 96), bool)
    pixels[40:52, 44:56, 2], usable[40:52, 44:56] = 255, False
    assert made(synthesise, pixels, (200, 200), steps=0)[..., 2].max() > 200
    assert last(synthesise(Photo(pixels, usable), (200, 200), placement=placement, steps=9))[0][..., 2].max() < 160


def test_uneven_lighting_is_evened_out():
    def slope(pixels):
        return luma(pixels)[:, :30].mean() / luma(pixels)[:, -30:].mean()

    lit = to_bytes(moss(160) * np.linspace(0.5, 1.2, 160)[:, None])
    assert slope(lit) < 0.6
    assert slope(Photo.of(lit).evenly_lit().pixels) == pytest.approx(1, abs=0.03)


def normal_map(height, green):
    down, across = np.gradient(height)
    vectors = np.dstack([-across, -green * down, np.ones_like(height)])
    return np.rint((vectors / np.linalg.norm(vectors, axis=2, keepdims=True) + 1) * 32767.5).astype(np.uint16)


@pytest.mark.parametrize("green", [1, -1])
def test_normals_turn_with_their_piece(green):
    height, every = 2 * smooth_noise(0, 50, 64, 3), poses(flips=True, turns=True)
    assert [len(poses(flips=f, turns=t)) for f in (False, True) for t in (False, True)] == [1, 4, 4, 8]
    assert normals.is_normal_map(normal_map(height, green))
    assert not normals.is_normal_map(moss())
    for pose, turned in zip(every, normals.posed(normal_map(height, green), every), strict=True):
        assert np.abs(turned.astype(int) - normal_map(pose.of(height), green)).max() <= 1
