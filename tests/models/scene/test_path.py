import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unstill.models.scene.closed_loop.path import FramePath
from unstill.models.scene.closed_loop.recurrence import stutter
from unstill.models.scene.closed_loop.region import ORDER, STATES, Region
from unstill.models.scene.closed_loop.transition import Transition

COUNT, RATE = 90, 15


def region(length, others, seed=0, usable=None):
    random = np.random.default_rng(seed)
    usable = np.ones(COUNT, bool) if usable is None else usable
    pairs = [pair for pair in random.integers(1, COUNT - length, (others, 2)).tolist() if abs(pair[0] - pair[1]) > 8]
    pairs = [pair for pair in pairs if all(usable[at - 1 : at + length + 1].all() for at in pair)]
    transitions = [Transition(*pair, length) for pair in [(COUNT - length - 1, 20), *pairs]]
    states, system = random.normal(size=(COUNT, STATES)).astype("f4"), np.zeros((STATES, STATES * ORDER), "f4")
    return Region(states, system, usable, False, transitions, run=10)


def jumps(playheads):
    """Where a path neither plays on nor follows the transition that it is in."""
    found = []
    for before, after in itertools.pairwise(playheads):
        ends = before.transition and before.step == before.transition.length
        if before.transition and not ends:
            assert after == (before.source + 1, before.target + 1, before.step + 1, before.transition)
        else:
            assert after.step in (0, 1)
        if after.source != (before.target if ends else before.source) + 1:
            found.append((before.source + 1, after.source))
    return found


@given(st.integers(1, 15), st.integers(0, 60), st.integers(0, 99), st.integers(0, 10**9))
def test_a_path_never_jumps_even_between_epochs(length, others, seed, first):
    path = FramePath(region(length, others, seed), RATE, (seed, 0))
    assert not jumps([path.playhead(first + frame) for frame in range(1400)])


@given(st.integers(0, 60), st.integers(0, 99))
def test_the_only_cuts_are_those_that_were_tried(others, seed):
    cutting = region(0, others, seed)
    made = jumps(map(FramePath(cutting, RATE, (seed, 0)).playhead, range(1400)))
    assert made
    assert set(made) <= {(each.source, each.target) for each in cutting.transitions}


@given(st.integers(2, 2600), st.sampled_from([0, 40]), st.integers(0, 99))
def test_a_loop_of_any_length_closes(period, others, seed):
    path = FramePath(region(6, others, seed), RATE, (seed, 0), period)
    playheads = [path.playhead(frame) for frame in range(period + 2)]
    assert playheads[period:] == playheads[:2]
    assert not jumps(playheads)


@given(st.integers(0, 99))
def test_a_visitor_is_never_shown(seed):
    usable = (np.arange(COUNT) < 8) | (np.arange(COUNT) >= 18)
    path = FramePath(region(3, 80, seed, usable), RATE, (seed, 0))
    assert all(usable[frame] for playhead in map(path.playhead, range(1400)) for frame in playhead.frames)


def test_every_moment_gets_its_turn_and_none_comes_straight_again():
    path = FramePath(region(0, 150), RATE, (1, 0))
    shown = np.array([path.playhead(frame).source for frame in range(6000)])
    counts = np.bincount(shown, minlength=COUNT)[12:-12]
    assert 0.5 < counts.min() / counts.mean() < counts.max() / counts.mean() < 2
    assert stutter(shown, RATE) < 0.07 < 0.9 < stutter(np.arange(600) % RATE, RATE)
