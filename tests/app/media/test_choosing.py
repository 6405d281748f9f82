from fractions import Fraction
from types import SimpleNamespace

import pytest

from unstill.app.media import choosing
from unstill.models.model import Format
from unstill.models.planes import Layout


@pytest.mark.parametrize("layout", [Layout(3840, 2160), Layout(4096, 2160), Layout(7680, 4320), Layout(8192, 8192)])
@pytest.mark.parametrize("rate", [24, 60, 120, 240, 960])
def test_the_stretch_of_a_large_clip_fits_memory_and_is_long_enough(layout, rate):
    count = choosing._usual_count(layout, Fraction(rate))
    assert count * layout.nbytes <= 2.25e9
    choosing.check_length(SimpleNamespace(path="a.mp4", format=Format(layout, Fraction(rate))), count)
