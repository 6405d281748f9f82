import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unstill.models.curves import Delayed, Keys, Sine, Wander
from unstill.models.media_clock import MediaClock

MONTH = 30 * 86400
VALUES, PERIODS = st.floats(0, 4), st.floats(2, 50)
KEYS = st.builds(
    lambda points, eased, period: Keys(*zip(*sorted(points.items()), strict=True), eased, period),
    st.dictionaries(st.integers(0, 40), VALUES, min_size=1, max_size=5),
    st.booleans(),
    st.none() | st.floats(41, 60),
)
WANDERS = st.builds(Wander, VALUES, VALUES, PERIODS, st.tuples(st.integers(0, 9)), st.none() | st.integers(2, 9))
CURVES = KEYS | st.builds(Sine, VALUES, VALUES, PERIODS) | WANDERS


def summed(curve, start, end):
    times = np.linspace(start, end, 20001)
    return np.trapezoid(curve.at(times), times)


@given(CURVES, st.sampled_from([0, 17.3, MONTH]), st.floats(0, 90))
def test_the_integral_is_the_area_under_the_curve(curve, start, length):
    assert curve.integral(0) == pytest.approx(0, abs=1e-9)
    area = curve.integral(start + length) - curve.integral(start)
    assert area == pytest.approx(summed(curve, start, start + length), abs=1e-3)


@given(CURVES, CURVES, st.floats(0, 2000), st.floats(0, 9))
def test_so_it_is_for_a_product_whatever_was_asked_before(first, second, start, lead):
    def product():
        return Delayed(first, lead, 5) * (second + 1) / 2

    used = product()
    area = used.integral(start + 30) - used.integral(start)
    assert area == pytest.approx(summed(used, start, start + 30), rel=0.01, abs=0.05)
    assert used.integral(start) == product().integral(start)


def test_keys_ease_hold_jump_and_repeat():
    times = np.array([-5, 1, 2, 3, 5, 6.99, 7, 100])
    keys = (1, 5, 7, 7), (0, 1, 1, 0.5)
    assert Keys(*keys).at(times) == pytest.approx([0, 0, 0.15625, 0.5, 1, 1, 0.5, 0.5])
    assert Keys(*keys, eased=False).value(2) == 0.25
    assert Keys(*keys, period=10).at(np.array([9, 13, 20])) == pytest.approx([0.25, 0.5, 0.078125])


def test_a_wander_uses_its_range_smoothly_and_has_no_period():
    values = Wander(0.7, 1.2, 20, (1,)).at(MONTH + np.arange(0, 8000, 0.5))
    assert 0.7 <= values.min() < 0.71 and 1.19 < values.max() <= 1.2
    assert abs(np.diff(values)).max() < 0.5 * 1.5 / 20 + 1e-6
    likeness = np.fft.irfft(abs(np.fft.rfft(values - values.mean())) ** 2)
    assert likeness[40:-40].max() < 0.2 * likeness[0]
    assert Wander(0.7, 1.2, 20, (2,)).value(MONTH) != values[0]


@given(CURVES)
def test_a_clock_closes_its_loop_on_a_curve(curve):
    clock, speed = MediaClock(Fraction(30), Fraction(30), Fraction(7)), curve + 0.1
    positions = [clock.position(Fraction(time, 3), speed) for time in range(43)]
    assert positions == sorted(positions)
    assert {late - early for early, late in zip(positions, positions[21:], strict=False)} == {clock.period}


def test_a_clock_doesnt_jump_between_numbers_and_curves():
    clock, speeds = MediaClock(), [2.0, Sine(0, 1, 8), Sine(1, 2, 8), 0.5]
    for second, (before, after) in enumerate(itertools.pairwise(speeds), 100):
        assert clock.position(Fraction(second), before) == pytest.approx(clock.position(Fraction(second), after))
