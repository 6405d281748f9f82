import sys
from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest

from support import nv12, rgb_by_formula
from unstill.app.outputs.stats import OutputStats
from unstill.app.outputs.virtual_camera import VirtualCamera, open_camera
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.reporter import SILENT
from unstill.render.frame import Frame


def test_a_device_gets_true_colours(monkeypatch):
    """A device needs a kernel module, so pyvirtualcam is given a backend that only listens."""
    pyvirtualcam = pytest.importorskip("pyvirtualcam")
    device = Mock()
    monkeypatch.setattr(pyvirtualcam.camera, "BACKENDS", {"listening": lambda **_: device})
    layout, (yuv,) = nv12(np.full((1, 90, 150), 120, np.uint8), tint=(90, 170))
    camera = VirtualCamera("", Format(layout, Fraction(30)), OutputStats("camera", SILENT))
    camera.take(Frame(yuv, layout, None), 0)
    camera.finish()
    pixels = device.send.call_args.args[0].reshape(90 * 150, 3)
    assert np.abs(pixels - rgb_by_formula((120, 90, 170))).max() < 3
    device.close.assert_called_once()


def test_without_the_extra_it_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvirtualcam", None)
    with pytest.raises(UnstillError, match=r'install .*"pyvirtualcam>=[\d.]+"`'):
        open_camera(160, 90, 30)
