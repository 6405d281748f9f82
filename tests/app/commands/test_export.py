import signal
import subprocess
import time

import cv2
import numpy as np
import pytest

import unstill as package
from support import COMMAND, TAG_709, changes, lake, probe, read_luma, refusal, rgb_by_formula, unstill, write_clip


def test_an_mp4_is_what_browsers_and_editors_open(lake_model, tmp_path):
    path = tmp_path / "été 100%d.mp4"
    assert unstill("export", lake_model, "-o", path, "--duration", "0:04").stdout.strip() == str(path)
    info = probe(path)
    assert (info["codec_name"], info["pix_fmt"], info["color_range"]) == ("h264", "yuv420p", "tv")
    assert info["color_space"] == info["color_primaries"] == info["color_transfer"] == "bt709"
    assert (info["nb_read_frames"], info["avg_frame_rate"], info["start_time"]) == ("120", "30/1", "0.000000")
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


@pytest.mark.parametrize(("name", "flags", "size"), [("a.mov", [], (332, 100)), ("a.mkv", ["--lossless"], (333, 101))])
def test_any_size_and_rate(lake_model, tmp_path, name, flags, size):
    unstill(
        "export", lake_model, "-o", tmp_path / name, "--size", "333x101", "--fps", "23.976", "--duration", 1, *flags
    )
    info = probe(tmp_path / name)
    assert (info["width"], info["height"], info["r_frame_rate"], info["nb_read_frames"]) == (
        *size,
        "24000/1001",
        "24",
    )


def test_a_bit_rate_is_kept(lake_model, tmp_path):
    unstill("export", lake_model, "-o", tmp_path / "a.mp4", "--duration", 10, "--bitrate", "100k")
    assert int(probe(tmp_path / "a.mp4")["bit_rate"]) == pytest.approx(100_000, rel=0.2)


def test_a_start_gives_the_frames_that_playing_does(lake_model, tmp_path):
    unstill("export", lake_model, "-o", tmp_path / "all.mkv", "--lossless", "--duration", 12)
    unstill("export", lake_model, "-o", tmp_path / "end.mkv", "--lossless", "--duration", 1, "--start", 11)
    assert probe(tmp_path / "end.mkv")["codec_name"] == "ffv1"
    assert (read_luma(tmp_path / "end.mkv") == read_luma(tmp_path / "all.mkv")[330:]).all()


def test_pngs_have_the_footages_own_colours(lake_clip, lake_model, tmp_path):
    unstill("export", lake_model, "-o", tmp_path / "new" / "f%03d.png", "--duration", 0.1)
    unstill("export", lake_model, "-o", tmp_path / "still.png")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["f001.png", "f002.png", "f003.png"]
    still = cv2.imread(str(tmp_path / "still.png"), cv2.IMREAD_COLOR_RGB)
    assert (still == cv2.imread(str(tmp_path / "new" / "f001.png"), cv2.IMREAD_COLOR_RGB)).all()
    assert (still == next(package.frames(package.load(lake_model)))).all()
    expected = rgb_by_formula((read_luma(lake_clip)[:, 4:12].mean(), 140, 118))
    assert np.abs(still[4:12].mean(axis=(0, 1)) - expected).max() < 1


def test_a_loop_joins_like_any_other_step(lake_model, tmp_path):
    unstill("export", lake_model, "-o", tmp_path / "a.mkv", "--lossless", "--duration", 5, "--loop")
    frames = read_luma(tmp_path / "a.mkv")
    assert 0.7 * changes(frames).mean() < changes(frames[[-1, 0]])[0] <= changes(frames).max()


def test_a_continuation_joins_the_clips_last_frame(lake_clip, lake_model, tmp_path):
    unstill("export", lake_clip, "-o", tmp_path / "a.mkv", "--lossless", "--duration", 1, "--continue")
    plate = read_luma(lake_clip)
    join = changes(np.array([plate[-1], read_luma(tmp_path / "a.mkv")[0]]))[0]
    assert 0.5 * changes(plate).mean() < join < 1.1 * changes(plate).max()
    assert "give the clip" in refusal("export", lake_model, "-o", tmp_path / "b.mp4", "--continue")


