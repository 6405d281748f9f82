"""Footage that doesn't forget its state within a second: slow events, resting things, and drifting skies."""

import cv2
import numpy as np
import pytest

from support import changes, lake, played, shot_of, smooth_noise
from unstill.models.reporter import SILENT
from unstill.models.scene.closed_loop.events import EVENT_SHARE, Events
from unstill.models.scene.closed_loop.lattice import Lattice
from unstill.models.scene.closed_loop.learn import learn
from unstill.models.scene.closed_loop.proxy import Proxy
from unstill.models.scene.closed_loop.survey import survey


def sky(velocity, size=(256, 96), frames=150):
    clouds = 120 + 30 * smooth_noise(7, 400, 500, 7) + 4 * smooth_noise(8, 400, 500, 2)
    shifts = (np.c_[np.eye(2), np.multiply(velocity, time) - 100] for time in range(frames))
    return np.uint8([cv2.warpAffine(clouds, shift, size).clip(16, 235) for shift in shifts])


def velocities(frames):
    """Of the whole picture, at each step."""
    frames = frames.astype(float)
    down, across = np.gradient((frames[1:] + frames[:-1]) / 2, axis=(1, 2))
    steps = zip(across, down, np.diff(frames, axis=0), strict=True)
    return np.array([np.linalg.lstsq(np.c_[x.ravel(), y.ravel()], -t.ravel(), rcond=None)[0] for x, y, t in steps])


def assert_drifts(frames, velocity):
    """The belt's join comes and goes, so single steps stray a little. In a dissolve, speed falls to a fifth."""
    errors = (velocities(frames) - velocity) / np.hypot(*velocity)
    assert np.abs(errors.mean(axis=0)).max() < 0.12
    assert np.abs(errors).max() < 0.4


@pytest.fixture(scope="module")
def clouds():
    return learn(shot_of(sky((-0.35, 0))))


@pytest.mark.parametrize("velocity", [(-0.35, 0), (0.3, 0.25), (0, -0.3)])
@pytest.mark.parametrize("first", [0, 1_080_000])
def test_clouds_keep_their_speed_and_never_dissolve(velocity, first):
    footage = sky(velocity, (224, 224))
    frames = played(learn(shot_of(footage)), 400, first=first)
    assert_drifts(frames, velocity)
    assert changes(frames).max() < 1.35 * changes(footage).max()
    assert frames.std(axis=(1, 2)).min() > 0.8 * footage.std()


def test_quick_clouds_that_cross_the_picture_still_drift():
    clouds = (120 + 30 * smooth_noise(7, 96, 520, 9)).clip(16, 235).astype(np.uint8)
    footage = np.array([clouds[:, 2 * time : 2 * time + 200] for time in range(150)])
    assert [region["transitions"] for region in learn(shot_of(footage)).info()["regions"]] == ["drift"]


def test_clouds_that_boil_as_they_go_drift_rather_than_dissolve():
    skies = np.array(
        [30 * smooth_noise(seed, 144, 400, 14) + 4 * smooth_noise(seed + 9, 144, 400, 2) for seed in range(6)]
    )
    shares = np.exp(-np.square(np.arange(6) - 1 - np.arange(150)[:, None] / 50) / 0.6)
    boiling = 120 + np.tensordot(shares / np.linalg.norm(shares, axis=1, keepdims=True), skies, 1)
    shifts = (np.c_[np.eye(2), (-0.6 * time, 0)] for time in range(150))
    footage = np.uint8([cv2.warpAffine(*each, (256, 144)).clip(16, 235) for each in zip(boiling, shifts, strict=True)])
    assert [region["transitions"] for region in learn(shot_of(footage)).info()["regions"]] == ["drift"]


def test_the_user_is_told_when_the_clouds_come_round(clouds):
    info = clouds.info()
    assert info["clean"]
    assert [region["transitions"] for region in info["regions"]] == ["drift"]
    first, again = (played(clouds, 1, first=frame)[0].ravel() for frame in (0, round(30 * info["repeats_after"])))
    assert np.corrcoef(first, again)[0, 1] > 0.85


@pytest.mark.parametrize("count", [45, 500, 900])
def test_a_loop_of_clouds_runs_into_its_start(clouds, count):
    loop = played(clouds, count + 1, loop=count)
    assert (loop[count] == loop[0]).all()
    assert changes(loop)[-1] <= 1.05 * changes(loop)[:-1].max()
    assert velocities(loop)[:, 0].max() < (0 if count < 100 else -0.2)  # too short for the belt, it dissolves


def test_clouds_go_on_from_their_last_frame():
    footage = sky((-0.35, 0))
    onward = played(learn(shot_of(footage, to_be_continued=True)), 60, continues=True)
    assert changes(np.concatenate([footage[-1:], onward])).max() < 1.5 * changes(footage).max()


