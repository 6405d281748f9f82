"""Frames between the recorded ones."""

from fractions import Fraction

import cv2
import numpy as np
import pytest

from support import changes, played, shot_of, smooth_noise
from unstill.app.engine.stage import Stage
from unstill.app.show.show import Show
from unstill.models.media_clock import MediaClock
from unstill.models.model import Run, Tick
from unstill.models.scene.closed_loop.learn import learn


@pytest.fixture(scope="module")
def board():
    """A bright, patterned board that swings before a dark wall, by up to 5 pixels a frame."""
    pattern = 200 + 10 * smooth_noise(1, 48, 48, 1.5)
    video = np.full((120, 96, 192), 40, np.uint8)
    for time, frame in enumerate(video):
        left = round(72 + 32 * np.sin(2 * np.pi * time / 40))
        frame[24:72, left : left + 48] = pattern
    return learn(shot_of(np.array([cv2.GaussianBlur(frame, (0, 0), 0.7) for frame in video])))


def sharpness(frames):
    return np.array([cv2.Laplacian(frame, cv2.CV_32F).std() for frame in frames])


def test_slow_motion_moves_every_frame_and_stays_sharp(board):
    frames = played(board, 240, speed=0.25)
    by_phase = sharpness(frames).reshape(-1, 4).mean(axis=0)
    assert by_phase.min() > 0.93 * by_phase.max()
    rim = ((frames > 70) & (frames < 160)).sum(axis=(1, 2)).reshape(-1, 4).mean(axis=0)
    assert rim.max() < rim[0] + 70  # a dissolve leaves 250 more pixels see-through
    centres = np.array([np.nonzero(frame > 120)[1].mean() for frame in frames])
    assert np.quantile(np.abs(np.diff(centres)), 0.9) < 2.2


def test_what_flow_cannot_follow_shows_the_nearest_frame():
    sparks = np.uint8([120 + 30 * smooth_noise(seed, 96, 160, 1).clip(-3, 3) for seed in range(90)])
    frames = played(learn(shot_of(sparks, 25)), 60, rate=30)
    assert frames.std(axis=(1, 2)).min() > 0.9 * sparks.std()  # a dissolve gives 0.71


@pytest.mark.parametrize(("speed", "repeats"), [(1, True), (0.25, False)])
def test_live_play_makes_frames_between_only_for_slow_motion(board, speed, repeats):
    rate, show = Fraction(60), Show.of(board, {"speed": speed})
    with Stage(show, Run(1, rate, live=True), show.output_format(rate=rate)) as stage:
        frames = np.array([stage.draw(Tick(n, rate)).yuv for n in range(80)])
    assert (not changes(frames)[::2].any()) == repeats
    assert changes(frames)[1::2].any()


def test_frames_are_whole_again_when_the_speed_is_back_to_one():
    clock = MediaClock(Fraction(30), Fraction(30), None, recorded=True)
    speeds = [1] * 5 + [0.37] * 7 + [1] * 5
    positions = [clock.position(Fraction(n, 30), speed) for n, speed in enumerate(speeds)]
    assert all(position.denominator == 1 for position in positions[12:])
    assert abs(positions[12] - (5 + 7 * 0.37)) <= 0.5
