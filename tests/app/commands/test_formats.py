import subprocess

import numpy as np
import pytest
from PIL import Image

from layering import rgba, write_picture, write_scene
from support import COMMAND, ffmpeg, probe, read_luma, refusal, smooth_noise, unstill
from unstill import Layer, export
from unstill.app.media.encode import hardware
from unstill.app.media.encode.codecs import Quality, encoding_for
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT

BRIEF = "--fps", "24000/1001", "--duration", 0.5


def decoded(path, *decoder):
    """The first frame."""
    scaler = "-sws_flags", "accurate_rnd+full_chroma_int"
    data = ffmpeg(*decoder, "-i", path, *scaler, "-frames:v", 1, "-pix_fmt", "rgba", "-f", "rawvideo", "-")
    return np.frombuffer(data, np.uint8).reshape(96, 160, 4).astype(int)


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("a.mov", ["--codec", "prores"], {"codec_name": "prores", "profile": "HQ", "pix_fmt": "yuv422p10le"}),
        ("a.mp4", ["--codec", "hevc"], {"codec_name": "hevc", "codec_tag_string": "hvc1"}),
        ("a.webm", [], {"codec_name": "vp9"}),
        ("a.webm", ["--codec", "av1"], {"codec_name": "av1"}),
        ("a.mov", ["--hardware"], {"codec_name": "h264"}),
    ],
)
def test_each_codec_keeps_the_rate_and_the_colours(lake_model, tmp_path, name, flags, expected):
    unstill("export", lake_model, "-o", tmp_path / name, *BRIEF, *flags)
    expected = expected | {"r_frame_rate": "24000/1001", "nb_read_frames": "12", "color_space": "bt709"}
    assert expected.items() <= probe(tmp_path / name).items()
    difference = decoded(tmp_path / name) - rgba(lake_model)
    assert np.abs(difference.mean(axis=(0, 1))).max() < 1
    assert np.abs(difference).mean() < 4


@pytest.mark.parametrize("size", ["161x91", "1279x719"])
def test_lossless_takes_odd_sizes(lake_model, tmp_path, size):
    unstill("export", lake_model, "-o", path := tmp_path / "a.mkv", "--lossless", "--size", size, "--duration", 0.1)
    assert read_luma(path).shape == (3, *map(int, size.split("x")[::-1]))


def test_a_gif_has_the_pictures_own_colours(lake_model, tmp_path):
    unstill("export", lake_model, "-o", tmp_path / "a.gif", "--fps", 60, "--duration", 0.5)
    assert probe(tmp_path / "a.gif")["nb_read_frames"] == "25"
    assert np.abs(decoded(tmp_path / "a.gif") - rgba(lake_model)).mean() < 2.5


@pytest.mark.parametrize(
    ("name", "flags", "decoder"),
    [("a.mov", [], []), ("a.webm", [], ["-c:v", "libvpx-vp9"]), ("a.mkv", ["--lossless"], []), ("%d.png", [], [])],
)
def test_alpha_is_kept_to_the_end(tmp_path, name, flags, decoder):
    alpha = np.tile(np.linspace(-60, 320, 160).clip(0, 255).round(), (96, 1))
    write_picture(tmp_path / "ramp.png", np.dstack([np.full((96, 160, 3), (230, 120, 40)), alpha]))
    unstill("export", tmp_path / "ramp.png", "-o", tmp_path / name, *BRIEF, *flags)
    picture = decoded(tmp_path / name, *decoder)
    assert np.abs(picture[..., 3] - alpha).max() <= 3
    assert np.abs(picture[alpha > 40, :3] - (230, 120, 40)).max() <= 6


def test_a_format_with_no_alpha_shows_black_through_it(tmp_path):
    unstill(
        "export",
        write_scene(tmp_path / "s.toml", {"colour": "#ffffff80"}, size="160x96"),
        "-o",
        tmp_path / "a.mp4",
        *BRIEF,
    )
    assert np.abs(decoded(tmp_path / "a.mp4")[..., :3] - 128).max() <= 2


