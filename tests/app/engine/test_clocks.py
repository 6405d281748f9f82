from fractions import Fraction

import pytest

from unstill.app.engine.clocks import LEAD_SECONDS, Counts, live_deadlines


def play(costs, count=100):
    """Run live beats on a made-up clock, on which frame n takes costs[n] seconds to draw."""
    time, counts, drawn = [0.0], Counts(), {}

    def wait(seconds):
        time[0] += seconds

    for deadline in live_deadlines(Fraction(50), count, counts, lambda: time[0], wait):
        drawn[deadline.index] = time[0]
        wait(costs.get(deadline.index, 0.005))
    return drawn, counts.late, time[0]


def test_deadlines_are_absolute():
    drawn, late, end = play({})
    assert list(drawn.values()) == pytest.approx([index / 50 for index in range(100)])
    assert (late, end) == (0, pytest.approx(2))


def test_one_slow_frame_within_the_lead_is_not_late():
    assert play({10: 0.9 * LEAD_SECONDS})[1] == 0


def test_a_stall_is_skipped_and_counted_and_time_stays_true():
    drawn, late, end = play({10: 1.0})
    skipped = sorted(set(range(100)) - set(drawn))
    assert skipped == list(range(11, 11 + len(skipped)))
    assert len(skipped) == pytest.approx(50 * (1.01 - LEAD_SECONDS) - 1, abs=0.6)
    assert late - len(skipped) in (1, 2)
    assert end == pytest.approx(2)