def test_sky_land_and_water_each_get_their_own_treatment():
    footage = np.concatenate([sky((0.4, 0)), lake(150, 256, 144)], axis=1)
    frames = played(learn(shot_of(footage)), 400)
    assert_drifts(frames[:, :72], (0.4, 0))
    assert np.abs(frames[:, 112:130].astype(int) - footage[0, 112:130]).max() <= 1
    assert changes(frames[:, 160:]).mean() == pytest.approx(changes(footage[:, 160:]).mean(), rel=0.1)


def test_a_tower_is_not_carried_off_with_the_clouds():
    footage = sky((0.4, 0))
    footage[:, 6:, 120:134] = 20
    assert played(learn(shot_of(footage)), 300)[:, 10:, 122:132].max() < 25


def test_a_wave_plays_through_from_start_to_end():
    """Foam runs down the sand and back, twice, with a lull between."""
    time = np.arange(270)
    reach = sum(70 * np.sin(np.pi * np.clip((time - start) / 60, 0, 1)) for start in (35, 165))
    cover = np.clip(12 + reach[:, None, None] - np.arange(96)[:, None], 0, 1)
    sand, foam = 70 + 6 * smooth_noise(1, 96, 160, 1.5), 170 + 0.4 * lake(270, 160, 144)[:, 48:]
    frames = played(learn(shot_of((sand + cover * (foam - sand)).astype(np.uint8))), 900)
    rows = frames.mean(axis=2)
    assert ((rows > 100) & (rows < 180)).sum(axis=1).max() <= 3  # no half-faded foam
    edge = (rows > 140).sum(axis=1)
    assert np.abs(np.diff(edge)).max() <= 5
    waves = np.split(edge, np.flatnonzero(np.diff(edge > 30)) + 1)[1:-1]
    assert [wave.max() for wave in waves if wave[0] > 30] == pytest.approx([82] * sum(w[0] > 30 for w in waves), abs=2)
    assert len(waves) > 6


def test_a_seam_that_a_wave_crosses_is_told_from_one_that_it_never_reaches():
    """Below a restless sea, one tongue of foam runs down the sand as far as row 120, and back."""
    reach = 70 * np.sin(np.pi * np.clip((np.arange(210) - 60) / 70, 0, 1))
    tongue = np.clip(50 + reach[:, None, None] * (abs(np.arange(256) - 64) < 40) - np.arange(144)[:, None], 0, 1)
    sand, foam = 60 + 6 * smooth_noise(1, 144, 256, 1.5), 130 + 0.8 * lake(210, 256, 360)[:, 216:]
    footage = shot_of((sand + tongue * (foam - sand)).clip(16, 235).astype(np.uint8)).footage
    proxy = Proxy(footage.frames(), survey(footage.frames(), Lattice(footage.layout), 30.0, SILENT))
    down, across = np.indices(proxy.grid) / np.array(proxy.grid)[:, None, None]
    crossed, beside = (Events(proxy).parted(owners) for owners in (down > 0.6, across > 0.7))
    assert crossed[60:130].max() > EVENT_SHARE
    assert crossed[:45].max() == crossed[145:].max() == 0
    assert beside.max() < EVENT_SHARE / 10


def test_flakes_that_fall_at_nearly_one_speed_stay_whole():
    """They drift as a sky does, but each would fade where the belt is joined."""
    rng = np.random.default_rng(2)
    places, speeds = rng.uniform(0, 1, (90, 2)) * (256, 230), rng.uniform((-0.05, 1.2), (0.05, 1.5), (90, 2))
    footage = np.full((180, 144, 256), 16, np.uint8)
    for time, frame in enumerate(footage):
        for x, y in (places + time * speeds) % (256, 230):
            cv2.circle(frame, (round(16 * x), round(16 * y)), 16 * 4, 235, -1, cv2.LINE_AA, 4)
    frames = played(learn(shot_of(footage)), 400)
    dim, usual = (((each > 60) & (each < 190)).mean() for each in (frames, footage))
    assert dim < 1.3 * usual


def test_a_picture_that_never_comes_back_is_not_called_clean():
    first, last = (120 + 30 * smooth_noise(seed, 96, 160, 5) for seed in (1, 2))
    info = learn(shot_of(np.linspace(first, last, 120).clip(16, 235).astype(np.uint8))).info()
    assert not info["clean"]
    assert "dissolve" in info["faults"]
    assert info["repeats_after"] < 4
    assert "longer clip" in info["advice"]


def test_water_is_called_clean_and_free_of_repeats():
    info = learn(shot_of(lake(180, 256, 144))).info()
    assert (info["clean"], info["repeats_after"], info["advice"]) == (True, None, None)


def test_a_bird_does_not_fly_backwards_through_the_clouds():
    footage = sky((-0.35, 0), frames=210)
    for step in range(45):
        cv2.ellipse(footage[150 + step], (6 * step - 10, 30 + step), (9, 6), 0, 0, 360, 0, cv2.FILLED)
    frames = played(learn(shot_of(footage)), 700)
    birds = [np.nonzero(frame < 6)[1] for frame in frames]
    steps = np.diff([bird.mean() if len(bird) > 100 else np.nan for bird in birds])
    assert not (steps < 0).any()
