"""Water goes where its arrows point, keeps its contrast, and leaves its banks alone."""

import cv2
import numpy as np
import pytest
from stills import COLUMNS, EVERYWHERE, HEIGHT, ROWS, WATER, WIDTH, grain, grown_by, photo_luma, river, shifts, still

import unstill
from support import played
from unstill.models.still.velocity import shifts_at, streamlines, velocities

ROUGH = grown_by(WATER, 9)
ARROWS = (0.55, 0.25, 0.02, 0.15), (0.47, 0.75, -0.04, 0.2)


@pytest.fixture(scope="module")
def stream():
    return still(river(), *ARROWS, flow=ROUGH)


def fine_contrast(lumas, mask):
    return np.array([(luma - cv2.GaussianBlur(luma, (0, 0), 1.5))[mask].std() for luma in lumas.astype(np.float32)])


def velocity_at(lumas, x, y):
    x, y = round(x * WIDTH), round(y * HEIGHT)
    near = [shifts(*lumas[n : n + 2])[y - 8 : y + 8, x - 8 : x + 8] for n in range(0, len(lumas) - 1, 4)]
    return np.median(near, axis=(0, 1, 2)) * 30 / (WIDTH, HEIGHT)


@pytest.mark.parametrize("first", [0, 30 * 86400 * 30])
def test_it_follows_each_arrow_with_the_photos_contrast_at_any_time(stream, first):
    lumas = played(stream, 80, first=first)
    for x, y, *wanted in ARROWS:
        assert np.linalg.norm(velocity_at(lumas, x, y) - wanted) < 0.1 * np.linalg.norm(wanted)
    contrast = fine_contrast(lumas, WATER) / fine_contrast(photo_luma(stream)[None], WATER)
    assert contrast.min() > 0.93 and contrast.max() < 1.07 and np.ptp(contrast) < 0.05


@pytest.mark.parametrize("setting", ["speed", "liveliness"])
def test_it_slows_down(stream, setting):
    x, y, *wanted = ARROWS[1]
    assert np.allclose(velocity_at(played(stream, 40, **{setting: 0.5}), x, y), np.divide(wanted, 2), atol=0.012)


def test_rocks_under_rough_paint_neither_move_nor_tint_the_water(stream):
    frames = np.array([*unstill.frames(unstill.Model(stream, "it"), duration=2, fps=10)]).astype(int)
    changes = np.ptp(frames, axis=0).max(axis=2)
    assert not changes[~grown_by(WATER, 2)].any()
    assert changes[~grown_by(~WATER, 8)].min() > 5
    redness = (frames[..., 0] - frames[..., 2])[:, ~grown_by(~WATER, 4)]
    assert redness.max() < (river() @ (1, 0, -1))[WATER].max() + 10 < 0  # rock is at 100


def test_paint_that_ends_in_open_water_is_all_kept_and_no_colour_outside_it_changes():
    paint = (abs(COLUMNS - 151) < 70) & (abs(ROWS - 91) < 50)
    photo = np.dstack([grain(seed, (128,))[..., 0] for seed in range(3)])
    model = still(photo, (0.5, 0.5, 0.1, 0), flow=paint)
    assert model.masks["flow"].sum() > 0.98 * paint.sum()
    assert not np.ptp([*unstill.frames(unstill.Model(model, "it"), duration=1, fps=10)], axis=0)[~paint].any()


def test_paint_that_is_finer_than_the_cut_is_kept():
    trickle = np.zeros((1080, 1920), bool)
    trickle[600:, 900:1300] = trickle[:600, 1001:1003] = True
    assert still(np.tile(river(), (6, 6, 1)), (0.55, 0.8, 0, 0.1), flow=trickle).masks["flow"][:500, 1001:1003].all()


def test_with_no_mask_an_arrow_finds_its_water():
    found = still(river(), ARROWS[0]).masks["flow"]
    assert (found & WATER).sum() > 0.97 * (found | WATER).sum()


def test_with_no_mask_a_sky_takes_in_its_clouds_but_not_a_peak_of_their_colour():
    cloud = np.clip(1.5 - np.hypot((COLUMNS - 220) / 40, (ROWS - 40) / 20), 0, 1)[..., None]
    peak = 90 + abs(COLUMNS - 100) < ROWS
    land = peak | (ROWS > 140)
    photo = np.where(land[..., None], grain(3, (40, 70, 30)), (80, 130, 220) * (1 - cloud) + 235 * cloud)
    photo = np.where((peak & (ROWS <= 140))[..., None], grain(4, (200, 205, 215), 30), photo).astype(np.uint8)
    found = still(photo, (0.1, 0.1, 0.01, 0)).masks["flow"]
    assert found[cloud[..., 0] > 0].all() and found[land].mean() < 0.03


def test_separate_streams_keep_to_their_own_arrows_and_a_piece_with_none_follows_the_nearest():
    pieces = (COLUMNS < 96) | (abs(COLUMNS - 176) < 32) | (COLUMNS > 256)
    lumas = played(still(grain(1, (128,) * 3), (0.15, 0.5, 0, 0.15), (0.9, 0.5, 0, -0.15), flow=pieces), 30)
    downward = [velocity_at(lumas, x, 0.5)[1] for x in (0.22, 0.55, 0.9)]
    assert np.allclose(downward, (0.15, -0.15, -0.15), atol=0.02)


def test_no_frame_jumps_as_copies_are_exchanged_and_none_comes_again():
    model = still(grain(1, (128,) * 3), (0.5, 0.5, 0.1, 0), flow=EVERYWHERE)
    # Slowly, so that motion hides nothing. Two copies differ by up to 100 levels.
    assert np.abs(np.diff(played(model, 480, speed=0.1).astype(np.int16), axis=0)).max() < 10
    lumas = played(model, 200)
    alike = np.corrcoef(lumas.reshape(len(lumas), -1))
    assert max(np.convolve(alike.diagonal(lag), np.ones(60) / 60, "valid").max() for lag in range(15, 140)) < 0.5


@pytest.mark.parametrize("seed", range(8))
def test_the_field_goes_through_any_arrows_and_is_nowhere_faster(seed):
    random = np.random.default_rng(seed)
    spread = random.permutation(np.argwhere(np.ones((4, 4))))[: seed + 1] * 200.0
    arrows = np.c_[spread, random.normal(0, 40, spread.shape)]
    fastest = np.linalg.norm(arrows[:, 2:], axis=1).max()
    assert np.abs(velocities(arrows, arrows[:, :2]) - arrows[:, 2:]).max() < 0.05 * fastest
    assert np.linalg.norm(velocities(arrows, random.uniform(-999, 999, (99, 2))), axis=1).max() < 1.001 * fastest


def test_a_whirl_carries_points_round_circles():
    points = 16 * (np.dstack(np.meshgrid(np.arange(41), np.arange(41))) - 20).astype(np.float32)
    lines = streamlines(points[..., ::-1] * np.float32([-1, 1]), 16, 0.5)
    for age in (-1, 0.4, 1):
        assert np.allclose(
            (160, 0) + shifts_at(lines, age)[20, 30], (160 * np.cos(age / 2), -160 * np.sin(age / 2)), atol=0.3
        )
