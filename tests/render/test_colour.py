import numpy as np

from support import rgb_by_formula
from unstill.models.planes import Layout


def test_yuv_becomes_rgb_by_the_bt709_formula(renderer):
    layout = Layout(32, 8)
    for yuv in np.random.default_rng(0).integers(16, 236, (200, 3)):
        rgb = renderer.rgb(layout.join(np.uint8(yuv[0]), np.full((4, 16, 2), yuv[1:], np.uint8)), layout)
        assert np.abs(rgb - rgb_by_formula(yuv)).max() <= 0.51


def test_rgb_is_upright_and_as_sharp_as_its_luma(renderer):
    layout = Layout(37, 21)
    luma = np.random.default_rng(1).integers(16, 236, (21, 37), np.uint8)
    rgb = renderer.rgb(layout.join(luma, np.full((11, 19, 2), 128, np.uint8)), layout)
    assert np.abs(rgb[..., 1] - (luma - 16.0) * 255 / 219).max() <= 0.51
