import numpy as np
import pytest

from support import lake
from unstill.models.scene.time_range import shots, steadiest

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


@pytest.mark.parametrize("gains", [[1.5], [1.2, 1.7, 1.1, 1.3], [9, 1.5], [1.6, 1.1] * 10])
@pytest.mark.parametrize("part", [np.s_[:], np.s_[:14]], ids=["all", "sky"])
def test_a_flash_is_not_a_cut(gains, part):
    stormy = LAKE.mean(axis=0) * 0.9 + 0.1 * LAKE
    stormy[200 : 200 + len(gains), part] *= np.reshape(gains, (-1, 1, 1))
    assert shots(stormy.clip(16, 235).astype(np.uint8), 30) == [(0, 400)]


def test_a_short_bright_shot_and_a_cut_behind_a_flash_are_still_cuts():
    assert shots(np.concatenate([LAKE[:100], OTHER[:10], LAKE[110:]]), 30) == [(0, 100), (100, 110), (110, 400)]
    white = np.full_like(LAKE[:2], 235)
    assert steadiest(np.concatenate([LAKE[:100], white, OTHER[:300]]), 30, 400).first >= 102


def test_drift_and_freezes_are_avoided():
    assert steadiest(faded(LAKE, np.interp(np.arange(400), (0, 150), (0.7, 1))), 30, 240).first >= 130
    frozen = np.concatenate([np.repeat(LAKE[:1], 300, axis=0), LAKE[:250]])
    assert steadiest(frozen, 30, 240).first >= 280
