"""Scenes with transparency, from the clip to the export."""

import json
import zipfile

import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence

import unstill as api
from layering import frame_at, rgba, staged, write_picture, write_scene
from support import ffmpeg, lake, probe, refusal, smooth_noise, unstill, write_clip
from unstill.app.engine.stage import Stage
from unstill.app.show.show import Show
from unstill.models.model import Run, Tick

ORANGE = (230, 120, 40)
WIDTH, HEIGHT = 160, 96
CODECS = {
    "qtrle.mov": ["-c:v", "qtrle"],
    "prores.mov": ["-c:v", "prores_ks", "-pix_fmt", "yuva444p10le", "-colorspace", "bt709"],
    "vp9.webm": ["-c:v", "libvpx-vp9", "-lossless", 1, "-cpu-used", 8, "-pix_fmt", "yuva420p"],
    "a.gif": ["-vf", "split[a][b];[a]palettegen[p];[b][p]paletteuse"],
    "frames/%d.png": [],
}


def snow(count=75, flakes=25):
    """Alpha of flakes that fall at their own speeds."""
    rng = np.random.default_rng(1)
    places, speeds = rng.uniform(0, 1, (flakes, 2)) * (WIDTH, HEIGHT), rng.uniform((-0.5, 1), (0.5, 3), (flakes, 2))
    alpha = np.zeros((count, HEIGHT, WIDTH), np.uint8)
    for time, plane in enumerate(alpha):
        for x, y in (places + time * speeds) % (WIDTH, HEIGHT):
            cv2.circle(plane, (round(16 * x), round(16 * y)), 16 * 3, 255, -1, cv2.LINE_AA, 4)
    return alpha


def coloured(alpha, colour, unseen=(0, 255, 0)):
    """Straight RGBA, with another colour where it can't be seen."""
    return np.concatenate([np.where(alpha[..., None], colour, unseen), alpha[..., None]], -1).astype(np.uint8)


def write_rgba(path, pixels, *options):
    path.parent.mkdir(exist_ok=True)
    source = ["-f", "rawvideo", "-pix_fmt", "rgba", "-s", f"{WIDTH}x{HEIGHT}", "-r", 25, "-i", "-"]
    ffmpeg(*source, *(options or CODECS.get(path.name, [])), path, data=pixels.tobytes())
    return path.parent if "%" in path.name else path


def learned(clip, **options):
    return api.learn(clip, **options).model


def shown(model, count, **settings):
    """Straight RGBA."""
    show = Show.of(model, settings)
    format_ = show.output_format()
    with Stage(show, Run(1, format_.rate), format_, alpha=True, rgb=True) as stage:
        frames = (stage.draw(Tick(index, format_.rate)) for index in range(count))
        return np.array([np.dstack([frame.rgb, frame.alpha]) for frame in frames]).astype(int)


def matte_of(model):
    return model.format.layout.luma(model.matte.footage.frames()).astype(int)


@pytest.fixture(scope="module")
def snow_model(tmp_path_factory):
    clip = write_rgba(tmp_path_factory.mktemp("snow") / "qtrle.mov", coloured(snow(), ORANGE))
    unstill("learn", clip, "-o", clip.with_suffix(".unstill"))
    return clip.with_suffix(".unstill")


@pytest.mark.parametrize("name", CODECS)
def test_alpha_is_learned_from_any_format_and_is_exact(tmp_path, name):
    alpha = 255 * (snow(40) > 127).astype(np.uint8)
    # VP9's own 4:2:0 would mix an unseen colour into the edges before Unstill read them.
    model = learned(write_rgba(tmp_path / name, coloured(alpha, ORANGE, ORANGE if "vp9" in name else (0, 255, 0))))
    assert (matte_of(model) == alpha[: len(model.footage)]).all()
    (still,) = shown(model, 1, liveliness=0)
    assert (still[..., 3] == alpha[model.colour.still]).all()
    assert np.abs(still[still[..., 3] > 0, :3] - ORANGE).mean() < 6


@pytest.mark.parametrize("colour", [(255, 255, 255), (0, 0, 0), (128, 128, 128)])
@pytest.mark.parametrize("settings", [{}, {"speed": 0.4, "liveliness": 0.7}])
def test_colour_and_alpha_stay_together_through_transitions(tmp_path, colour, settings):
    pixels = shown(learned(write_rgba(tmp_path / "qtrle.mov", coloured(snow(), colour))), 150, **settings)
    alpha = pixels[..., 3]
    assert alpha.mean() == pytest.approx(snow().mean(), rel=0.25)
    assert (alpha == 0).mean() > 0.75
    assert np.abs(pixels[alpha > 100, :3] - colour).max() < 64


