"""Ordinary files, however saved, give the same upright frames in the same colours."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from charts import BT2020, CENTRES, CHART, COLOURS, DISPLAY_P3, coded
from support import H264, TAG_709, ffmpeg, lake, write_clip, yuv_by_formula
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import read_shot
from unstill.app.media.video.clip import Clip
from unstill.models.reporter import SILENT

FINE = ["-c:v", "libx264", "-crf", "8"]
TO_709 = "scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd"
VARIANTS = {
    "bt709.mp4": (f"{TO_709},format=yuv420p", [*FINE, *TAG_709]),
    "bt601.mp4": ("scale=out_color_matrix=bt601,format=yuv420p", [*FINE, "-colorspace", "smpte170m"]),
    "untagged.avi": ("scale=out_color_matrix=bt601,format=yuv420p", ["-c:v", "mpeg4", "-q:v", "1"]),
    "full.mp4": ("scale=out_color_matrix=bt709:out_range=pc,format=yuv420p", [*FINE, *TAG_709, "-color_range", "pc"]),
    "browser.webm": (
        "scale=out_color_matrix=bt709:out_range=pc,format=yuv420p",
        ["-c:v", "libvpx", "-crf", "4", "-qmin", "0", "-qmax", "4", *TAG_709, "-color_range", "pc"],
    ),
    "webcam.avi": ("format=yuvj422p", ["-c:v", "mjpeg", "-q:v", "1"]),
    "ten-bit.mov": (f"{TO_709},format=yuv422p10le", ["-c:v", "prores_ks", *TAG_709]),
    "rgb.mkv": ("format=bgr0", ["-c:v", "ffv1"]),
    "anamorphic.mp4": (f"scale=72:64,setsar=4/3,{TO_709},format=yuv420p", [*FINE, *TAG_709]),
    "odd.mp4": (f"pad=97:65,{TO_709},format=yuv444p", [*FINE, *TAG_709]),
    "interlaced.mts": (f"{TO_709},format=yuv420p,setfield=tff", [*FINE, *TAG_709, "-flags", "+ildct", "-f", "mpegts"]),
    "été 波 100%d:1.MP4": (f"{TO_709},format=yuv420p", [*FINE, *TAG_709, "-f", "mp4"]),
}


def write_chart(path, chain, options, chart=CHART):
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "96x64", "-r", "25", "-i", "-"]
    ffmpeg(*source, "-vf", chain, *options, f"file:{path}", data=chart.tobytes() * 10)
    return Clip(path)


def assert_shows_chart(clip, within=1.6):
    layout, frames = clip.format.layout, list(clip.frames())
    assert (layout.width, layout.height, clip.format.rate, len(frames)) == (96, 64, 25, 10)
    for colour, (row, column) in zip(COLOURS, CENTRES, strict=True):
        found = layout.luma(frames[5])[row, column], *layout.chroma(frames[5])[row // 2, column // 2]
        assert np.abs(found - yuv_by_formula(colour)).max() < within


@pytest.mark.parametrize("name", VARIANTS)
def test_colours_become_bt709_by_the_formula(tmp_path, name):
    assert_shows_chart(write_chart(tmp_path / name, *VARIANTS[name]))


@pytest.mark.parametrize(
    ("degrees", "turn"), [(90, "transpose=clock"), (180, "hflip,vflip"), (270, "transpose=cclock")]
)
def test_a_phone_clip_is_turned_upright(tmp_path, degrees, turn):
    stored, turned = tmp_path / "stored.mp4", tmp_path / "turned.mov"
    write_chart(stored, f"{turn},{TO_709},format=yuv420p", [*FINE, *TAG_709])
    if b"display_rotation" in ffmpeg("-h", "full"):
        ffmpeg("-display_rotation", degrees, "-i", stored, "-c", "copy", turned)
    else:
        ffmpeg("-i", stored, "-c", "copy", "-metadata:s:v", f"rotate={degrees}", turned)
    assert_shows_chart(Clip(turned))


@pytest.mark.parametrize(("name", "primaries"), [("smpte432", DISPLAY_P3), ("bt2020", BT2020)])
def test_wide_primaries_become_bt709(tmp_path, name, primaries):
    wide = coded((CHART / 255) ** 2.4, primaries, 2.4)
    options = [*FINE, *TAG_709, "-color_primaries", name]
    chain = f"{TO_709},format=yuv420p,setparams=color_primaries={name}"
    assert_shows_chart(write_chart(tmp_path / "a.mp4", chain, options, wide), within=3)


def numbered(count):
    """Each frame's number, as its brightness."""
    return np.tile(np.arange(count, dtype=np.uint8)[:, None, None] + 20, (1, 32, 32))


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
@pytest.mark.parametrize("first", [0, 1, 49, 50, 137])
def test_reading_starts_at_the_very_frame(tmp_path, name, first):
    late = ["-output_ts_offset", "3600"] * (name == "a.mkv")
    clip = Clip(write_clip(tmp_path / name, numbered(180), "-c:v", "libx264", "-qp", "1", "-g", "50", *TAG_709, *late))
    assert clip.stated_frames == 180
    assert [frame[0, 0] - 20 for frame in itertools.islice(clip.frames(first), 3)] == [first, first + 1, first + 2]


def test_a_variable_rate_keeps_its_speed(tmp_path):
    options = ["-vf", "select='not(eq(mod(n,7),3))'", "-fps_mode", "vfr", "-c:v", "libx264", "-qp", "1", *TAG_709]
    frames = Clip(write_clip(tmp_path / "a.mp4", numbered(70), *options)).frames()
    assert [frame[0, 0] - 20 for frame in frames] == [n - (n % 7 == 3) for n in range(70)]


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_modest_packets_are_stored_unchanged(tmp_path, name):
    path = write_clip(tmp_path / name, lake(150), *H264, "-crf", "36", "-g", "40")
    shot = read_shot(path, LearnOptions(start=Fraction(3, 2), duration=Fraction(2), as_shot=True), SILENT)
    assert shot.footage.encoded.skip == 5
    assert (shot.footage.frames() == list(Clip(path).frames())[45:105]).all()


def test_heavy_footage_is_stored_small_and_close(tmp_path):
    footage = lake(90, 320, 192)
    shot = read_shot(write_clip(tmp_path / "a.mkv", footage, "-c:v", "ffv1", *TAG_709), LearnOptions(), SILENT)
    assert len(shot.footage.encoded.data) < shot.footage.frames().nbytes / 13
    assert np.abs(shot.footage.layout.luma(shot.footage.frames()) - footage.astype(int)).mean() < 3
