import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from layering import frame_at, luma_at, rgba, staged, write_picture, write_scene
from support import changes, played, smooth_noise, yuv_by_formula
from unstill.app.kinds.models import load_model
from unstill.render.graph_executor import GraphExecutor
from unstill.render.layer_renderer import LayerRenderer

MIXES = {
    "normal": lambda below, above: above,
    "multiply": lambda below, above: below * above,
    "screen": lambda below, above: below + above - below * above,
}
QUARTERS = np.kron([[40, 90], [160, 220]], np.ones((20, 20)))


def box_of(alpha):
    x, y, width, height = cv2.boundingRect((alpha > 127).astype(np.uint8))
    return x, y, x + width, y + height


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize("blend", [*MIXES, "add"])
@pytest.mark.parametrize("solid", [True, False])
def test_blends_follow_the_w3c_formulas(tmp_path, blend, solid):
    below, above, mask = np.random.default_rng(0).integers(0, 256, (3, 24, 32, 4))
    below[..., 3] = 255 if solid else below[..., 3]
    top = {"source": write_picture(tmp_path / "b.png", above), "mask": write_picture(tmp_path / "m.png", mask[..., 0])}
    layers = {"source": write_picture(tmp_path / "a.png", below)}, {**top, "blend": blend, "opacity": 0.8}
    result = rgba(write_scene(tmp_path / "s.toml", *layers)) / 255
    b, ab, s, sa = below[..., :3] / 255, below[..., 3:] / 255, above[..., :3] / 255, above[..., 3:] / 255
    sa = sa * 0.8 * mask[..., :1] / 255
    if blend == "add":
        colour, alpha = np.minimum(s * sa + b * ab, 1), np.minimum(sa + ab, 1)
    else:
        colour, alpha = sa * (1 - ab) * s + sa * ab * MIXES[blend](b, s) + (1 - sa) * ab * b, sa + ab - sa * ab
    assert np.abs(result[..., 3:] - alpha).max() < 2 / 255
    assert np.abs(result[..., :3] * result[..., 3:] - colour).max() < 3 / 255


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize("settings", [{}, {"scale": 0.31}, {"scale": 1.7}, {"scale": 0.6, "rotation": 33}])
def test_a_soft_edge_has_no_dark_fringe(tmp_path, settings):
    alpha = np.clip(40 * (24 - np.hypot(*np.mgrid[-32:32, -32:32])), 0, 255)
    disc = {"source": write_picture(tmp_path / "a.png", np.dstack([255 * (alpha > 0)] * 3 + [alpha])), **settings}
    alone = rgba(write_scene(tmp_path / "alone.toml", disc))
    assert ((alone[..., 3] > 20) & (alone[..., 3] < 235)).any()
    assert alone[alone[..., 3] > 0, :3].min() >= 254
    with staged(write_scene(tmp_path / "over.toml", {"colour": "white"}, disc)) as stage:
        assert np.abs(luma_at(stage) - 235).max() <= 1
        assert np.abs(stage.format.layout.chroma(frame_at(stage).yuv) - 128.0).max() <= 1


@pytest.mark.parametrize(
    ("settings", "box", "corners"),
    [
        ({"fit": "contain"}, (20, 0, 80, 60), [40, 90, 160, 220]),
        ({"fit": "stretch"}, (0, 0, 100, 60), [40, 90, 160, 220]),
        ({"scale": 0.2, "at": [0.8, 0.25]}, (70, 5, 90, 25), [40, 90, 160, 220]),
        ({"scale": 0.4, "at": [0, 1]}, (0, 40, 20, 60), [90] * 4),
        ({"scale": 0.2, "rotation": 90}, (40, 20, 60, 40), [160, 40, 220, 90]),
        ({"scale": 0.4, "crop": [0, 0.5, 0, 0]}, (30, 20, 70, 40), [160, 220, 160, 220]),
        ({"scale": [0.2, 1], "fit": "cover", "crop": [0.5, 0, 0, 0]}, (40, 0, 60, 60), [90, 90, 220, 220]),
    ],
)
def test_a_layer_lies_where_its_settings_say(tmp_path, settings, box, corners):
    layer = {"source": write_picture(tmp_path / "a.png", QUARTERS), **settings}
    picture = rgba(write_scene(tmp_path / "s.toml", layer, size="100x60"))
    assert box_of(picture[..., 3]) == box
    assert set(picture[..., 3].flat) <= {0, 255}
    assert [picture[y, x, 0] for y in (box[1] + 4, box[3] - 5) for x in (box[0] + 4, box[2] - 5)] == corners


def test_another_shape_is_covered_from_the_middle(tmp_path, lake_model):
    with staged(write_scene(tmp_path / "s.toml", {"source": str(lake_model)}, size="96x96")) as stage:
        assert (luma_at(stage) == played(load_model(lake_model), 1)[0, :, 32:128]).all()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    write_picture(folder / "soft.png", np.dstack([128 + 30 * smooth_noise(n, 40, 60, 8) for n in range(4)]))
    return folder


