import numpy as np
import pytest

from unstill.models.draws import Paste, Texels, Texture, boxes, mixed
from unstill.models.errors import UnstillError
from unstill.render import context
from unstill.render.renderer import Renderer

A, B, C = np.random.default_rng(0).integers(0, 256, (3, 12, 64), np.uint8)


def packed(name, pixels, key=0):
    return Texture.of(name, key, pixels, Texels.PACKED)


def test_mixing_matches_arithmetic_and_clamps(renderer):
    draw = mixed([(packed("a", A), 0.8), (packed("b", B), 0.7), (packed("c", C), -0.5)])
    result = renderer.read(Texture("sum", 0, (4, 12), Texels.PACKED, [draw]))
    assert np.abs(result - np.clip(0.8 * A + 0.7 * B - 0.5 * C, 0, 255)).max() <= 0.501


def test_a_texture_is_filled_again_only_when_its_key_changes(renderer):
    renderer.read(packed("a", A, key=1))
    assert (renderer.read(packed("a", B, key=1)) == A).all()
    assert (renderer.read(packed("a", B, key=2)) == B).all()


def test_the_ground_stays_wherever_steps_leave_it(renderer):
    part = boxes([(1, 2, 3, 5)])
    for key, source in enumerate((B, C)):
        steps = [mixed([(packed("source", source, key), 1)], part)]
        result = renderer.read(Texture("target", key, (4, 12), Texels.PACKED, steps, ground=[Paste(A)]))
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
        renderer.read(Texture("huge", 0, (1, 1 << 20), Texels.R8, []))


def test_only_linux_asks_for_egl():
    assert context._attempts("win32") == context._attempts("darwin") == [{}]
    assert context._attempts("linux")[0]["backend"] == "egl"
