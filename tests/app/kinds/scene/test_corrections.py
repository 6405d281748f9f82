import numpy as np
import pytest

from filming import SHORE, coast, filmed, hand_held, wander
from support import read_luma, refusal, unstill, write_clip


@pytest.fixture(scope="module")
def world():
    return coast(150)


@pytest.mark.parametrize("as_shot", [False, True])
def test_a_hand_held_clip_plays_steady_unless_taken_as_shot(world, tmp_path, as_shot):
    clip = write_clip(tmp_path / "hand.mp4", hand_held(world, 10))
    flags = ["--lossless", "--duration", 2, *["--as-shot"] * as_shot]
    said = unstill("export", clip, "-o", tmp_path / "out.mkv", *flags).stderr
    played = read_luma(tmp_path / "out.mkv")
    assert played.shape == (60, 192, 320)
    assert ("stabilised" in said) != as_shot
    assert wander(played[SHORE]) > 3 if as_shot else wander(played[SHORE]) < 0.5


def test_a_long_pan_is_refused_and_writes_nothing(world, tmp_path):
    clip = write_clip(tmp_path / "pan.mp4", filmed(world, across=np.linspace(-100, 100, 60)))
    line = refusal("learn", clip, "-o", tmp_path / "m.unstill")
    assert "pan.mp4" in line and "--as-shot" in line
    assert list(tmp_path.iterdir()) == [clip]
