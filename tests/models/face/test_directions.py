"""The thesis's geometry, on made-up heads whose shape is known."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unstill.models.face import directions, space
from unstill.models.face.pose import angles_of, rotation

ANGLES = st.tuples(*[st.floats(-50, 50)] * 3).map(np.array)
ANCHORS = np.arange(8)


def head(seed=0):
    points = np.random.default_rng(seed).normal(size=(86, 3))
    return 100 * points / np.linalg.norm(points, axis=1, keepdims=True) * (0.75, 1, 0.9)


def seen(shape, *angles):
    return np.array([shape @ rotation(np.array(one))[:2].T + (10 * number, 5) for number, one in enumerate(angles)])


def error(yaws, noise=2):
    """Section 6.1: the mean distance from the truth, in a dozen other directions."""
    rng, errors = np.random.default_rng(1), []
    for seed in range(20):
        views = seen(head(seed), *((yaw, 0, 0) for yaw in yaws))
        components = directions.basis(views + rng.normal(0, noise, views.shape))
        for truth in seen(head(seed), *rng.uniform(-30, 30, (12, 3))):
            errors.append(np.linalg.norm(directions.combined(components, ANCHORS, truth[ANCHORS]) - truth, axis=1))
    return np.mean(errors)


@given(ANGLES)
def test_two_views_give_any_other(angles):
    *views, wanted = seen(head(), (0, 0, 0), (20, 5, 0), angles)
    assert np.allclose(directions.combined(directions.basis(np.array(views)), ANCHORS, wanted[ANCHORS]), wanted)


@given(ANGLES)
def test_angles_survive_their_rotation(angles):
    assert np.allclose(angles_of(rotation(angles)), angles)


def test_the_error_falls_with_more_views():
    errors = [error(range(0, 10 * count, 10)) for count in (2, 3, 4, 5)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0] / 2


def test_the_error_levels_off_near_thirty_degrees():
    near, wide, wider = (error((0, yaw)) for yaw in (5, 30, 45))
    assert wide < near / 3
    assert 0 < wide - wider < (near - wide) / 10


def test_hidden_points_are_recovered_from_the_other_views():
    views = seen(head(), (-30, 0, 0), (0, 10, 0), (30, 0, 5))
    visible = np.ones(views.shape[:2], bool)
    visible[0, :10] = visible[2, 10:20] = False
    assert np.allclose(directions.recovered(np.where(visible[..., None], views, 0), visible), views)


def test_factorisation_finds_the_directions_though_the_rough_shape_is_too_flat():
    truth = np.array([(-20, 0, 0), (0, 15, 3), (25, -5, -4), (5, -10, 0)])
    found = directions.factorised(seen(head(), *truth), head() * (1, 1, 0.7))
    assert np.abs([angles_of(turn) for turn in found] - truth).max() < 2
    assert directions.factorised(seen(head(), *truth[:2]), head()) is None


def test_the_thesis_weights_are_its_formulas():
    assert np.allclose(space.thesis_weights(np.array([1.0, 2.0]), np.array([1.0, 3.0])), [18 / 19, 1 / 19])
    assert np.allclose(space.thesis_weights(np.array([0.0, 2.0]), np.array([0.0, 3.0])), [1, 0])


@given(st.integers(0, 1000))
def test_the_nearest_views_change_with_no_jump(seed):
    places = np.random.default_rng(seed).normal(size=(12, 2))
    path = np.linspace((-1, -1), (1, 1), 20_000)
    weights = space.nearest_weights(np.square(path[:, None] - places).sum(axis=2), 3)
    assert np.allclose(weights.sum(axis=1), 1)
    assert ((weights > 1e-6).sum(axis=1) <= 3).all()
    assert np.abs(np.diff(weights, axis=0)).max() < 0.2
