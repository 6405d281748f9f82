from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from unstill.app.kinds.models import load_model
from unstill.models.circuit import Circuit, Walk
from unstill.models.scene.closed_loop.laps import LapPath, fitted, lap_costs, retimed
from unstill.models.scene.closed_loop.path import FramePath
from unstill.models.scene.closed_loop.recurrence import stutter
from unstill.models.scene.closed_loop.routes import shown_in
from unstill.models.scene.closed_loop.transition import Transition

CIRCUIT = Circuit.of(16)


@pytest.fixture(scope="module")
def water(lake_model):
    return max(load_model(lake_model, prefetch=False).regions, key=lambda region: len(region.transitions))


def looping(region, leap):
    return replace(region, transitions=[Transition(5 + leap, 5, 6)])


def walked(path, period, turns):
    walk = Walk(CIRCUIT, 3)
    return [path.playhead(walk.piece(turn) * period + frame) for turn in range(turns) for frame in range(period)]


def follows(region, before, after):
    """As the footage does, or by one of the region's own transitions."""
    ended = before.transition is None or before.step == before.transition.length
    if not ended:
        return after == before._replace(source=before.source + 1, target=before.target + 1, step=before.step + 1)
    due = (before.source if before.transition is None else before.target) + 1
    cuts = {one.target for one in region.transitions if one.source == due and not one.length}
    tried = after.transition is None or (after.step == 1 and after.transition in region.transitions)
    return tried and after.source in {due, *cuts}


@pytest.mark.parametrize("leap", [None, 60])
def test_any_piece_follows_any_other_as_a_free_run_would(water, leap):
    region = looping(water, leap) if leap else water
    playheads = walked(LapPath(region, 30, (1, 0), 180, CIRCUIT), 180, 48)
    assert all(map(follows, [region] * len(playheads), playheads, playheads[1:]))


def test_pieces_and_junctions_differ_and_stutter_no_more_than_a_free_run(water):
    path = LapPath(water, 30, (1, 0), 180, CIRCUIT)
    pieces = [tuple(path.playhead(piece * 180 + frame).source for frame in range(180)) for piece in range(16)]
    assert len(set(pieces)) == 16
    assert len({piece[0] for piece in pieces}) > 2
    shown = [
        one.target if one.step and 2 * one.step > one.transition.length else one.source for one in walked(path, 180, 48)
    ]
    free = shown_in(FramePath(water, 30, (1, 0)).first_epoch(), water.transitions)
    assert stutter(np.array(shown), 30) < stutter(free, 30) + 0.1  # the judge's margin


def test_a_region_with_one_loop_is_retimed_to_whole_turns_but_only_a_little(water):
    lengths, costs = fitted(looping(water, 70), np.array([140, 143, 205, 105]))
    assert lengths.tolist() == [140, 140, 210, 105]
    assert costs[0] == 0 < costs[1] < 1 < costs[3]


@pytest.mark.parametrize("given", [300, 297, 306, 330])
def test_retiming_is_gentle_closes_each_lap_and_mostly_shows_whole_frames(given):
    positions = [retimed(Fraction(frame), 300, given) for frame in range(901)]
    assert positions[::300] == [0, given, 2 * given, 3 * given]
    assert np.abs(np.diff(positions) - 1).max() <= Fraction(1, 6)
    assert np.mean([position.denominator > 1 for position in positions]) <= 6 * abs(given / 300 - 1)


def test_loops_of_different_lengths_ask_for_a_long_lap(water):
    frames = np.arange(60, 3000)
    alike, unlike = (
        lap_costs([(looping(water, leap), frames, 0.5) for leap in leaps], frames / 30)
        for leaps in ((70, 70), (70, 60))
    )
    assert frames[alike.argmin()] == 70
    assert frames[unlike.argmin()] == 2940  # seven times 420
