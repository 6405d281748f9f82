"""The paths of models of format 1."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unstill.models.scene.closed_loop.dense_path import NEVER, DensePath, DenseRegion
from unstill.models.scene.closed_loop.region import ORDER, STATES

COUNT = 60


def region(blend, hold, seed=0):
    transition_cost = np.random.default_rng(seed).integers(16, 40, (COUNT, COUNT), np.uint8)
    transition_cost[np.abs(np.subtract.outer(*[np.arange(COUNT)] * 2)) < 8] = NEVER
    states, system = np.zeros((COUNT, STATES), "f4"), np.zeros((STATES, STATES * ORDER), "f4")
    return DenseRegion(states, system, np.ones(COUNT, bool), False, transition_cost, blend, hold)


def assert_unbroken(playheads, blend):
    for before, after in itertools.pairwise(playheads):
        assert after.source == (before.target if before.step == blend else before.source) + 1
        if 0 < before.step < blend:
            assert (after.target, after.step) == (before.target + 1, before.step + 1)
        else:
            assert after.step in (0, 1)
        assert max(after.frames) < COUNT


@given(st.integers(1, 15), st.integers(1, 6), st.integers(0, 99), st.integers(0, 10**9))
def test_a_path_never_jumps_even_between_epochs(blend, hold, seed, first):
    path = DensePath(region(blend, hold, seed), (seed, 0), None, continues=False)
    assert_unbroken([path.playhead(first + frame) for frame in range(600)], blend)


@given(st.integers(2, 900), st.integers(0, 99))
def test_a_loop_of_any_length_closes(period, seed):
    path = DensePath(region(6, 3, seed), (seed, 0), period, continues=False)
    playheads = [path.playhead(frame) for frame in range(period + 2)]
    assert [playhead[:3] for playhead in playheads[period:]] == [playhead[:3] for playhead in playheads[:2]]
    assert_unbroken(playheads, path.blend)


def test_every_moment_gets_its_turn():
    path = DensePath(region(5, 2), (1, 0), None, continues=False)
    shown = np.bincount([path.playhead(frame).source for frame in range(6000)], minlength=COUNT)[12:-8]
    assert shown.max() < 2 * shown.min()


@given(st.integers(0, 99))
def test_footage_with_one_clean_loop_takes_no_other_crossing(seed):
    looping = region(4, 1)
    looping.transition_cost[:] = 120
    looping.transition_cost[50, 3] = 0
    path = DensePath(looping, (seed, 0), None, continues=False)
    assert {playhead[:2] for playhead in map(path.playhead, range(1000)) if playhead.step == 1} == {(50, 3)}
