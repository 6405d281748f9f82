from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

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


@given(st.lists(st.tuples(st.fractions(0, 100), st.floats(0, 16)), max_size=20))
def test_no_order_of_seeks_and_speeds_leads_to_before_the_first_frame(steps):
    clock = MediaClock(Fraction(25), Fraction(30), None, recorded=True)
    assert all(clock.position(time, speed) >= 0 for time, speed in steps)


def test_a_seek_to_before_a_change_of_speed_forgets_it():
    clock = MediaClock()
    assert [clock.position(Fraction(time), speed) for time, speed in ((5, 1), (10, 2), (1, 2))] == [5, 10, 2]


def test_settings_take_defaults_and_name_the_nearest():
    assert resolve(SCENE_SETTINGS, {"speed": 2})["liveliness"] == 1
    with pytest.raises(UnfitInputError, match="did you mean speed"):
        resolve(SCENE_SETTINGS, {"sped": 2})
    with pytest.raises(UnfitInputError, match="from 0 to 16"):
        resolve(SCENE_SETTINGS, {"speed": float("nan")})
