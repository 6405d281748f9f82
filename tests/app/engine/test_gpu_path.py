"""The GPU path, forced on Mesa: it gives the software path's picture, and reads back once, a frame behind."""

import shutil
from contextlib import contextmanager
from fractions import Fraction
from types import SimpleNamespace

import moderngl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layering import frame_at, staged, write_picture, write_scene
from support import ROOT, read_luma, refusal, smooth_noise, unstill, write_clip
from unstill.app.engine.clocks import Counts, Deadline
from unstill.app.engine.loop import Controls, run_loop
from unstill.app.outputs.alpha import flattened
from unstill.app.show.assets import AssetCache
from unstill.render.drivers import PATH_VARIABLE, composites_on_gpu

SAMPLES = ROOT / "tests" / "samples"


@contextmanager
def on_path(name, *sources, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(PATH_VARIABLE, name)
        with staged(*sources, **options) as stage:
            assert stage.lag == (name == "gpu")
            yield stage


def differences(*sources, times=(1,), **options):
    """Between the two paths, in levels: of each plane over black, and of alpha."""
    planes = {"software": [], "gpu": []}
    for name, found in planes.items():
        with on_path(name, *sources, **options) as stage:
            for frame in (frame_at(stage, time) for time in times):
                found += [frame.layout.luma(flattened(frame)), frame.layout.chroma(flattened(frame))]
                found += [] if frame.alpha is None else [frame.alpha]
    return np.concatenate(
        [np.abs(one - other.astype(int)).ravel() for one, other in zip(*planes.values(), strict=True)]
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory, lake_model):
    """With a clip of coloured noise, in which a filter that differs or a sample out of place can't hide."""
    folder = tmp_path_factory.mktemp("paths")
    shutil.copy(lake_model, folder / "lake.unstill")
    write_picture(folder / "soft.png", np.dstack([128 + 30 * smooth_noise(n, 40, 60, 2) for n in range(4)]))
    (folder / "noise").mkdir()
    for number, pixels in enumerate(np.random.default_rng(0).integers(60, 196, (2, 72, 120, 3))):
        write_picture(folder / "noise" / f"{number}.png", pixels)
    return folder


NOISE = {"source": "noise", "learn": False}
LAYERS = st.tuples(
    st.sampled_from([NOISE, {"source": "lake.unstill"}, {"source": "soft.png"}, {"text": "Lake"}]),
    st.fixed_dictionaries(
        {"at": st.tuples(st.floats(-0.2, 1.2), st.floats(-0.2, 1.2)), "scale": st.floats(0.001, 2.5)},
        optional={
            "fit": st.sampled_from(["cover", "contain", "stretch"]),
            "crop": st.tuples(*[st.floats(0, 0.45)] * 4),
            "rotation": st.floats(-360, 360),
            "opacity": st.floats(0, 1),
            "mask": st.just("soft.png"),
            "blend": st.sampled_from(["normal", "multiply", "screen", "add"]),
            "scaling": st.just("nearest"),
        },
    ),
).map(lambda parts: parts[0] | parts[1])


@settings(max_examples=30)
@given(
    st.lists(LAYERS, min_size=1, max_size=3),
    st.sampled_from(["160x96", "101x75"]),
    st.sampled_from([0, 90, 180, 270]),
    st.sampled_from([{}, {}, {"alpha": True}, {"rgb": True}, {"alpha": True, "rgb": True}]),
)
def test_any_layers_give_the_same_picture(folder, layers, size, turn, keeps):
    apart = differences(write_scene(folder / "s.toml", *layers, size=size, turn=turn), **keeps)
    assert apart.max() <= 3 * len(layers) and apart.mean() < 1  # each path rounds a layer up to three times


@pytest.mark.parametrize("size", ["14x8", "50x30", "60x36", "101x75", "120x40", "333x200"])
def test_shaders_scale_with_opencvs_filters(folder, size):
    assert differences(write_scene(folder / "s.toml", NOISE | {"fit": "stretch"}, size=size)).max() <= 1


@pytest.mark.parametrize("model", sorted(SAMPLES.glob("*.unstill")), ids=lambda path: path.stem)
def test_every_kind_gives_the_same_picture(tmp_path, model):
    layers = {"colour": "teal"}, {"source": str(model), "scale": 0.7, "opacity": 0.9}
    apart = differences(write_scene(tmp_path / "s.toml", *layers, size="200x150"), times=(0, 0.7))
    assert apart.max() <= 3 and apart.mean() < 0.5


def test_a_cut_out_avatar_leaves_no_trail(tmp_path):
    avatar = {"source": str(SAMPLES / "face.unstill"), "backdrop": "none"}
    scene = write_scene(tmp_path / "s.toml", {"colour": "teal"}, avatar, size="200x150")
    assert differences(scene, times=range(8)).max() <= 6


def test_a_frame_too_tall_for_one_texture_keeps_its_alpha(folder, renderer):
    with renderer.current():
        rows = renderer.context.gl.info["GL_MAX_TEXTURE_SIZE"] // 2
    scene = write_scene(folder / "s.toml", {"source": "soft.png", "fit": "stretch"}, size=f"16x{min(rows, 8192)}")
    assert differences(scene, alpha=True).max() <= 3


@pytest.mark.parametrize(("fps", "live", "lag"), [(30, True, 1), (1, True, 0), (1, False, 1)])
def test_a_slow_live_show_does_not_lag(tmp_path, monkeypatch, fps, live, lag):
    monkeypatch.setenv(PATH_VARIABLE, "gpu")
    scene = write_scene(tmp_path / "s.toml", {"colour": "navy"}, size="64x36", fps=fps)
    with staged(scene, assets=AssetCache(live=live)) as stage:
        assert stage.lag == lag


def test_a_scene_stays_exact_wherever_no_layer_covers_it(tmp_path):
    """Even its levels beyond white, which RGB would clip."""
    clip = write_clip(tmp_path / "a.mp4", np.random.default_rng(0).integers(0, 256, (2, 36, 64), np.uint8))
    layers = {"source": clip.name, "learn": False}, {"colour": "red", "scale": [0.25, 0.25], "blend": "screen"}
    apart = differences(write_scene(tmp_path / "s.toml", *layers))[: 64 * 36].reshape(36, 64)
    apart[12:24, 24:40] = 0
    assert not apart.any()


@pytest.mark.parametrize("alpha", [False, True])
def test_cross_fades_are_the_same(folder, alpha):
    write_scene(folder / "a.toml", NOISE | {"scale": 0.8})
    write_scene(folder / "b.toml", {"source": "lake.unstill", "scale": 0.6, "rotation": 10})
    scenes = [{"source": name, "duration": 2} for name in ("a.toml", "b.toml")]
    playlist = write_scene(folder / "list.toml", *scenes, of="scene", size="160x96", fade=1)
    assert differences(playlist, times=np.arange(0, 4, 0.3), alpha=alpha).max() <= 3


@pytest.fixture
def transfers(monkeypatch):
    """Each request for pixels, as "waited" or "asked", and each time that asked ones are "collected"."""
    events = []

    def watch(kind, name, event):
        def watched(*args, method=getattr(kind, name), **options):  # noqa: B008
            events.append(event or ("asked" if isinstance(args[-1], moderngl.Buffer) else "waited"))
            return method(*args, **options)

        monkeypatch.setattr(kind, name, watched)

    for name in ("read", "read_into"):
        for kind, event in ((moderngl.Texture, None), (moderngl.Framebuffer, None), (moderngl.Buffer, "collected")):
            watch(kind, name, event)
    return events


def three_layers(folder):
    lake = {"source": "lake.unstill"}
    return write_scene(folder / "s.toml", lake, lake | {"scale": 0.4, "rotation": 8}, lake | {"blend": "screen"})


@pytest.mark.parametrize("keeps", [{}, {"rgb": True}, {"alpha": True, "flags": {"opacity": 0.5}}])
def test_a_frame_is_read_back_once_after_the_next_is_submitted(folder, transfers, keeps):
    sent, counts = [], Counts()
    output = SimpleNamespace(send=lambda frame, deadline: sent.append((frame.yuv, deadline)))
    with on_path("gpu", three_layers(folder), **keeps) as stage:
        run_loop(stage, 0, [Deadline(index, index / 30) for index in range(4)], [output], Controls(), counts)
        assert transfers == ["asked", *["asked", "collected"] * 3, "collected"]
        assert counts.frames == 4
        for index, (yuv, deadline) in enumerate(sent):
            assert (deadline.index, deadline.due) == (index, pytest.approx((index + 1) / 30))
            assert np.array_equal(yuv, frame_at(stage, Fraction(index, 30)).yuv)


def test_the_software_path_waits_for_each_layer_instead(folder, transfers):
    with on_path("software", three_layers(folder)) as stage:
        frame_at(stage)
    assert transfers == ["waited"] * 5


def test_a_still_picture_is_not_read_again(tmp_path, transfers):
    with on_path("gpu", write_scene(tmp_path / "s.toml", {"colour": "navy"}, {"text": "Lake"}, size="64x36")) as stage:
        assert frame_at(stage) is frame_at(stage, 5)
    assert transfers == ["asked", "collected"]


def test_an_export_has_the_same_frames_in_the_same_order(lake_model, tmp_path):
    for name in ("software", "gpu"):
        flags = "--duration", 1, "--lossless", "--size", "240x144"
        unstill("export", lake_model, "-o", tmp_path / f"{name}.mkv", *flags, env={PATH_VARIABLE: name})
    software, gpu = (read_luma(tmp_path / f"{name}.mkv") for name in ("software", "gpu"))
    assert len(gpu) == 30 and np.abs(software.astype(int) - gpu).max() <= 1


@pytest.mark.parametrize(
    ("renderer", "is_gpu"),
    [
        ("llvmpipe (LLVM 15.0.6, 256 bits)", False),
        ("zink Vulkan 1.3(llvmpipe (LLVM 17.0.6, 256 bits) (MESA_LLVMPIPE))", False),
        ("D3D12 (Microsoft Basic Render Driver)", False),
        ("Apple Software Renderer", False),
        ("Apple M2", True),
        ("NVIDIA GeForce RTX 3060/PCIe/SSE2", True),
        ("Mesa Intel(R) UHD Graphics 620 (KBL GT2)", True),
        ("AMD Radeon RX 6600 (radeonsi, navi23, LLVM 15.0.7, DRM 3.49, 6.2.0)", True),
    ],
)
def test_the_path_is_chosen_from_the_renderer(renderer, is_gpu, monkeypatch):
    monkeypatch.delenv(PATH_VARIABLE, raising=False)
    assert composites_on_gpu(renderer) == is_gpu


def test_a_path_that_there_is_not_gets_one_line(lake_model, tmp_path):
    said = refusal("export", lake_model, "-o", tmp_path / "a.mp4", env={PATH_VARIABLE: "metal"})
    assert "UNSTILL_COMPOSITING is 'metal'; set it to auto, gpu or software" in said
