import os
import shutil
import signal

import numpy as np
import psutil
import pytest
from PIL import Image

from splitting import digests, segments_of, under_way
from support import changes, ffmpeg, probe, read_luma, refusal, unstill

LONG = ["--duration", 70, "--lossless", "--size", "64x48"]  # 2,100 frames
FACTS = (
    *("codec_name", "codec_tag_string", "profile", "pix_fmt", "width", "height", "sample_aspect_ratio"),
    *("color_range", "color_space", "color_primaries", "color_transfer"),
    *("r_frame_rate", "avg_frame_rate", "start_time", "duration", "nb_read_frames"),
)


@pytest.fixture(scope="module")
def whole(lake_model, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.mkv"
    unstill("export", lake_model, "-o", path, *LONG)
    assert list(path.parent.iterdir()) == [path]
    return digests(path)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("a.mp4", []),
        ("a.mkv", []),
        ("a.mov", ["--codec", "hevc", "--preset", "ultrafast"]),
        ("a.mkv", ["--codec", "prores4444", "--set", "opacity=0.5"]),
        ("a.mov", ["--set", "opacity=0.5"]),
        ("a.webm", ["--set", "opacity=0.5"]),
    ],
)
def test_a_joined_file_is_like_one_written_whole(lake_model, tmp_path, name, flags):
    one, split = tmp_path / name, tmp_path / f"split-{name}"
    flags = ["--fps", "29.97", "--duration", 17.5, "--size", "64x48", "--crf", 10, *flags]
    unstill("export", lake_model, "-o", one, *flags)
    unstill("export", lake_model, "-o", split, *flags, "--jobs", 2)
    assert set(tmp_path.iterdir()) == {one, split}
    info = [{key: found.get(key) for key in FACTS} for found in (probe(one), probe(split))]
    assert info[0] == info[1]
    decoder = ["-c:v", "libvpx-vp9"] if name.endswith("webm") else []
    times = [[line.rpartition(",")[0] for line in digests(path, *decoder)] for path in (one, split)]
    assert times[0] == times[1]  # with each frame's size, which tells of alpha
    frames = read_luma(one)
    assert np.abs(frames.astype(int) - read_luma(split)).mean(axis=(1, 2)).max() < changes(frames).mean() / 2


def test_a_join_is_neither_seen_nor_heard(lake_model, tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=440:d=20", tmp_path / "tone.wav")
    flags = ["--duration", 18, "--audio", tmp_path / "tone.wav"]
    unstill("export", lake_model, "-o", tmp_path / "true.mkv", "--lossless", *flags)
    unstill("export", lake_model, "-o", tmp_path / "one.mp4", *flags)
    unstill("export", lake_model, "-o", tmp_path / "split.mp4", *flags, "--jobs", 2)
    true, paths = read_luma(tmp_path / "true.mkv").astype(int), [tmp_path / "one.mp4", tmp_path / "split.mp4"]
    one, split = (np.diff(read_luma(path) - true, axis=0).std(axis=(1, 2)) for path in paths)
    assert split[490:510].max() < 1.05 * one[490:510].max()
    sounds = [ffmpeg("-i", path, "-f", "s16le", "-") for path in paths]
    assert sounds[0] == sounds[1] and np.frombuffer(sounds[1], np.int16).std() > 1000
    assert paths[1].read_bytes().index(b"moov") < paths[1].read_bytes().index(b"mdat")


def test_a_killed_export_carries_on(lake_model, whole, tmp_path):
    target = tmp_path / "a.mkv"
    with under_way(target, lake_model, *LONG, "--jobs", 2, segments=2) as process:
        children = psutil.Process(process.pid).children()
    assert children and not target.exists()
    _, alive = psutil.wait_procs(children, 10)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    done = {path: path.stat().st_ino for path in segments_of(target)}
    with under_way(target, lake_model, *LONG, segments=len(done) + 1):
        assert done == {path: path.stat().st_ino for path in done}
    assert "Resuming" in unstill("export", lake_model, "-o", target, *LONG).stderr
    assert digests(target) == whole
    assert list(tmp_path.iterdir()) == [target]


def test_a_killed_process_leaves_its_share_to_the_others(lake_model, whole, tmp_path):
    with under_way(tmp_path / "a.mkv", lake_model, *LONG, "--jobs", 2, segments=2) as process:
        next(child for child in psutil.Process(process.pid).children() if "segments" in child.cmdline()).kill()
        assert "the others do its share" in process.stderr.read()
        assert process.wait() == 0
    assert digests(tmp_path / "a.mkv") == whole


def test_an_interrupt_leaves_the_beginning_to_play(lake_model, whole, tmp_path):
    with under_way(tmp_path / "a.mkv", lake_model, *LONG, "--jobs", 2, segments=2, start_new_session=True) as process:
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        said = process.stderr.read()
        assert process.wait() == 130
    assert "resumes" in said and "Traceback" not in said
    part = digests(tmp_path / "a.partial.mkv")
    assert len(part) >= 250 and part == whole[: len(part)]


@pytest.mark.parametrize("change", ["flag", "source"])
def test_stale_segments_are_not_used(lake_model, whole, tmp_path, change):
    target, logo = tmp_path / "a.mkv", tmp_path / "logo.png"
    Image.new("RGBA", (8, 8), "red" if change == "source" else 0).save(logo)
    with under_way(target, lake_model, logo, *LONG, *(["--speed", 2] if change == "flag" else [])):
        (tmp_path / "a.mkv.segments" / "notes.txt").write_text("mine")
    if change == "source":
        Image.new("RGBA", (8, 8), 0).save(logo)
    assert "Resuming" not in unstill("export", lake_model, logo, "-o", target, *LONG).stderr
    assert digests(target) == whole
    assert [path.name for path in (tmp_path / "a.mkv.segments").iterdir()] == ["notes.txt"]


def test_a_damaged_segment_is_named(lake_model, tmp_path):
    target = tmp_path / "a.mkv"
    with under_way(target, lake_model, *LONG):
        first = segments_of(target)[0]
    os.truncate(first, first.stat().st_size // 2)
    assert f"{first}: this segment is damaged" in refusal("export", lake_model, "-o", target, *LONG)
    assert not target.exists()


def test_what_is_not_split_is_still_written(lake_model, tmp_path):
    assert "one process" in unstill("export", lake_model, "-o", tmp_path / "a.gif", "--duration", 1, "--jobs", 2).stderr
    assert probe(tmp_path / "a.gif")["nb_read_frames"] == "30"


def test_a_file_in_the_folders_way_is_kept(lake_model, tmp_path):
    shutil.copy(lake_model, tmp_path / "a.mkv.segments")
    assert "move the file" in refusal("export", lake_model, "-o", tmp_path / "a.mkv", *LONG)
    assert (tmp_path / "a.mkv.segments").read_bytes() == lake_model.read_bytes()
