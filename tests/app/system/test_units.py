from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unstill.app.system import units


@pytest.mark.parametrize(
    ("text", "value"),
    [("90", 90), ("1:30", 90), ("1h", 3600), ("1:00:00.5", 3600.5), ("1h30m", 5400), ("2 min", 120), ("30d", 2592000)],
)
def test_times(text, value):
    assert units.seconds(text) == value


@pytest.mark.parametrize("text", ["", "-1", "1e9", "nan", "1:2:3:4", "h", "99999999d"])
def test_bad_times(text):
    with pytest.raises(ValueError, match=r"not a time|hundred years"):
        units.seconds(text)


def test_rates_sizes_and_bit_rates():
    assert units.rate("29.97") == units.rate("30000/1001") == Fraction(30000, 1001)
    assert (units.rate("23.976"), units.rate("24"), units.rate("12.5")) == (Fraction(24000, 1001), 24, 12.5)
    assert units.size("1920X1080") == (1920, 1080)
    assert units.bit_rate("4.5M") == units.bit_rate("4500k") == 4_500_000


@given(st.text("0123456789.:/xhms -", max_size=12), st.sampled_from([units.duration, units.rate, units.bit_rate]))
def test_any_text_gives_a_positive_value_or_a_value_error(text, parse):
    with suppress(ValueError):
        assert parse(text) > 0
