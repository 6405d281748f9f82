import cv2
import numpy as np
import pytest

from support import lake, nv12
from unstill.models.reporter import SILENT
from unstill.models.scene.closed_loop.lattice import Lattice
from unstill.models.scene.closed_loop.survey import survey
from unstill.models.scene.closed_loop.transients import visits

CALM = (0.9 * lake(1, 256, 144) + 0.1 * lake(210, 256, 144)).astype(np.uint8)
FLAKES = [(first, (x, 0), (0.5, 3), (2, 2), 200) for first, x in ((0, 30), (70, 200), (150, 70))]
BIG_FLAKE = (110, (120, 0), (0.5, 4), (8, 8), 220)


def visited_frames(*things):
    """Each thing is its first frame, its place then, its velocity, its half axes and its level."""
    luma = CALM.copy()
    for first, place, velocity, axes, level in things:
        for step, frame in enumerate(luma[first:]):
            centre = np.add(place, np.multiply(velocity, step)).round().astype(int).tolist()
            cv2.ellipse(frame, centre, axes, 0, 0, 360, level, cv2.FILLED)
    layout, frames = nv12(luma)
    return np.flatnonzero(visits(survey(frames, Lattice(layout), 30, SILENT)).any(axis=(1, 2)))


def test_the_largest_flake_is_no_visitor():
    assert 125 in visited_frames(BIG_FLAKE)
    assert 125 not in visited_frames(BIG_FLAKE, *FLAKES)


@pytest.mark.parametrize(
    "bird", [(110, (0, 60), (6, 0), (8, 6), 220), (110, (120, 0), (0.5, 4), (8, 6), 16)], ids=["across", "dark"]
)
def test_a_bird_among_flakes_is_a_visitor(bird):
    assert 125 in visited_frames(bird, *FLAKES)


def test_a_flock_is_a_visitor():
    assert 125 in visited_frames(*((105, (-x, y), (6, 0), (7, 5), 16) for x, y in ((0, 70), (20, 20), (30, 120))))


def test_a_person_near_the_lens_is_a_visitor():
    found = visited_frames((100, (-40, 100), (12, 0), (45, 90), 30))
    assert set(range(102, 127)) <= set(found) <= set(range(80, 150))
