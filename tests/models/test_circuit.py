import itertools
from collections import Counter, defaultdict

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unstill.app.outputs.site.budget import groups_of
from unstill.models.circuit import MAX_PIECES, Circuit, Walk

circuits = st.one_of(st.integers(1, 12), st.integers(1, MAX_PIECES)).map(Circuit.of)
seeds = st.integers(0, 10**9)


def joins(circuit, pieces):
    return all(circuit.ends(a)[1] == circuit.ends(b)[0] for a, b in itertools.pairwise(pieces))


@given(circuits, seeds, st.integers(-5, 10**12))
def test_a_walk_joins_shows_every_piece_equally_and_avoids_recent_ones(circuit, seed, epoch):
    assert circuit.is_sound
    walk, count = Walk(circuit, seed), len(circuit)
    pieces = [walk.piece(turn) for turn in range(epoch * count, (epoch + 6) * count)]
    assert joins(circuit, pieces)
    assert Counter(pieces) == dict.fromkeys(range(count), 6)
    turns = defaultdict(list)
    for turn, piece in enumerate(pieces):
        turns[piece].append(turn)
    assert min(np.diff(some).min() for some in turns.values()) >= circuit.least_gap
    assert pieces[::-1] == [Walk(circuit, seed).piece((epoch + 6) * count - 1 - n) for n in range(6 * count)]


@given(st.integers(3, 40).map(Circuit.of), seeds)
def test_three_pieces_are_enough_for_no_period_and_for_each_seed_to_differ(circuit, seed):
    first, second = (np.array([*map(Walk(circuit, one).piece, range(60 * len(circuit)))]) for one in (seed, seed + 1))
    assert not np.array_equal(first, second)
    assert not any(np.array_equal(first[lag:], first[:-lag]) for lag in range(1, len(first) // 3))


@given(circuits, seeds, st.integers(1, 70))
def test_a_walk_closes_into_a_loop_of_any_length(circuit, seed, turns):
    pieces = [*map(Walk(circuit, seed, turns).piece, range(2 * turns + 1))]
    assert joins(circuit, pieces)
    assert pieces[:turns] == pieces[turns:-1]


@given(st.integers(1, 60).map(Circuit.of))
def test_a_page_can_stop_after_any_group_of_pieces(circuit):
    taken = []
    for group in groups_of(circuit):
        taken += group
        for start, end in ((0, 1), (1, 0)):  # away from junction 0, and back to it
            reached = {0}
            for _ in taken:
                reached |= {circuit.ends(piece)[end] for piece in taken if circuit.ends(piece)[start] in reached}
            assert reached == {junction for piece in taken for junction in circuit.ends(piece)}
    assert sorted(taken) == list(range(len(circuit)))
