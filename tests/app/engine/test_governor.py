from fractions import Fraction

import numpy as np

from unstill.app.engine.governor import Governor


def details(cost, seconds):
    """For each frame. `cost` is the share of a frame's time that it takes, at that second and detail."""
    governor, seen = Governor(Fraction(30)), []
    for frame in range(30 * seconds):
        seen.append(governor.detail)
        governor.observe(cost(frame / 30, governor.detail) / 30)
    return np.array(seen)


def test_a_stall_costs_no_detail():
    assert details(lambda second, _: 20 if second % 2 < 0.1 else 0.5, 10).min() == 1


def test_detail_gives_way_within_a_second_and_returns_when_the_machine_is_free():
    seen = details(lambda second, detail: detail * (1.1 if second < 10 else 0.4), 20)
    assert set(seen[30:300]) == {0.64}
    assert seen[-1] == 1


def test_a_detail_that_never_fits_is_tried_ever_less_often():
    rises = np.flatnonzero(np.diff(details(lambda _, detail: 1.2 if detail == 1 else 0.3, 200)) > 0)
    assert 3 < len(rises) < 8
    assert (np.diff(rises, 2) > 0).all()
