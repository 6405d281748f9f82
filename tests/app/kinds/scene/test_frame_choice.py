from fractions import Fraction
from types import SimpleNamespace

import pytest

from unstill.app.kinds.scene import frame_choice
from unstill.models.model import Format
from unstill.models.planes import Layout


@pytest.mark.parametrize("layout", [Layout(3840, 2160), Layout(4096, 2160), Layout(7680, 4320), Layout(8192, 8192)])
@pytest.mark.parametrize("rate", [24, 60, 120, 240, 960])
def test_the_stretch_of_a_large_clip_fits_memory_and_is_long_enough(layout, rate):
    count = frame_choice._usual_count(layout, Fraction(rate))
    assert count * layout.nbytes <= 2.25e9
    frame_choice.check_length(SimpleNamespace(path="a.mp4", format=Format(layout, Fraction(rate))), count)