def test_a_codec_that_the_file_cannot_hold_gets_one_line(lake_model, tmp_path):
    assert ".mov or .mkv" in refusal("export", lake_model, "-o", tmp_path / "a.mp4", "--codec", "prores")
    assert not list(tmp_path.iterdir())


def test_the_first_hardware_encoder_that_opens_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "_candidates", lambda *_: {"absent": {}, "libx264": {"qp": "9"}})
    chosen = hardware.in_hardware(
        encoding_for(tmp_path / "a.mp4", Quality(codec="hevc")), Quality(), Layout(64, 64), SILENT
    )
    assert (chosen.codec, chosen.options) == ("libx264", {"qp": "9"})


@pytest.fixture
def card(tmp_path):
    """A photo with a small flat logo, and a clear corner."""
    pixels = np.dstack([*(128 + 35 * smooth_noise(n, 96, 160, 6) for n in range(3)), np.full((96, 160), 255)])
    pixels[40:48, 40:48, :3], pixels[48:56, 40:48, :3], pixels[:16, :16] = (255, 0, 160), (255, 255, 255), 0
    return tmp_path / write_picture(tmp_path / "card.png", pixels.clip(0, 255))


@pytest.mark.parametrize(
    ("name", "options", "frames", "error"),
    [
        ("a.JPG", {}, 1, 2),
        ("a.webp", {}, 1, 2.5),
        ("a.webp", {"lossless": True}, 1, 0),
        ("a.webp", {"duration": 0.2}, 6, 3.5),
    ],
)
def test_jpeg_and_webp(card, tmp_path, name, options, frames, error):
    export(Layer(card, brightness={"keys": [[0, 0], [0.2, 0.5]]}), tmp_path / name, **options)
    with Image.open(tmp_path / name) as image:
        made, expected = np.asarray(image.convert("RGBA")).astype(int), rgba(card)
        assert getattr(image, "n_frames", 1) == frames and (frames == 1 or image.info["loop"] == 0)
    assert np.abs(made - expected)[16:, :, :3].mean() <= error
    assert made[0, 0].tolist() == [0, 0, 0, 255] if name == "a.JPG" else np.array_equal(made[..., 3], expected[..., 3])


def test_a_gif_is_as_good_as_palettegens_and_a_logo_stays_flat(card, tmp_path):
    export([Layer(colour="black"), card], tmp_path / "a.gif", duration=0.1)
    export([Layer(colour="black"), card], tmp_path / "a.png")
    ffmpeg("-i", tmp_path / "a.png", "-vf", "split[a][b];[a]palettegen[p];[b][p]paletteuse", tmp_path / "b.gif")
    ours, peers = (decoded(tmp_path / name) - decoded(tmp_path / "a.png") for name in ("a.gif", "b.gif"))
    assert np.square(ours).mean() <= np.square(peers).mean()
    assert not ours[40:56, 40:48].any()


def test_a_pipe_takes_video_and_audio_and_nothing_else(lake_model, lake_baked, tmp_path):
    for source, flags in (lake_model, ["--audio", lake_baked.with_name("tone.wav")]), (lake_baked, []):
        command = [*COMMAND, "export", source, "-o", "-", "--duration", "1", *flags]
        (tmp_path / "a.mkv").write_bytes(subprocess.check_output(command, cwd=tmp_path))
        assert (
            probe(tmp_path / "a.mkv")["nb_read_frames"] == "30"
            and probe(tmp_path / "a.mkv", "a")["codec_name"] == "aac"
        )
    assert [path.name for path in tmp_path.iterdir()] == ["a.mkv"]
    with subprocess.Popen(
        [*command, "--duration", "1h"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as writer:
        writer.stdout.close()
        assert writer.stderr.read().splitlines()[-1].startswith("unstill: the program that read the video has stopped")
