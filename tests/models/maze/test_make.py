import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mazing import check, covered, islands, on_white, wrong_turnings
from unstill.models.errors import UnfitInputError
from unstill.models.maze import route
from unstill.models.maze.branches import fill
from unstill.models.maze.graphs import spanning_forest
from unstill.models.maze.make import make_maze
from unstill.models.maze.model import MazeModel, restore
from unstill.models.maze.options import RouteOptions


def maze_of(picture, seed=0, **options):
    return make_maze(picture, RouteOptions.of({"seed": seed, **options}))


@pytest.fixture(scope="module")
def maze():
    return maze_of(on_white(islands()))


@st.composite
def pictures(draw):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    shape = draw(st.integers(1, 40)), draw(st.integers(1, 40))
    kind = draw(st.sampled_from(["black", "line", "dot", "specks", "colours", "alpha"]))
    if kind in ("colours", "alpha"):
        picture = rng.integers(0, 256, (*shape, 4), np.uint8)
        picture[..., 3] |= np.uint8(255 * (kind == "colours"))
        return picture
    ink = rng.random(shape) < {"black": 1, "specks": rng.random()}.get(kind, 0)
    ink[rng.integers(shape[0]), slice(None) if kind == "line" else rng.integers(shape[1])] = True
    return on_white(ink)


PLACES = st.none() | st.tuples(*[st.sampled_from([0, 0.1, 0.5, 0.6, 1])] * 2)
SIDES = st.integers(4, 40)


@settings(max_examples=100)
@given(pictures(), SIDES, SIDES, st.integers(0, 2**63 - 1), st.data())
def test_any_picture_size_and_seed_gives_a_maze(picture, width, height, seed, data):
    ends = {"start": data.draw(PLACES), "goal": data.draw(PLACES)}
    target = data.draw(st.sampled_from(["auto", "auto", "saliency", "threshold"]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(route, "SWEEPS", 20)
        try:
            made = maze_of(picture, seed, cells=f"{width}x{height}", target=target, **ends)
        except UnfitInputError as error:
            flat = target == "saliency" or picture[..., :3].min() > 0 or picture[..., 3].min() < 255
            assert "same cell" in str(error) or (
                "blank" in str(error) and (flat or (picture[..., 0] < 128).mean() < 0.5)
            )
            return
    check(made.right, made.down, made.route)
    assert (restore(made.contents()).route == made.route).all()
    for (x, y), place in zip(made.points[[0, -1]], ends.values(), strict=True):
        if place is None:
            assert x in (0, width - 1) or y in (0, height - 1)
        else:
            assert (x, y) == (round(place[0] * (width - 1)), round(place[1] * (height - 1)))


@given(st.integers(2, 30), st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=80))
def test_the_forest_is_kruskals(count, edges):
    edges, part, expected = np.array(edges, int).reshape(-1, 2) % count, np.arange(count), []
    for one, other in edges:
        expected.append(part[one] != part[other])
        part[part == part[one]] = part[other]
    assert spanning_forest(count, *edges.T).tolist() == expected


def test_the_route_draws_every_piece(maze):
    assert (maze.width, maze.height) == (80, 60)
    wanted = cv2.resize(islands().astype("f4"), (80, 60), interpolation=cv2.INTER_AREA) >= 0.5
    count, pieces = cv2.connectedComponents(wanted.astype("u1"))
    assert min(covered(maze)[pieces == piece].mean() for piece in range(1, count)) > 0.9
    assert (covered(maze) ^ wanted).sum() / wanted.sum() == pytest.approx(maze.mismatch)
    assert maze.mismatch < 0.06
    assert abs(np.diff(maze.points[[0, -1]], axis=0)).sum() > 50


def test_no_piece_of_many_is_left_out(monkeypatch):
    monkeypatch.setattr(route, "SWEEPS", 300)
    rng, ink = np.random.default_rng(0), np.zeros((90, 90), np.uint8)
    for x, y in rng.integers(0, 86, (70, 2)):
        ink[y : y + rng.integers(2, 6), x : x + rng.integers(2, 6)] = 1
    count, pieces = cv2.connectedComponents(ink)
    for seed in range(4):
        made = maze_of(on_white(ink), seed, cells=90)
        assert set(pieces[covered(made)]) >= set(range(1, count))


def test_inner_ends_cost_the_picture_little():
    made = maze_of(on_white(islands()), cells=60, start=(0.25, 0.35), goal=(0.4, 0.8))
    assert made.points[[0, -1]].tolist() == [[15, 15], [24, 35]]
    assert made.mismatch < 0.12


def test_the_unsolved_maze_gives_no_hint(maze):
    left, up = np.roll(maze.right, 1, axis=1), np.roll(maze.down, 1, axis=0)
    exits = np.sum([maze.right, maze.down, left, up], axis=0)
    for shape in exits == 1, exits > 2, left & maze.right, up & maze.down:
        assert abs(shape[maze.target].mean() - shape[~maze.target].mean()) < 0.06


def test_difficulty_deepens_the_wrong_turnings(maze):
    def deepest(difficulty):
        walls = fill(maze.route, 60, 80, difficulty, np.random.default_rng(0))
        depths = wrong_turnings(MazeModel(*walls, maze.route, maze.target, maze.colours))
        assert (depths >= 10).sum() > 15
        return np.sort(depths)[-10:].mean()

    assert deepest(1) > 1.5 * deepest(0)


def test_the_seed_decides_the_maze(monkeypatch):
    monkeypatch.setattr(route, "SWEEPS", 20)
    first, again, other = (maze_of(on_white(islands()), seed, cells=24).right for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
