import gc
import re
from fractions import Fraction

import moderngl
import numpy as np
import pytest

import unstill
from hearing import sound
from layering import counting_clip, frame_at, luma_at, staged, write_picture, write_scene
from support import ROOT, read_luma, refusal, smooth_noise, write_clip
from support import unstill as command
from unstill.app.show.settings import every_layer_setting
from unstill.models.settings import Number, Numbers

SAMPLES = ROOT / "tests" / "samples"
WANDER = {"wander": [0.3, 2], "period": 1}


def grey_at(stage, seconds):
    return (luma_at(stage, seconds).mean() - 16) / 219


def test_keys_and_waves_follow_their_formulas_and_the_scenes_own_time(tmp_path):
    fade = {"colour": "white", "opacity": {"keys": [[0, 1], ["1h", 1], ["1:00:10", 0]]}, "start": 5}
    with staged(write_scene(tmp_path / "fade.toml", fade, size="16x16")) as stage:
        assert [grey_at(stage, 3600 + t) for t in (-9, 2.5, 5, 10, 9999)] == pytest.approx(
            [1, 0.84, 0.5, 0, 0], abs=0.01
        )
    write_scene(tmp_path / "wave.toml", {"colour": "white", "opacity": {"wave": [0, 1], "period": 4}})
    write_scene(
        tmp_path / "night.toml", {"colour": "white", "opacity": {"keys": [["23:00", 0], ["01:00", 1]], "daily": True}}
    )
    scenes = [{"source": name, "duration": 7} for name in ("night.toml", "wave.toml")]
    with staged(write_scene(tmp_path / "list.toml", *scenes, of="scene", fade=0, size="16x16")) as stage:
        assert [grey_at(stage, time) for time in (7, 8, 9, 21, 0, 3600)] == pytest.approx(
            [0, 0.5, 1, 0, 0.5, 1], abs=0.01
        )


def test_a_speed_is_integrated(tmp_path):
    speed = {"keys": [[0, 0], [2, 1], [2, 0.5]], "ease": "linear"}
    layer = {"source": str(counting_clip(tmp_path / "a.mp4")), "learn": False, "speed": speed}
    with staged(write_scene(tmp_path / "s.toml", layer)) as stage:
        frames = [(luma_at(stage, time).mean() - 20) / 2 for time in (4.1, 1, 2.1, 1e6 + 0.1)]
    assert frames == pytest.approx([61, 7, 31, 1], abs=0.6)


@pytest.mark.parametrize(
    ("sample", "settings"),
    [
        *((name, {"speed": WANDER}) for name in ("lds", "switching", "maze")),
        (
            "scene-1",
            {"speed": WANDER, "region_speed": [WANDER], "liveliness": {"wave": [0, 1], "period": 2}, "start": 3},
        ),
        ("maze", {"scale": {"wave": [0.3, 3], "period": 0.7}}),
        ("maze", {"solve": {"wave": [1, 3], "period": 2}}),
        ("texture", {"speed": WANDER, "spin": {"wave": [-90, 90], "period": 1}, "drift": [{"wave": [0, 90]}, 5]}),
        ("texture", {"speed": {"audio": [0, 9]}, "hold": {"wave": [0, 1]}, "brightness": {"audio": [0, 0.2]}}),
        ("face", {"yaw": {"wander": [-30, 30], "period": 1}, "at": {"wander": [[0.4, 0.4], [0.6, 0.6]]}}),
    ],
)
def test_any_start_gives_the_same_frames(sample, settings, tmp_path):
    write_scene(tmp_path / "s.toml", {"source": str(SAMPLES / f"{sample}.unstill"), **settings})
    scenes = {"source": "s.toml", "duration": 2}, {"source": "s.toml", "duration": 1}
    show = write_scene(tmp_path / "list.toml", *scenes, of="scene", fade=0.5)
    options = {"size": (64, 36), "fps": 5, "audio": sound(tmp_path / "a.wav", "sin(900*t)*mod(t,0.7)", 3)}
    whole = np.array([*unstill.frames(show, duration=5, **options)])
    assert np.array_equal([*unstill.frames(show, start=3.6, duration=1.4, **options)], whole[18:])
    plain = [*unstill.frames(SAMPLES / f"{sample}.unstill", duration=2, **options)]
    assert not np.array_equal(plain, whole[:10])


