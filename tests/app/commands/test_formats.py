import numpy as np
import pytest

from layering import rgba, write_picture, write_scene
from support import ffmpeg, probe, read_luma, refusal, unstill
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
