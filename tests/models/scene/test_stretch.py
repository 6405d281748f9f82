import numpy as np

from support import lake
from unstill.models.scene.stretch import shots, steadiest

LAKE, OTHER = lake(400, 48, 28), 235 - lake(400, 48, 28, seed=4)[:, ::-1] // 2


def faded(video, gains):
    return (16 + (video - 16.0) * np.asarray(gains)[:, None, None]).astype(np.uint8)


def test_one_shot_is_whole():
    assert shots(LAKE, 30) == [(0, 400)]


def test_no_stretch_crosses_a_cut():
    assert shots(np.concatenate([LAKE[:100], OTHER[:300]]), 30) == [(0, 100), (100, 400)]
    assert steadiest(np.concatenate([LAKE[:100], OTHER[:300]]), 30, 240).first >= 100


def test_the_longest_shot_wins_when_none_is_long_enough():
    found = steadiest(np.concatenate([LAKE[:100], OTHER[:150], LAKE[:60]]), 30, 240)
    assert (found.first, found.count) == (100, 150)


def test_fades_are_left_out():
    gains = np.interp(np.arange(400), (0, 40, 300, 345, 400), (0, 1, 1, 0, 0))
    ((first, end),) = shots(faded(LAKE, gains), 30)
    assert 36 <= first <= 50
    assert 290 <= end <= 305


def test_a_dissolve_is_left_out():
    share = np.interp(np.arange(400), (130, 160), (0, 1))[:, None, None]
    calm = [video.mean(axis=0) * 0.8 + 0.2 * video for video in (LAKE, OTHER)]
    assert steadiest((calm[0] * (1 - share) + calm[1] * share).astype(np.uint8), 30, 240).first >= 157


def test_drift_and_freezes_are_avoided():
    assert steadiest(faded(LAKE, np.interp(np.arange(400), (0, 150), (0.7, 1))), 30, 240).first >= 130
    frozen = np.concatenate([np.repeat(LAKE[:1], 300, axis=0), LAKE[:250]])
    assert steadiest(frozen, 30, 240).first >= 280