def test_what_is_always_opaque_or_clear_stays_so(tmp_path):
    water = np.repeat(lake(60)[..., None], 4, axis=-1)
    water[..., 3] = np.linspace(-300, 555, WIDTH).clip(0, 255).round()
    pixels = shown(learned(write_rgba(tmp_path / "qtrle.mov", water)), 90)
    assert (pixels[..., 3] == water[0, ..., 3]).all()
    assert pixels[:, 50:, 110:, 0].std(axis=0).mean() > 15


@pytest.mark.parametrize("name", ["qtrle.mov", "prores.mov", "vp9.webm"])
def test_a_clip_whose_alpha_is_opaque_is_an_ordinary_scene(tmp_path, name):
    water = np.repeat(lake(40)[..., None], 4, axis=-1)
    water[..., 3] = 255
    assert learned(write_rgba(tmp_path / name, water)).contents().kind == "scene"


def test_frames_before_the_first_transparent_one_are_opaque(tmp_path):
    alpha = 255 - snow(40)
    alpha[:3] = 255
    model = learned(write_rgba(tmp_path / "frames/%d.png", coloured(alpha, ORANGE)), start=0, duration=2)
    assert (matte_of(model) == alpha).all()


@pytest.mark.parametrize("rgb", [False, True])
def test_it_lies_over_other_layers(tmp_path, snow_model, rgb):
    alone = rgba(write_scene(tmp_path / "a.toml", {"source": str(snow_model), "seed": 5}))
    below = write_picture(tmp_path / "a.png", np.full((HEIGHT, WIDTH, 3), 90))
    scene = write_scene(tmp_path / "b.toml", {"source": below}, {"source": str(snow_model), "seed": 5})
    with staged(scene, rgb=rgb) as stage:
        picture = frame_at(stage).rgb
    cover = alone[..., 3:] / 255
    assert np.abs(picture - (cover * alone[..., :3] + (1 - cover) * 90)).mean() < 1.5


@pytest.mark.parametrize("colour", [ORANGE, (0, 0, 0)])
@pytest.mark.parametrize("place", [{}, {"opacity": 0.5, "at": [0.83, 0.21]}, {"scale": 1.5}, {"rotation": 30}])
def test_it_lies_alike_over_yuv_and_over_rgb(tmp_path, colour, place):
    clip = write_rgba(tmp_path / "qtrle.mov", coloured(plume().astype(np.uint8), colour))
    scene = write_scene(tmp_path / "s.toml", {"colour": "#6080a0"}, {"source": clip.name, **place}, size="161x97")
    with staged(scene) as quick, staged(scene, rgb=True) as full:
        pictures = [frame_at(stage).rgb.astype(int) for stage in (quick, full)]
    covered = np.abs(pictures[1] - (0x60, 0x80, 0xA0)).max(axis=2) > 0
    assert covered.mean() > 0.05
    assert np.abs(pictures[0] - pictures[1])[covered].mean() < 2.5
    assert np.ptp(pictures[0][:, :30], axis=(0, 1)).max() == 0


@pytest.mark.parametrize(
    ("name", "decoder"), [("a.mov", []), ("a.webm", ["-c:v", "libvpx-vp9"]), ("a.gif", []), ("a.png", [])]
)
def test_it_is_exported_with_alpha(tmp_path, snow_model, name, decoder):
    unstill("export", snow_model, "-o", tmp_path / name, "--duration", 0.2)
    data = ffmpeg(*decoder, "-i", tmp_path / name, "-frames:v", 1, "-pix_fmt", "rgba", "-f", "rawvideo", "-")
    alpha = np.frombuffer(data, np.uint8).reshape(HEIGHT, WIDTH, 4)[..., 3]
    wanted = rgba(snow_model)[..., 3]
    held = np.isin(wanted, (0, 255)) | (name != "a.gif")  # a GIF dithers what lies between
    assert np.abs(alpha - wanted)[held].mean() < 3 < alpha.mean()


