from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest

import unstill
from surfaces import bricks, course_contrast, made, moss
from unstill.models.contents import Contents, DamagedModelError
from unstill.models.model import Run, StepContext
from unstill.models.settings import resolve
from unstill.models.texture.courses import tile_cycles
from unstill.models.texture.graphcut.synthesis import synthesise
from unstill.models.texture.photo import luma
from unstill.models.texture.plane.model import plane_of, restore

SIZE, RATE, MONTH = (640, 360), Fraction(30), 30 * 86400
TO_SCALE = 2  # the zoom at which a pixel of the tile is one of this picture


@pytest.fixture(scope="module")
def tile():
    return made(synthesise, moss(), (96, 96), steps=4)


@pytest.fixture
def shoot(renderer):
    def pictures(model, *times, seed=0, loop=None, **settings):
        player, values = model.start(Run(seed, RATE, loop)), resolve(model.settings, {"zoom": TO_SCALE, **settings})
        with renderer.current():
            executor = renderer.executor()
            rows = [executor.read(player.step(Fraction(time), values, StepContext(SIZE)).texture) for time in times]
            executor.release()
        return np.array(rows).reshape(-1, *SIZE[::-1], 4)[..., :3]

    return pictures


def test_the_histogram_is_the_tiles(shoot, tile):
    (picture,) = shoot(plane_of([tile]), Fraction(1, 48))
    shares = [0.01, 0.1, 0.5, 0.9, 0.99]
    assert np.quantile(picture, shares, axis=(0, 1)) == pytest.approx(np.quantile(tile, shares, axis=(0, 1)), abs=3)


def test_contrast_holds_where_corners_blend(shoot, tile):
    greys = np.array([luma(shoot(plane_of([tile]), 0, seed=seed)[0, :96, :96]) for seed in range(80)])
    variances = cv2.blur(np.square(greys - luma(tile).mean()).mean(axis=0), (12, 12))
    assert np.sqrt(variances) / luma(tile).std() == pytest.approx(1, abs=0.13)  # a plain blend falls to 0.6


def test_the_plane_does_not_repeat_with_the_tile(shoot, tile):
    grey = luma(shoot(plane_of([tile]), 0)[0])
    matches = cv2.matchTemplate(grey, grey[:200, :200], cv2.TM_CCOEFF_NORMED)
    matches[:8, :8] = 0
    assert matches.max() < 0.3


def test_courses_run_on_across_the_plane(shoot):
    wall, courses = made(synthesise, bricks(), (128, 128), steps=4), tile_cycles(bricks(), (128, 128))
    (kept,), (slipped,) = shoot(plane_of([wall], [courses]), 5), shoot(plane_of([wall]), 5)
    assert course_contrast(kept) > 0.9 > 0.6 > course_contrast(slipped)
    assert luma(kept).std() == pytest.approx(luma(wall).std(), rel=0.05)


@pytest.mark.parametrize("start", [0, MONTH, 1000 * MONTH])
def test_it_drifts_exactly_however_long_it_has_run(shoot, tile, start):
    before, after = shoot(plane_of([tile]), start, start + Fraction(1, 2), drift=(120, -70)).astype(int)
    assert np.abs(after[:-35, 60:] - before[35:, :-60]).mean() < 0.1
    assert np.abs(after - before).mean() > 15


def test_it_turns_clockwise_and_spins(shoot, tile):
    level, spun = shoot(plane_of([tile]), MONTH, MONTH + 2, drift=(0, 0), spin=45)[:, :, 140:500].astype(int)
    turned = shoot(plane_of([tile]), 0, drift=(0, 0), angle=90)[0, :, 140:500]
    # In the histogram's tails, one step of rounding is a large step of colour.
    assert np.quantile(np.abs(np.rot90(level, -1) - spun), 0.9999) <= 2
    assert np.quantile(np.abs(turned - spun), 0.9999) <= 2


@pytest.mark.parametrize("zoom", [TO_SCALE, 0.5, 0.11])
def test_nothing_shimmers(shoot, zoom):
    """Even of white noise, a quarter of a pixel's drift changes the picture little, and its contrast not at all."""
    noise = np.random.default_rng(0).integers(256, size=(128, 128, 1), dtype=np.uint8).repeat(3, axis=2)
    greys = shoot(plane_of([noise]), 0, 1, 2, 3, zoom=zoom, drift=(0.25 * TO_SCALE / zoom, 0))[..., 1].astype(float)
    assert np.ptp(greys.std(axis=(1, 2))) < 0.04 * greys.std()
    assert np.diff(greys, axis=0).std() < 0.55 * greys.std()


def test_a_morph_keeps_its_contrast_and_comes_round(shoot, tile):
    other = made(synthesise, moss(seed=9, blur=2.5)[..., ::-1].copy(), (96, 96), steps=4)
    pictures = shoot(plane_of([tile, other]), 0, 1.5, 2, 2.5, 3, 6, hold=1, melt=2, drift=(0, 0))
    ends = luma(tile).std(), luma(other).std()
    for picture in pictures:
        assert 0.95 * min(ends) < luma(picture).std() < 1.05 * max(ends)
    reds = pictures[:5, ..., 0].mean(axis=(1, 2))
    assert (np.diff(reds) < 0).all()
    assert reds[[0, -1]] == pytest.approx([tile[..., 0].mean(), other[..., 0].mean()], abs=1.5)
    assert (pictures[0] == pictures[-1]).all()


def test_a_loop_closes(shoot, tile):
    model = plane_of([tile, tile[::-1, :, ::-1]])
    first, middle, again = shoot(model, 0, 3, 7, loop=Fraction(7), spin=40)
    assert (first == again).all()
    assert (first != middle).mean() > 0.8


def test_a_change_of_drift_causes_no_jump(tile):
    model = plane_of([tile])
    player = model.start(Run(0, RATE))
    keys = [
        player.step(Fraction(MONTH), resolve(model.settings, given), StepContext(SIZE)).texture.key
        for given in ({}, {"speed": 3, "spin": 9})
    ]
    assert keys[0] == keys[1]


def test_the_sample_plays():
    model = unstill.load(Path(__file__).parents[2] / "samples" / "texture.unstill")
    first, second = unstill.frames(model, size=(160, 90), fps=0.1, duration=20, zoom=8)
    assert course_contrast(first) < 0.5 < 0.85 < course_contrast(second)
    assert luma(first).std() == pytest.approx(luma(model.tiles[0]).std(), rel=0.1)


@pytest.mark.parametrize("shape", [(0, 32, 32, 3), (17, 16, 16, 3), (1, 3, 32, 3), (1, 16, 5000, 3), (1, 32, 32, 4)])
def test_tiles_out_of_range_are_refused(shape):
    arrays = {"tiles": np.zeros(shape, np.uint8), "courses": np.zeros((shape[0], 2, 2), np.int16)}
    with pytest.raises(DamagedModelError):
        restore(Contents("texture", {}, arrays))


def test_a_flat_tile_with_impossible_courses_still_plays(shoot):
    model = plane_of([np.full((16, 16, 3), 77, np.uint8)], [np.array([[32767, -32768], [32767, -32768]])])
    assert np.abs(shoot(model, 1, zoom=0.02).astype(int) - 77).max() <= 1