def test_a_split_export_follows_the_audio_as_a_whole_one_does(tmp_path):
    for name in ("one", "two"):
        sound(tmp_path / "music" / f"{name}.mp3", "0.5*sin(2*PI*60*t)*lt(mod(t,2),1)+0.3*sin(2*PI*6000*t)", 14)
    bass = {"colour": "black", "brightness": {"audio": [0, 0.5], "band": "bass"}}
    show = write_scene(tmp_path / "s.toml", bass, {"text": "{title}", "template": True, "scale": 0.3}, size="64x36")
    for jobs in (1, 2):
        flags = "--audio", "music", "--duration", 18, "--jobs", jobs, "--lossless"
        command("export", show.name, "-o", f"{jobs}.mkv", *flags, cwd=tmp_path)
    whole = read_luma(tmp_path / "1.mkv")
    assert np.array_equal(whole, read_luma(tmp_path / "2.mkv"))
    assert whole[[15, 55, 75, 115], 0, 0].tolist() == pytest.approx([125, 16, 125, 16], abs=4)
    assert not np.array_equal(whole[55], whole[13 * 30 + 55])


def test_a_loop_closes_whatever_the_periods(tmp_path):
    curves = {
        "speed": WANDER,
        "rotation": {"wave": [0, 9], "period": 0.9},
        "contrast": {"wander": [0, 2], "period": 0.7},
    }
    keys = {"keys": [[0, 1], [0.5, 0.5]], "period": 1.3}
    layer = {"source": str(SAMPLES / "scene-1.unstill"), "opacity": keys, **curves}
    with staged(write_scene(tmp_path / "s.toml", layer), loop=3) as stage:
        first, other, again = (luma_at(stage, time) for time in (0.4, 1.4, 3.4))
    assert abs(again - first).max() <= 1 < abs(other - first).mean()


@pytest.mark.parametrize("source", ["a.png", "a.mp4"])
@pytest.mark.parametrize("scale", [0.5, 1.2])
def test_a_slow_move_is_smooth(source, scale, either_path, tmp_path):
    blob = 16 + 200 * np.exp(-np.square(np.hypot(*np.mgrid[-23.5:24, -31.5:32]) / 6))
    write_picture(tmp_path / "a.png", blob - 16)
    write_clip(tmp_path / "a.mp4", np.array([blob] * 2, np.uint8), tint=(128, 128))
    at = {"keys": [[0, [0.5, 0.5]], [1, [0.5 + 3 / 128, 0.5]]], "ease": "linear"}
    layer = {"source": source, "at": at, "scale": scale} | ({"learn": False} if "mp4" in source else {})
    with staged(write_scene(tmp_path / "s.toml", layer, size="128x96", fps=10)) as stage:
        columns = [(luma_at(stage, number / 10) - 24).clip(0).sum(axis=0) for number in range(10)]
    assert [column @ np.arange(128) / column.sum() for column in columns] == pytest.approx(
        63.5 + 0.3 * np.arange(10), abs=0.1
    )


def test_only_what_always_fills_the_output_is_opaque(tmp_path):
    for settings, transparent in [
        ({"scale": {"wave": [1, 1.1]}}, False),
        ({"scale": {"wave": [1, 0.9]}}, True),
        ({"opacity": {"keys": [[9, 1], [10, 0]]}}, True),
        ({"rotation": {"wave": [0, 9]}}, True),
        ({"key": "black"}, True),
    ]:
        with staged(write_scene(tmp_path / "s.toml", {"colour": "red", **settings}, size="16x16"), alpha=True) as stage:
            assert stage.transparent == transparent, settings