def test_a_continuation_loses_nothing_of_a_clip_whose_packets_cannot_be_copied(tmp_path):
    grainy = (lake(60) + np.random.default_rng(0).normal(0, 1.5, (60, 96, 160))).round().astype(np.uint8)
    clip = write_clip(tmp_path / "plate.mkv", grainy, "-c:v", "ffv1", *TAG_709)
    unstill("export", clip, "-o", tmp_path / "a.mkv", "--lossless", "--duration", 2, "--continue")
    # Between transitions, every pixel is one that was recorded there.
    recorded = (read_luma(tmp_path / "a.mkv")[:, None, 48:] == grainy[:, 48:]).reshape(60, 60, 6, 8, 20, 8)
    assert recorded.all(axis=(3, 5)).any(axis=1).mean() > 0.1


@pytest.mark.parametrize(("name", "existing"), [("a.mp4", "a.mp4"), ("a.png", "a.png"), ("%d.png", "2.png")])
def test_a_file_is_replaced_only_with_y(lake_model, tmp_path, name, existing):
    (tmp_path / existing).write_text("mine")
    assert "-y" in refusal("export", lake_model, "-o", tmp_path / name, "--duration", 0.1)
    assert (tmp_path / existing).read_text() == "mine"
    unstill("export", lake_model, "-o", tmp_path / name, "--duration", 0.1, "-y")
    assert (tmp_path / existing).stat().st_size > 1000


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_a_playable_part_and_harms_nothing(lake_model, tmp_path, stop):
    for name in ("a.mp4", "a.partial.mp4"):
        (tmp_path / name).write_text("mine")
    command = [*COMMAND, "export", lake_model, "-o", tmp_path / "a.mp4", "--duration", "1h", "-y"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and sum(path.stat().st_size for path in tmp_path.glob("*/*.mp4")) < 100_000:
            time.sleep(0.2)
        process.send_signal(stop)
        assert "a.partial-2.mp4" in process.stderr.read()
    assert process.returncode == 130
    assert (tmp_path / "a.mp4").read_text() == (tmp_path / "a.partial.mp4").read_text() == "mine"
    assert int(probe(tmp_path / "a.partial-2.mp4")["nb_read_frames"]) > 10
    assert {path.name for path in tmp_path.iterdir()} == {"a.mp4", "a.partial.mp4", "a.partial-2.mp4", "a.mp4.segments"}


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.png"])
def test_a_disk_that_takes_no_more_gets_one_line(lake_model, tmp_path, name):
    resource = pytest.importorskip("resource")
    (tmp_path / name).write_text("mine")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    environment = {"MESA_SHADER_CACHE_DISABLE": "true"}
    line = refusal("export", lake_model, "-o", tmp_path / name, "-y", preexec_fn=limit, env=environment)
    assert f"{name}: the file is larger than this disk allows" in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "a.xyz"], ".mp4"),
        (["-o", "a.mp4", "--lossless"], ".mkv"),
        (["-o", "nowhere/a.mp4"], "folder does not exist"),
        (["-o", "a.mp4", "--duration", "soon"], "1:30"),
        (["-o", "a.mp4", "--size", "99999x2"], "8192"),
        (["-o", "a.mp4", "--speed", "-1"], "0 to 16"),
    ],
)
def test_bad_flags_get_one_line(lake_model, tmp_path, flags, words):
    assert words in refusal("export", lake_model, *flags, cwd=tmp_path)


def test_a_missing_gl_library_gets_one_line(lake_model, tmp_path):
    absent = {"GLCONTEXT_LINUX_LIBEGL": "libEGL.so.absent", "GLCONTEXT_LINUX_LIBGL": "libGL.so.absent"}
    assert "apt install libgl1 libegl1" in refusal("export", lake_model, "-o", tmp_path / "a.mp4", env=absent)
    assert "missing renderer" in unstill("doctor", check=False, env=absent).stdout
    assert not list(tmp_path.iterdir())
