"""Routes between a region's spells, on a region that is given and not learned."""

import itertools
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unstill.models.circuit import Circuit, Walk
from unstill.models.curves import Keys, Sine, Wander
from unstill.models.media_clock import MediaClock
from unstill.models.scene.closed_loop.laps import LapPath
from unstill.models.scene.closed_loop.path import FramePath
from unstill.models.scene.closed_loop.region import ORDER, STATES, Region, Spell
from unstill.models.scene.closed_loop.region_player import LOOK_AHEAD
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.wind_paths import WindPaths

COUNT, RATE, LENGTH = 150, 15, 4
GUST, LULL = np.arange(COUNT) < 60, np.arange(COUNT) >= 90
few = settings(max_examples=12)


def gusty(*, exits=True):
    """Without exits, every leap is a multiple of 5, so most lengths can't be filled."""
    lively, calm = ([Transition(first + leap, first, LENGTH) for leap in (45, 40)] for first in (5, 95))
    ways = [Transition(at, 100 + at % 3, LENGTH) for at in range(12, 90, 7)]
    ways += [Transition(at, 10 + at % 3, LENGTH) for at in range(60, 145, 7)]
    states, system = np.random.default_rng(0).normal(size=(COUNT, STATES)), np.zeros((STATES, STATES * ORDER))
    region = Region(states, system, np.ones(COUNT, bool), False, [Transition(140, 5, LENGTH)], COUNT)
    spells = [Spell(GUST, lively, 45, 1.5), Spell(LULL, calm, 45, 0.5)]
    return replace(region, spells=spells, wind_transitions=lively + calm + ways * exits)


REGION = gusty()


def paths(region=REGION, seed=0, period=None, *, continues=False):
    steady = partial(FramePath, rate=RATE, place=(seed, 0), period=period, continues=continues)
    laps = period and (period, 1)
    return WindPaths(region, RATE, (seed, 0), steady, lambda frames: frames / RATE, laps, continues=continues)


def shown(wind, frames, **options):
    made = paths(**options)
    return [made.path(wind, frame).playhead(frame) for frame in frames]


def jumps(playheads):
    """Where a path neither plays on nor follows a transition from its start to its end."""

    def follows(before, after):
        if before.transition and before.step < before.transition.length:
            return after == (before.source + 1, before.target + 1, before.step + 1, before.transition)
        return after.step <= 1 and after.source == before.frames[-1] + 1

    return [at for at, pair in enumerate(itertools.pairwise(playheads)) if not follows(*pair)]


def untried(playheads, region=REGION):
    return {playhead.transition for playhead in playheads} - {None, *region.transitions, *region.wind_transitions}


def share(playheads, frames):
    return np.mean([frames[playhead.frames[-1]] for playhead in playheads])


@pytest.mark.parametrize("wind", [0.5, 0.45, Keys((0,), (0.5,))])
def test_the_usual_wind_gives_the_path_of_a_region_without_spells(wind):
    plain = FramePath(replace(REGION, spells=(), wind_transitions=()), RATE, (0, 0))
    assert shown(wind, range(1500)) == [*map(plain.playhead, range(1500))]


@few
@given(st.integers(0, 99), st.lists(st.tuples(st.sampled_from([0, 0.5, 1]), st.integers(1, 70)), min_size=20))
def test_live_changes_never_jump_or_alter_what_was_foreseen(seed, winds):
    made, playheads, foreseen = paths(seed=seed), [], []
    for frame, wind in enumerate(wind for wind, frames in winds for _ in range(frames)):
        path = made.path(wind, frame)
        playheads.append(path.playhead(frame))
        foreseen.append(path.playhead(frame + LOOK_AHEAD))
    assert not jumps(playheads)
    assert not untried(playheads)
    assert playheads[LOOK_AHEAD:] == foreseen[:-LOOK_AHEAD]


@pytest.mark.parametrize(("before", "wind", "frames"), [(0, 1, GUST), (1, 0, LULL), (0.5, 0, LULL)])
def test_a_live_change_shows_by_the_next_exit_and_lasts_until_a_seek(before, wind, frames):
    for change in range(1, 140, 9):
        made = paths()
        playheads = [made.path(wind if at >= change else before, at).playhead(at) for at in range(change + 200)]
        # It waits for what is foreseen, a transition under way and the next exit, and a fifth of a second of choice.
        assert share(playheads[change + LOOK_AHEAD + LENGTH + 7 + 3 :], frames) == 1
    assert [made.path(wind, at).playhead(at) for at in range(3, 60)] == shown(wind, range(3, 60))


@few
@given(st.integers(0, 99), st.integers(0, 10**8))
def test_a_curve_is_followed_with_no_jump_and_can_be_sought(seed, first):
    curve, frames = Wander(0, 1, 20, (seed,)), np.arange(first, first + 1300)
    playheads = shown(curve, frames.tolist(), seed=seed)
    assert not jumps(playheads)
    assert not untried(playheads)
    assert shown(curve, frames[::-97].tolist(), seed=seed) == playheads[::-97]
    winds, sources = curve.at(frames / RATE), np.array([playhead.source for playhead in playheads])
    assert np.r_[LULL[sources[winds < 0.2]], GUST[sources[winds > 0.8]]].mean() > 0.85


def test_a_curve_is_bridged_where_no_tried_transitions_arrive_in_time():
    playheads = shown(Sine(0, 1, 50), range(3000), region=(sparse := gusty(exits=False)))
    assert not jumps(playheads)
    assert untried(playheads, sparse)
    assert share(playheads[360:420], GUST) == share(playheads[720:780], LULL) == 1


@few
@given(st.integers(2, 1300), st.booleans(), st.booleans())
def test_a_loop_of_any_length_closes_in_any_wind(period, steady, exits):
    wind = 0 if steady else Sine(0, 1, period / RATE)
    playheads = shown(wind, range(period + 2), region=gusty(exits=exits), period=period)
    assert playheads[period:] == playheads[:2]
    assert not jumps(playheads)
    assert not steady or share(playheads, LULL) == 1


def test_a_continuation_sets_out_as_filmed_and_then_finds_its_spell():
    playheads = shown(1, range(1200), continues=True)
    assert playheads[0].frames == shown(0.5, [0], continues=True)[0].frames
    assert not jumps(playheads)
    assert share(playheads[2 * RATE :], GUST) > 0.95


def test_a_bakes_pieces_follow_a_curve_and_each_other():
    circuit, lap = Circuit.of(9), 340
    steady = partial(LapPath, rate=RATE, place=(1, 0), period=lap, circuit=circuit)
    made = WindPaths(REGION, RATE, (1, 0), steady, lambda frames: frames / RATE, (lap, 9), continues=False)
    path, pieces = made.path(Sine(0, 1, lap / RATE), 0), map(Walk(circuit, 3).piece, range(20))
    playheads = [path.playhead(piece * lap + frame) for piece in pieces for frame in range(lap)]
    assert not jumps(playheads)
    assert share(playheads[lap // 2 :: lap], GUST) == share(playheads[::lap], LULL) == 1


@pytest.mark.parametrize("speed", [0.7, Sine(0.2, 2, 9)])
def test_a_clock_tells_when_it_reaches_each_position(speed):
    clock, times = MediaClock(Fraction(30), Fraction(30)), np.arange(5000, 5030)
    positions = np.array([float(clock.position(Fraction(int(time)), speed)) for time in times])
    frames = np.arange(int(positions[0]), positions[-1] + 1)
    assert np.interp(positions, frames, clock.times(frames)) == pytest.approx(times, abs=0.05)
