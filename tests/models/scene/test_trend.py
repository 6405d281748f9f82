"""Footage that ends unlike it began: a sky that builds behind swaying branches."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import unstill
from support import changes, circling_light, lake, played, shot_of, smooth_noise, write_clip
from unstill.models.scene.closed_loop.learn import learn

FRAMES = 150
SNAP = 2  # times as fast as the sky changes by itself


def storm():
    time = np.arange(FRAMES)
    sky = np.linspace(*(140 + 20 * smooth_noise(seed, 144, 256, 20) for seed in (1, 2)), FRAMES)
    twigs = (smooth_noise(3, 144, 256, 1.5) > 0.8).astype(np.float32)
    cover = np.array([cv2.warpAffine(twigs, np.c_[np.eye(2), (x, 0)], (256, 144)) for x in 5 * np.sin(time / 5)])
    return (sky * (1 - cover) + 40 * cover).clip(16, 235).astype(np.uint8)


def broad_changes(frames):
    """Of the sky between the twigs, over a third of a second."""
    small = np.quantile(frames.reshape(len(frames), 4, 36, 8, 32), 0.65, axis=(2, 4))
    return np.sqrt(np.square(small[10:] - small[:-10]).mean(axis=(1, 2)))


@pytest.fixture(scope="module")
def model():
    return learn(shot_of(storm()))


def test_the_sky_does_not_snap_back(model):
    as_shot = replace(model, regions=[replace(region, detrended=False) for region in model.regions])
    frames, usual = played(model, 400), broad_changes(storm()).max()
    assert broad_changes(played(as_shot, 400)).max() > 2 * SNAP * usual
    assert broad_changes(frames).max() < SNAP * usual
    assert changes(frames).mean() == pytest.approx(changes(storm()).mean(), rel=0.1)
    assert "dissolve" not in model.info()["faults"]


def test_a_detrended_scene_plays_the_same_from_its_file(tmp_path):
    model = unstill.learn(write_clip(tmp_path / "storm.mp4", storm()))
    assert any(region.detrended for region in model.regions)
    unstill.save(model, tmp_path / "storm.unstill")
    assert (played(unstill.load(tmp_path / "storm.unstill"), 40) == played(model, 40)).all()


def test_a_detrended_scene_goes_on_from_its_last_frame():
    model = learn(shot_of(storm(), to_be_continued=True))
    assert any(region.detrended for region in model.regions)
    onward = np.concatenate([storm()[-10:], played(model, 60, continues=True)])
    assert broad_changes(onward).max() < SNAP * broad_changes(storm()).max()


def test_footage_that_comes_back_is_left_as_shot():
    assert not any(region.detrended for region in learn(shot_of(lake(90))).regions)


@pytest.mark.parametrize("frames_a_radian", [40, 90])
def test_a_thing_that_moves_on_leaves_no_smudge(frames_a_radian):
    light = circling_light(np.arange(FRAMES) / frames_a_radian, size=(256, 144), orbit=(80, 36), radius=44)
    model = learn(shot_of(light))
    assert not any(region.detrended for region in model.regions)
    assert not model.info()["clean"]
