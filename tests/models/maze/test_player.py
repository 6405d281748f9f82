from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import unstill
from mazing import check, covered
from support import played
from unstill.models.errors import UnfitInputError
from unstill.models.maze.model import restore
from unstill.models.model import Run, StepContext
from unstill.models.planes import Layout
from unstill.models.settings import resolve
from unstill.render.yuva import to_planes

SAMPLE = Path(__file__).parents[2] / "samples" / "maze.unstill"  # 24×18 cells, of blue shapes on nothing
BLUE = 30, 90, 200


@pytest.fixture(scope="module")
def maze():
    return unstill.load(SAMPLE)


@pytest.fixture
def shown(maze, renderer):
    player = maze.start(Run(0, Fraction(30)))

    def at(time, size=(260, 200), **given):
        """RGBA, unless the paper is made quite opaque."""
        values = resolve(maze.settings, {"paper": "#fffffffe", "walls": "black", "solve": 10, "hold": 4, **given})
        picture = player.step(Fraction(time), values, StepContext(size))
        rows = renderer.read(picture.texture)
        return rows if picture.packed else rows.reshape(*size[::-1], 4)

    return at


def centres(frame):
    return frame[15:-10:10, 15:-10:10]


def test_the_sample_opens_whole(maze):
    check(maze.right, maze.down, maze.route)
    assert maze.info()["cells"] == "24x18"


@pytest.mark.parametrize("size", [(130, 100), (260, 200), (333, 257), (1001, 613)])
def test_walls_are_sharp_and_in_place_at_any_size(maze, shown, size):
    red = shown(0, size, trail="white")[..., 0]
    assert set(np.unique(red)) <= {0, 254, 255}
    lines = [
        (np.arange(1, count + 1, 0.5) * side / (count + 2)).astype(int)
        for count, side in zip((24, 18), size, strict=True)
    ]
    dark = np.minimum.reduce([np.roll(red, (y, x), (0, 1)) for y in (0, -1) for x in (0, -1)]) == 0
    grid = dark[np.ix_(lines[1], lines[0])]
    assert (grid[1::2, 2::2] == ~maze.right[:, :-1]).all() and (grid[2::2, 1::2] == ~maze.down[:-1]).all()
    assert not dark[: lines[1][0] - 5].any() and not dark[:, : lines[0][0] - 5].any()


def test_the_route_advances_and_reveals_the_pictures_colours(maze, shown):
    half = (centres(shown(5))[..., :3] < 254).any(axis=2).ravel()
    assert set(np.flatnonzero(half)) == {*maze.route[: (len(maze.route) + 1) // 2], maze.route[-1]}
    figure = covered(maze) & maze.target
    figure.flat[maze.route[[0, -1]]] = False
    assert abs(centres(shown(12))[figure][:, :3].astype(int) - BLUE).max() <= 6


def test_it_rests_and_begins_again(maze, shown):
    assert (shown(11.5) == shown(13.5)).all()
    assert (shown(3) == shown(3 + 15 * 200_000)).all()
    assert (shown(3) != shown(4)).any()


def test_the_paper_may_be_transparent(maze, shown):
    assert ((centres(shown(10, paper="#0000"))[..., 3] > 0) == covered(maze)).all()


@pytest.mark.parametrize("size", [(260, 200), (333, 257), (1001, 613)])
def test_an_opaque_maze_stays_in_yuv_and_looks_the_same(shown, size):
    layout, frame = Layout(*size), shown(7, size, paper="#f0e0a0", walls="navy")
    luma, chroma = to_planes(shown(7, size, paper="#f0e0a0fe", walls="navy"))
    assert frame.shape == layout.shape
    assert abs(layout.luma(frame).astype(int) - luma).max() <= 2
    assert abs(layout.chroma(frame).astype(int) - chroma).max() <= 2


def test_a_loop_closes(maze):
    frames = played(maze, 8, rate=1, loop=7)
    assert (frames[0] == frames[7]).all() and (frames[0] != frames[3]).any()


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("route", lambda route: route + np.int32(10_000)),
        ("route", lambda route: route[:0]),
        ("route", lambda route: route[::2]),
        ("route", lambda route: np.r_[route, route[-2]]),
        ("right", np.ones_like),
        ("down", lambda down: down[1:]),
        ("target", np.zeros_like),
        ("colours", lambda colours: colours[..., :3]),
    ],
)
def test_a_damaged_maze_is_refused(maze, name, spoil):
    contents = maze.contents()
    with pytest.raises(UnfitInputError, match="damaged"):
        restore(replace(contents, arrays={**contents.arrays, name: spoil(contents.arrays[name])}))