@given(
    st.lists(
        st.fixed_dictionaries(
            {"source": st.booleans(), "at": st.tuples(st.floats(-0.2, 1.2), st.floats(-0.2, 1.2))},
            optional={
                "scale": st.floats(0.001, 1.5),
                "fit": st.sampled_from(["cover", "contain", "stretch"]),
                "crop": st.tuples(*[st.floats(0, 0.45)] * 4),
                "rotation": st.floats(-360, 360),
                "opacity": st.floats(0, 1),
                "mask": st.just("soft.png"),
                "blend": st.sampled_from(["normal", "multiply", "screen"]),
            },
        ),
        min_size=1,
        max_size=2,
    ),
    st.sampled_from(["160x96", "101x75"]),
)
def test_yuv_and_rgba_give_the_same_picture(folder, lake_model, layers, size):
    layers = [{**layer, "source": str(lake_model) if layer["source"] else "soft.png"} for layer in layers]
    path = write_scene(folder / "s.toml", {"source": str(lake_model)}, *layers, size=size)
    with staged(path) as fast, staged(path, rgb=True) as full:
        layout = fast.format.layout
        difference = np.abs(frame_at(fast, 1).yuv.astype(int) - frame_at(full, 1).yuv)
    for plane in (layout.luma(difference), layout.chroma(difference)):
        assert plane.mean() < 0.8
        assert np.quantile(plane, 0.99) <= 3


@pytest.mark.usefixtures("either_path")
def test_colours_reach_yuv_by_the_bt709_formula(tmp_path):
    with staged(write_scene(tmp_path / "s.toml", {"colour": "#e07020"}, size="33x17")) as stage:
        frame, expected = frame_at(stage), yuv_by_formula((0xE0, 0x70, 0x20))
    assert np.abs(frame.layout.luma(frame.yuv) - expected[0]).max() < 0.6
    assert np.abs(frame.layout.chroma(frame.yuv) - expected[1:]).max() < 0.6


def test_still_layers_and_a_lone_scene_take_no_pass(tmp_path, lake_model, monkeypatch):
    shaders, draw = [], GraphExecutor.draw
    monkeypatch.setattr(GraphExecutor, "draw", lambda self, *args: (shaders.append(args[0].shader), draw(self, *args)))
    title = {"text": "Lake", "rotation": 10}
    with staged(write_scene(tmp_path / "a.toml", {"source": str(lake_model)}, title)) as stage:
        for number in range(4):
            frame_at(stage, number)
    assert shaders.count("layer") == 1
    assert "to_rgb" not in shaders
    with staged(write_scene(tmp_path / "b.toml", {"colour": "navy"}, title, size="64x36")) as stage:
        first = frame_at(stage)
        monkeypatch.setattr(LayerRenderer, "overlay", None)
        assert frame_at(stage, 5) is first


def test_layers_seek_and_loop_and_have_seeds_of_their_own(tmp_path, lake_model):
    halves = [{"source": str(lake_model), "scale": 0.5, "at": [x, 0.5]} for x in (0.25, 0.75)]
    path = write_scene(tmp_path / "s.toml", {"colour": "grey"}, *halves)
    with staged(path, loop=3) as stage, staged(path, loop=3) as fresh:
        frames = np.array([luma_at(stage, n / 30) for n in range(90)])
        assert (luma_at(fresh, 2) == frames[60]).all()
    assert (frames[:, :, :80] != frames[:, :, 80:]).any()
    assert 0 < changes(frames[[-1, 0]])[0] <= changes(frames).max()


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize("turn", [90, 180, 270])
@pytest.mark.parametrize("rgb", [False, True])
def test_the_output_turns_clockwise(lake_model, turn, rgb):
    with staged(lake_model, rgb=rgb) as upright, staged(lake_model, flags={"turn": turn}, rgb=rgb) as turned:
        assert (luma_at(turned) == np.rot90(luma_at(upright), -turn // 90)).all()


@pytest.mark.parametrize("moving", [False, True])
def test_nearest_scaling_keeps_pixel_art_hard(tmp_path, moving):
    art = np.random.default_rng(0).choice(np.uint8([0, 255]), (12, 16))
    first, second = Image.fromarray(art), Image.fromarray(~art)
    first.save(path := tmp_path / "art.gif", save_all=moving, append_images=[second] * moving, duration=100)
    layer = {"source": path.name} | ({"learn": False} if moving else {})
    hard, soft = (
        rgba(write_scene(tmp_path / "s.toml", layer | {"scaling": scaling}, size="96x72"))[..., 0]
        for scaling in ("nearest", "smooth")
    )
    blocks = np.kron(art, np.ones((6, 6)))
    assert np.abs(hard - blocks).max() <= 1 and np.abs(soft - blocks).max() > 60
