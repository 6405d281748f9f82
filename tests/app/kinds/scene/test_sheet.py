from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from support import refusal, unstill
from unstill.app.kinds.scene.sheet import draw_sheet
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.scene.anatomy import STILL, Anatomy

SAMPLES = Path(__file__).parents[3] / "samples"
FACTS = {"method": "made-up", "width": 160, "height": 90, "fps": 30.0, "start": 0.0, "duration": 5.0}
NO_OUTLINES = np.zeros((0, 9, 16), bool)


def sheet_of(regions, outlines, eigenvalues, size=(160, 90)):
    layout = Layout(*size)
    anatomy = Anatomy(layout.black(), np.array(regions), outlines, [np.array(each, complex) for each in eigenvalues])
    model = SimpleNamespace(info=lambda: FACTS, format=Format(layout, Fraction(30)), anatomy=lambda: anatomy)
    return draw_sheet("model", model).astype(int)


def centre_of_change(first, second):
    """As x + iy, with y upwards."""
    rows, columns = np.nonzero(np.abs(first - second).max(axis=2) > 20)
    return complex(columns.mean(), -rows.mean())


def test_eigenvalues_are_drawn_at_their_places_in_the_plane():
    # The first keeps the caption the same.
    plain = sheet_of([[0]], NO_OUTLINES, [[-0.9]])
    origin, right, third = (
        centre_of_change(sheet_of([[0]], NO_OUTLINES, [[-0.9, value]]), plain) for value in (0, 0.8, -0.3 + 0.6j)
    )
    assert (right - origin).real > 100
    assert 0.8 * (third - origin) / (right - origin) == pytest.approx(-0.3 + 0.6j, abs=0.02)


def test_regions_and_outlines_are_drawn_where_they_are():
    blank = sheet_of([[STILL] * 4], NO_OUTLINES, [[]])
    left, right = (sheet_of([np.roll([0, STILL, STILL, STILL], shift)], NO_OUTLINES, [[]]) for shift in (1, 2))
    moved = centre_of_change(right, blank) - centre_of_change(left, blank)
    assert moved == pytest.approx(736 / 4, abs=8)  # a quarter of the panel

    covered = np.arange(16) < np.array([4, 12])[:, None, None].repeat(9, axis=1)
    row = sheet_of([[0]], covered, [[]])[400, 816:]
    early, late = row[736 // 4], row[3 * 736 // 4]
    assert early[2] > early[0] + 80 and late[0] > late[2] + 80  # from blue to red


@pytest.mark.parametrize("size", [(32, 900), (2000, 32)])
def test_many_regions_in_an_odd_shape_get_more_rows(size):
    few, many = (sheet_of([range(count)], NO_OUTLINES, [[0.5]] * count, size) for count in (8, 30))
    assert len(many) > len(few) + 500


@pytest.mark.parametrize("method", ["switching", "lds"])
def test_the_command_writes_a_sheet_and_keeps_an_existing_file(method, tmp_path):
    command = "info", SAMPLES / f"{method}.unstill", "--sheet", tmp_path / "sheet.png"
    assert method in unstill(*command).stdout
    with Image.open(tmp_path / "sheet.png") as sheet:
        assert sheet.width == 1600 and np.ptp(np.asarray(sheet), axis=2).max() > 100
    assert "add -y" in refusal(*command)


def test_a_sheet_needs_a_model_and_a_png(lake_clip, tmp_path):
    assert "unstill learn" in refusal("info", lake_clip, "--sheet", tmp_path / "sheet.png")
    assert ".png" in refusal("info", SAMPLES / "lds.unstill", "--sheet", tmp_path / "sheet.pdf")
    assert not list(tmp_path.iterdir())
