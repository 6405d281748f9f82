import numpy as np
import pytest

from unstill.models.draws import Blend, Clear, Draw, Mesh, Texture, TextureFormat, Upload, boxes, mixed
from unstill.models.errors import UnstillError
from unstill.render import context
from unstill.render.renderer import Renderer

A, B, C = np.random.default_rng(0).integers(0, 256, (3, 12, 64), np.uint8)


def packed(name, pixels, key=0):
    return Texture.of(name, key, pixels, TextureFormat.PACKED)


def test_mixing_matches_arithmetic_and_clamps(renderer):
    draw = mixed([(packed("a", A), 0.8), (packed("b", B), 0.7), (packed("c", C), -0.5)])
    result = renderer.read(Texture("sum", 0, (4, 12), TextureFormat.PACKED, [draw]))
    assert np.abs(result - np.clip(0.8 * A + 0.7 * B - 0.5 * C, 0, 255)).max() <= 0.501


def test_a_texture_is_filled_again_only_when_its_key_changes(renderer):
    renderer.read(packed("a", A, key=1))
    assert (renderer.read(packed("a", B, key=1)) == A).all()
    assert (renderer.read(packed("a", B, key=2)) == B).all()


def test_the_ground_stays_wherever_steps_leave_it(renderer):
    part = boxes([(1, 2, 3, 5)])
    for key, source in enumerate((B, C)):
        steps = [mixed([(packed("source", source, key), 1)], part)]
        result = renderer.read(Texture("target", key, (4, 12), TextureFormat.PACKED, steps, base=[Upload(A)]))
        expected = A.copy()
        expected[2:5, 16:48] = source[2:5, 16:48]
        assert (result == expected).all()


def test_two_renderers_share_a_thread():
    with Renderer() as first, Renderer() as second:
        first.read(packed("a", A))
        second.read(packed("a", B))
        assert (first.read(packed("a", C)) == A).all()


def test_a_texture_too_large_is_refused(renderer):
    with pytest.raises(UnstillError, match="smaller --size"):
        renderer.read(Texture("huge", 0, (1, 1 << 20), TextureFormat.R8, []))


def test_only_linux_asks_for_egl():
    assert context._attempts("win32") == context._attempts("darwin") == [{}]
    assert context._attempts("linux")[0]["backend"] == "egl"


def quad(right, bottom, repeats=1):
    corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
    vertices = np.array(
        [(c * (right, bottom), (*c * repeats, 1, 1)) for c in corners], [("point", "f4", 2), ("tap0", "f4", 4)]
    )
    return Mesh(vertices, np.array([(0, 1, 2), (1, 2, 3)]))


def drawn(renderer, picture, mesh, size, blend=None, base=(0, 0, 0, 0)):
    steps = [
        Clear(base),
        Draw("views", {"atlas": picture}, {"tint": (1, 1, 1, 1), "atlas_size": (1, 1)}, mesh, {"TAPS": 1}, blend),
    ]
    return renderer.read(Texture("target", object(), size, TextureFormat.RGBA8, steps)).reshape(size[1], size[0], 4)


def test_a_mesh_may_change_at_every_frame(renderer):
    white = Texture.of("white", 0, np.full((1, 1, 4), 255, np.uint8), TextureFormat.RGBA8)
    for right in (7, 2, 5):
        assert (drawn(renderer, white, quad(right, 3), (8, 4))[..., 3] == 255).sum() == 3 * right


def test_a_texture_wraps_and_is_averaged_by_its_mipmaps(renderer):
    pixels = A[:8, :32].reshape(8, 8, 4)
    tile = Texture.of("tile", 0, pixels, TextureFormat.RGBA8, wraps=True, mipmaps=True)
    assert (drawn(renderer, tile, quad(16, 16, 2), (16, 16)) == np.tile(pixels, (2, 2, 1))).all()
    assert np.abs(drawn(renderer, tile, quad(2, 2, 9), (2, 2)) - pixels.mean(axis=(0, 1))).max() < 2


@pytest.mark.parametrize("blend", Blend)
def test_blends_follow_their_formulas(renderer, blend):
    s, d = np.array([0.2, 0.4, 0.0, 0.6]), np.array([0.6, 0.2, 0.4, 0.8])
    expected = {
        Blend.NORMAL: s + d * (1 - s[3]),
        Blend.ADD: np.minimum(s + d, 1),
        Blend.MULTIPLY: s * d + d * (1 - s[3]),
        Blend.SCREEN: s + d - s * d,
        Blend.BEHIND: s * (1 - d[3]) + d,
    }[blend]
    source = Texture.of("source", 0, np.rint(255 * s).astype(np.uint8).reshape(1, 1, 4), TextureFormat.RGBA8)
    assert np.abs(drawn(renderer, source, quad(1, 1), (1, 1), blend, tuple(d)) - 255 * expected).max() <= 1
