from fractions import Fraction

import pytest

from unstill.models.errors import UnfitInputError
from unstill.models.media_clock import MediaClock
from unstill.models.scene.settings import SCENE_SETTINGS
from unstill.models.settings import resolve


def test_ntsc_footage_plays_frame_for_frame_at_the_round_rate():
    assert MediaClock(Fraction(30000, 1001), Fraction(60), None).position(Fraction(10**6), 1.0) == 30 * 10**6
    assert MediaClock(Fraction(25), Fraction(30), None).position(Fraction(1, 30), 1.0) == Fraction(5, 6)


def test_a_change_of_speed_causes_no_jump():
    clock = MediaClock(Fraction(30), Fraction(30), None)
    assert [clock.position(Fraction(time), speed) for time, speed in ((100, 1.0), (100, 0.5), (102, 0.5))] == [
        3000,
        3000,
        3030,
    ]


def test_settings_take_defaults_and_name_the_nearest():
    assert resolve(SCENE_SETTINGS, {"speed": 2})["liveliness"] == 1
    with pytest.raises(UnfitInputError, match="did you mean speed"):
        resolve(SCENE_SETTINGS, {"sped": 2})
    with pytest.raises(UnfitInputError, match="from 0 to 16"):
        resolve(SCENE_SETTINGS, {"speed": float("nan")})