def test_every_number_takes_a_curve_and_none_leaks(either_path, tmp_path):
    def curves(names):
        return {
            one.name: {"wander": [[low] * count if count else low for low in ends], "period": 0.4}
            for one in every_layer_setting()
            if isinstance(one, Number) and one.name in names
            for count in [min(one.lengths, default=1) if isinstance(one, Numbers) else 0]
            for ends in [{"crop": (0, 0.2), "opacity": (0.5, 1)}.get(one.name, (max(one.low, 0.3), min(one.high, 1.2)))]
        } | ({"font_size": {"wave": [100, 300], "period": 1}} if "font_size" in names else {})

    write_picture(tmp_path / "a.png", 128 + 40 * smooth_noise(0, 36, 64, 2))
    layers = [{"source": str(SAMPLES / f"{name}.unstill")} for name in ("scene-1", "face", "texture", "maze")]
    layers += [{"text": "Hi"}, {"source": "a.png", "mask": "a.png", "key": "green"}]
    with staged(write_scene(tmp_path / "s.toml", *layers, size="64x36")) as stage:
        layers = [given | curves(layer.values) for given, layer in zip(layers, stage.stack.layers, strict=True)]
    assert {name for layer in layers for name in layer} > {
        one.name for one in every_layer_setting() if isinstance(one, Number)
    }
    counts = []
    with staged(write_scene(tmp_path / "s.toml", *layers, size="64x36")) as stage:
        for number in range(90):
            frame_at(stage, number / 30)
            if number in (29, 89):
                kinds = moderngl.Texture, moderngl.Buffer, moderngl.Framebuffer, moderngl.VertexArray
                counts.append(sum(isinstance(one, kinds) for one in gc.get_objects()))
    assert counts[1] < 1.25 * counts[0]


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ("{wav = [0, 1]}", "did you mean wave"),
        ("{wave = [0, 2]}", "a number from 0 to 1"),
        ("{wave = [0]}", "give the two values"),
        ("{wave = [0, 1], period = 0}", "too short"),
        ("{wave = [0, 1], keys = []}", "both wave and keys"),
        ("{wave = [0, 1], perod = 1}", "did you mean period"),
        ("{keys = [[5, 1], [2, 0]]}", "in order of time"),
        ("{keys = [1, 0]}", "a time and a value"),
        ("{keys = [['soon', 1]]}", "is not a time"),
        ("{keys = [[9, 1]], period = 5}", "beyond its period"),
        ("{keys = [['25:00', 1]], daily = true}", "time of day"),
        ("{audio = [0, 1], band = 'base'}", "did you mean bass"),
        ("{wander = [nan, 1]}", "a number from 0 to 1"),
    ],
)
def test_a_broken_curve_names_its_line(curve, words, tmp_path):
    (tmp_path / "s.toml").write_text(f"[[layer]]\ncolour = 'red'\nopacity = {curve}\n")
    with pytest.raises(unstill.UnstillError, match=rf"s\.toml, line 3: opacity.*{re.escape(words)}"):
        unstill.frames(tmp_path / "s.toml")


def test_python_takes_its_own_numbers_in_a_curve():
    layer = unstill.Layer(colour="white", opacity={"keys": np.array([[0, 0], [2, 1]]), "period": Fraction(4)})
    unstill.frames(unstill.Layer(colour="red", opacity={"wave": (0, 1), "period": None}), size=(8, 8)).close()
    assert next(unstill.frames(layer, start=5, size=(8, 8))).mean() == pytest.approx(128, abs=1)


def test_what_follows_the_clock_is_not_baked(tmp_path):
    show = write_scene(tmp_path / "s.toml", {"colour": "red", "opacity": {"keys": [[0, 0], [1, 1]]}}, size="32x32")
    assert "keys with no period can't be baked" in refusal("bake", show, "-o", tmp_path / "a.unstill")
    write_scene(show, {"colour": "white", "opacity": {"wave": [0, 1], "period": 3}}, size="32x32", fps=4)
    unstill.export(show, tmp_path / "a.mp4", duration=20, bake=10)
    levels = read_luma(tmp_path / "a.mp4").mean(axis=(1, 2))
    assert levels == pytest.approx(16 + 219 * np.sin(np.pi * np.arange(80) / 12) ** 2, abs=4)
