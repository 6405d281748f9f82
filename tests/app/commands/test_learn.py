import json

import cv2
import numpy as np
import pytest

from support import H264, circling_light, ffmpeg, lake, read_luma, refusal, unstill, write_clip


def learned(clip, *flags):
    model = clip.with_name("model.unstill")
    said = unstill("learn", clip, "-o", model, "-y", *flags).stderr
    return json.loads(unstill("info", model, "--json").stdout), said


def test_a_long_clip_gives_eight_seconds_between_its_cuts(tmp_path):
    other = 235 - lake(150, seed=4)[:, ::-1] // 2
    info, said = learned(write_clip(tmp_path / "a.mp4", np.concatenate([other, lake(270), other[:60]])))
    assert 5 <= info["start"] <= 6
    assert info["duration"] == 8
    assert f"learning from {round(info['start'], 2):g} s" in said


def slow_light(frames):
    """A pool of light that takes 10 s to circle."""
    return circling_light(2 * np.pi * np.arange(frames) / 150, size=(96, 64), orbit=(28, 16), radius=14)


def test_more_of_a_long_clip_is_used_when_that_helps(tmp_path):
    clip = write_clip(tmp_path / "a.mp4", slow_light(600), rate=15)
    (short, _), (long, said) = learned(clip, "--duration", 8), learned(clip)
    assert (short["duration"], short["clean"]) == (8, False)
    assert (long["duration"], long["clean"]) == (30, True)
    assert "a longer time range is tried" in said


def test_learn_and_info_say_how_the_scene_turned_out(tmp_path):
    info, said = learned(write_clip(tmp_path / "a.mp4", slow_light(90), rate=15))
    for words in (said, unstill("info", tmp_path / "model.unstill").stdout):
        assert "the scene is not clean (" in words
        assert f"repeats after about {info['repeats_after']:.0f} s" in words
        assert "a longer clip would help" in words


def test_start_duration_and_size_are_obeyed(lake_clip):
    info, _ = learned(lake_clip, "--start", "0:01", "--duration", "1.5", "--size", "80x48")
    assert [info[key] for key in ("start", "duration", "width", "height")] == [1, 1.5, 80, 48]
    assert "longer clip" in info["advice"]


def test_a_mask_of_any_size_says_what_may_move(lake_clip, tmp_path):
    cv2.imwrite(str(tmp_path / "mask.png"), np.uint8([[0] * 200 + [255] * 200] * 240))
    unstill("learn", lake_clip, "-o", tmp_path / "a.unstill", "--mask", tmp_path / "mask.png")
    unstill("export", tmp_path / "a.unstill", "-o", tmp_path / "a.mkv", "--lossless", "--duration", 1)
    swing = np.ptp(read_luma(tmp_path / "a.mkv"), axis=0)
    assert swing[:, :79].max() == 0
    assert swing[40:, 82:].min() > 10


@pytest.mark.parametrize(("method", "slack"), [("closed-loop", 0), ("lds", 1)])
def test_masked_parts_show_the_chosen_still(lake_clip, tmp_path, method, slack):
    cv2.imwrite(str(tmp_path / "mask.png"), np.uint8([[0] * 200 + [255] * 200] * 240))
    flags = "--mask", tmp_path / "mask.png", "--start", 0.5, "--still", 2.2, "--method", method
    unstill("learn", lake_clip, "-o", tmp_path / "a.unstill", *flags)
    unstill("export", tmp_path / "a.unstill", "-o", tmp_path / "a.mkv", "--lossless", "--duration", 0.2)
    assert np.abs(read_luma(tmp_path / "a.mkv") - read_luma(lake_clip)[66].astype(int))[..., :79].max() <= slack


@pytest.mark.parametrize(("still", "shot"), [(0, (0, 5)), (4.9, (0, 5)), (5, (5, 14)), (9, (5, 14)), (14, (5, 14))])
def test_the_still_steers_the_choice_of_range(tmp_path, still, shot):
    other = 235 - lake(150, seed=4)[:, ::-1] // 2
    info, _ = learned(
        write_clip(tmp_path / "a.mp4", np.concatenate([other, lake(270)])), "--still", still, "--duration", 3
    )
    assert shot[0] <= info["start"] <= still <= info["start"] + 3 <= shot[1]
    assert info["duration"] == 3


def test_a_still_out_of_range_gets_one_line(lake_clip, tmp_path):
    command = "learn", lake_clip, "-o", tmp_path / "a.unstill", "--still"
    assert "lake.mp4: --still is past its end" in refusal(*command, 9)
    assert "--still is outside what is learned, 1 s to 3 s" in refusal(*command, 0.5, "--start", 1)


BAD_CLIPS = {
    "no such file": lambda path, _: None,
    "empty": lambda path, _: path.touch(),
    "folder": lambda path, _: path.mkdir(),
    "cut short": lambda path, good: path.write_bytes(good.read_bytes()[:9000]),
    "not a video": lambda path, _: path.write_bytes(b"\x07" * 9000),
    "web page": lambda path, _: path.write_text("<!doctype html><title>Sign in</title>"),
    "no video": lambda path, _: ffmpeg("-f", "lavfi", "-i", "sine=d=1", path),
    "too short": lambda path, _: write_clip(path, lake(5)),
    "too small": lambda path, _: write_clip(path, lake(40, 16, 16)),
    "nothing moves": lambda path, _: write_clip(path, np.repeat(lake(1), 60, axis=0), *H264, "-g", "12"),
}


@pytest.mark.parametrize("words", BAD_CLIPS)
def test_a_bad_clip_gets_one_line(lake_clip, tmp_path, words):
    BAD_CLIPS[words](tmp_path / "bad.mp4", lake_clip)
    name, cause = refusal("learn", tmp_path / "bad.mp4", "-o", tmp_path / "a.unstill").split("bad.mp4: ")
    assert name.startswith("unstill: ")
    assert words in cause.split("; ")[0]
    assert {path.name for path in tmp_path.iterdir()} <= {"bad.mp4"}


def test_a_playlist_that_poses_as_a_clip_opens_no_other_file(lake_clip, tmp_path):
    (tmp_path / "lake.mp4").write_bytes(lake_clip.read_bytes())
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile lake.mp4\n")
    assert "not a video" in refusal("learn", "list.mp4", "-o", "a.unstill", cwd=tmp_path)


def test_a_clip_cut_short_is_learned_up_to_the_damage(tmp_path):
    clip = write_clip(tmp_path / "a.mp4", lake(150), *H264, "-movflags", "faststart")
    clip.write_bytes(clip.read_bytes()[: clip.stat().st_size * 2 // 3])
    assert 2.5 < learned(clip)[0]["duration"] < 3.7


def test_limits_are_enforced_before_memory_is_spent(lake_clip, tmp_path):
    assert "at most" in refusal("learn", lake_clip, "-o", tmp_path / "a", "--size", "8192x8192", "--duration", 3)
    assert "past its end" in refusal("learn", lake_clip, "-o", tmp_path / "a", "--start", "1h")


def test_a_clip_is_never_replaced_by_its_model(lake_clip):
    assert "also an input" in refusal("learn", lake_clip, "-o", lake_clip, "-y")
