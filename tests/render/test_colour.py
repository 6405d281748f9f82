import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from support import rgb_by_formula
from unstill.models.draws import Picture, Texels, Texture
from unstill.models.planes import Layout
from unstill.render.renderer import Renderer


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


@given(st.integers(1, 40), st.integers(1, 40), st.integers(2, 90), st.integers(2, 90))
def test_a_flat_colour_survives_any_scaling(half_width, half_height, width, height):
    source, target = Layout(2 * half_width, 2 * half_height), Layout(width, height)
    frame = source.join(np.uint8(90), np.full((half_height, half_width, 2), (60, 200), np.uint8))
    with Renderer() as renderer:
        scaled = renderer.yuv(Picture(source, Texture.of("frame", 0, frame, Texels.PACKED)), target)
    assert (target.luma(scaled) == 90).all()
    assert (target.chroma(scaled) == (60, 200)).all()


def test_another_shape_is_covered_from_the_middle(renderer):
    source, target = Layout(64, 16), Layout(16, 16)
    luma = np.tile(np.arange(64, dtype=np.uint8), (16, 1))
    picture = Picture(source, Texture.of("frame", 0, source.join(luma, np.zeros((8, 32, 2))), Texels.PACKED))
    assert target.luma(renderer.yuv(picture, target))[0].tolist() == list(range(24, 40))
