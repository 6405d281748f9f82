from pathlib import Path

import pytest

import unstill
from unstill.models.settings import colour


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("transparent", (0, 0, 0, 0)),
        (" None", (0, 0, 0, 0)),
        ("#f808", (255, 136, 0, 136)),
        ("rgba(255, 0, 0, 0.25)", (255, 0, 0, 64)),
        ("rgba(255, 0, 0, 1)", (255, 0, 0, 255)),
        ("rgba(255, 0, 0, 128)", (255, 0, 0, 128)),
        ("hsla(120, 100%, 50%, 20%)", (0, 255, 0, 51)),
        ("rgb(0, 0, 1)", (0, 0, 1, 255)),
    ],
)
def test_a_colour_may_have_alpha_as_in_css(text, levels):
    assert colour(text) == levels


def test_a_slip_of_the_pen_gets_a_hint():
    with pytest.raises(ValueError, match="did you mean transparent"):
        colour("transparant")


def test_what_is_below_a_maze_shows_through_transparent_paper():
    maze = unstill.Layer(Path(__file__).parents[1] / "samples" / "maze.unstill", paper="transparent")
    frame = next(iter(unstill.frames([unstill.Layer(colour="blue"), maze], size=(260, 200), duration=1)))
    assert 0.5 < (frame[..., 2] > 200).mean() < 0.95
    assert frame[2, 2] == pytest.approx((0, 0, 255), abs=3)