def test_a_gif_leaves_no_trail(tmp_path):
    alpha = 255 * (snow(12) > 127).astype(np.uint8)
    alpha[4], alpha[8] = 255, 0
    clip = write_rgba(tmp_path / "qtrle.mov", coloured(alpha, ORANGE))
    unstill("export", clip, "--set", "learn=false", "-o", tmp_path / "a.gif", "--duration", 12 / 25)
    with Image.open(tmp_path / "a.gif") as gif:
        written = np.array([np.asarray(frame.convert("RGBA"))[..., 3] for frame in ImageSequence.Iterator(gif)])
    assert (written != alpha).sum() <= 1


def test_info_tells_of_alpha_and_draws_a_sheet(snow_model, tmp_path):
    info = json.loads(unstill("info", snow_model, "--json", "--sheet", tmp_path / "a.png").stdout)
    assert (info["kind"], info["alpha"]) == ("scene", True)
    assert probe(tmp_path / "a.png")["width"] > WIDTH


def test_another_method_says_that_it_drops_alpha(snow_model, tmp_path):
    flags = snow_model.with_suffix(".mov"), "-o", tmp_path / "a.unstill", "--method", "lds"
    assert "drops its alpha" in unstill("learn", *flags).stderr
    assert "--only-moving" in refusal("learn", *flags, "-y", "--only-moving")


@pytest.mark.parametrize(("alpha", "words"), [(None, "alpha is missing"), (b"#EXTM3U\n", "can't be decoded")])
def test_damaged_alpha_gets_one_line(snow_model, tmp_path, alpha, words):
    with zipfile.ZipFile(snow_model) as old, zipfile.ZipFile(tmp_path / "bad.unstill", "w") as new:
        for name in old.namelist():
            if data := alpha if name == "alpha.mkv" else old.read(name):
                new.writestr(name, data)
    assert words in refusal("export", tmp_path / "bad.unstill", "-o", tmp_path / "a.png")


def filmed_over(alpha, background, level):
    noise = np.random.default_rng(2).normal(0, 1.5, alpha.shape)
    return (background + alpha / 255 * (level - background) + noise).round().clip(16, 235).astype(np.uint8)


@pytest.mark.parametrize(("middle", "level"), [(90, 235), (170, 16)])
def test_only_moving_lifts_flakes_off_a_noisy_scene(tmp_path, middle, level):
    clip = write_clip(tmp_path / "a.mp4", filmed_over(snow(), middle + 18 * smooth_noise(3, HEIGHT, WIDTH, 2), level))
    model = learned(clip, only_moving=True, as_shot=True)
    alpha = matte_of(model)
    assert alpha[snow() == 0].mean() < 1.5 and alpha[snow() == 255].mean() > 230
    pixels = shown(model, 5)
    assert np.abs(pixels[pixels[..., 3] > 200, :3] - 255 * (level > middle)).mean() < 12


def plume():
    """Alpha that never falls below half at its core."""
    down, across = np.mgrid[:HEIGHT, :WIDTH]
    body = (1.5 - np.hypot(across - 100, down - 60) / 20).clip(0, 1)
    return body * (190 + lake(60).astype(float) - 115).clip(128, 255)


def test_only_moving_keeps_the_body_of_smoke_on_black_and_drops_a_caption(tmp_path):
    background = np.full((HEIGHT, WIDTH), 16.0)
    background[10:20, 10:40] = 200
    clip = write_clip(tmp_path / "a.mp4", (background + plume() * 219 / 255).round().astype(np.uint8), tint=(128, 128))
    scene = write_scene(tmp_path / "s.toml", {"source": clip.name, "learn_only_moving": True, "learn_as_shot": True})
    alpha = rgba(scene)[..., 3]
    assert alpha[55:65, 95:105].min() > 115
    assert alpha[:, :50].max() == 0
    assert np.abs(matte_of(learned(clip, only_moving=True, as_shot=True)) - plume()).mean() < 1


def test_only_moving_leaves_what_is_masked_clear_and_refuses_a_still(tmp_path):
    clip = write_clip(tmp_path / "a.mp4", filmed_over(snow(), 60, 235))
    mask = tmp_path / write_picture(tmp_path / "mask.png", [[0] * 80 + [255] * 80] * HEIGHT)
    alpha = shown(learned(clip, only_moving=True, as_shot=True, mask=mask), 10)[..., 3]
    assert alpha[..., :80].max() == 0 < alpha[..., 80:].mean()
    still = write_clip(tmp_path / "b.mp4", np.repeat(lake(1), 60, axis=0))
    assert "b.mp4: nothing moves" in refusal("learn", still, "-o", tmp_path / "a.unstill", "--only-moving")
