import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from filming import f_measure, visited
from support import COMMAND, ffmpeg, lake, probe, refusal, unstill, write_clip


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    """The lake, later than `lake_model` saw it, with a visitor; and where the visitor is."""
    luma, truth = visited(lake(112)[100:])
    return write_clip(tmp_path_factory.mktemp("visit") / "visit.mp4", luma), truth


def rgba(path, *decoder):
    data = ffmpeg(*decoder, "-i", path, "-pix_fmt", "rgba", "-f", "rawvideo", "-")
    return np.frombuffer(data, np.uint8).reshape(-1, 96, 160, 4).astype(int)


@pytest.mark.parametrize("name", ["masks.mp4", "masks/%03d.png"])
def test_masks_are_white_on_black_and_one_for_each_frame(lake_model, visit, tmp_path, name):
    clip, truth = visit
    unstill("detect", lake_model, clip, "-o", tmp_path / name)
    masks = rgba(tmp_path / name)[..., 1]
    assert masks.shape == truth.shape
    assert f_measure(masks > 127, truth) > 0.95
    assert np.median(masks[truth]) == 255 and np.median(masks[~truth]) == 0


@pytest.mark.parametrize(
    "name, codec", [("cut.mov", "prores"), ("cut.webm", "vp9"), ("cut.mkv", "ffv1"), ("cut%02d.png", "png")]
)
def test_a_cutout_keeps_its_alpha_and_the_clips_colours(lake_model, visit, tmp_path, name, codec):
    clip, truth = visit
    unstill("detect", lake_model, clip, "-o", tmp_path / name, "--cutout")
    assert probe(tmp_path / name)["codec_name"] == codec
    cutout = rgba(tmp_path / name, *["-c:v", "libvpx-vp9"] * (codec == "vp9"))
    alpha = cutout[..., 3]
    assert f_measure(alpha > 127, truth) > 0.95
    assert np.median(alpha[truth]) == 255 and np.median(alpha[~truth]) == 0
    assert np.abs(cutout - rgba(clip))[..., :3].mean() < 3


def test_another_scene_is_pointed_out(lake_model, tmp_path):
    other = write_clip(tmp_path / "other.mp4", np.full((4, 96, 160), 16, np.uint8))
    assert "unlike the model" in unstill("detect", lake_model, other, "-o", tmp_path / "masks.mkv").stderr


@pytest.mark.parametrize(
    "words, complaint",
    [
        ("CLIP MODEL -o out.mp4", "not a model"),
        ("MODEL MODEL -o out.mp4", "not a clip"),
        ("MODEL CLIP -o out.mp4 --cutout", "keeps alpha"),
        ("MODEL CLIP -o out.png", "%05d"),
        ("MODEL CLIP -o CLIP -y", "also an input"),
    ],
)
def test_mistakes_get_one_line_and_leave_nothing(lake_model, visit, tmp_path, words, complaint):
    paths = {"MODEL": lake_model, "CLIP": visit[0]}
    assert complaint in refusal("detect", *(paths.get(word, word) for word in words.split()), cwd=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_interrupt_keeps_what_was_done_under_another_name(lake_model, lake_clip, tmp_path):
    long = tmp_path / "long.mp4"
    ffmpeg("-stream_loop", 200, "-i", lake_clip, "-c", "copy", long)
    command = [*COMMAND, "detect", lake_model, long, "-o", tmp_path / "cut.mov", "--cutout"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and sum(f.stat().st_size for f in tmp_path.glob(".unstill-*")) < 10_000:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.partial.mov", "long.mp4"]
    assert int(probe(tmp_path / "cut.partial.mov")["nb_read_frames"]) > 0


def test_a_model_with_no_footage_is_refused(lake_clip, visit, tmp_path):
    unstill("learn", lake_clip, "-o", tmp_path / "lds.unstill", "--method", "lds")
    assert "keeps no footage" in refusal("detect", tmp_path / "lds.unstill", visit[0], "-o", tmp_path / "out.mp4")
