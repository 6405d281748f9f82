import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from collections import Counter

import numpy as np
import pytest
from PIL import Image

import unstill as api
from layering import Notes
from splitting import digests, segments_of, under_way
from streaming import packets
from support import ROOT, changes, ffmpeg, probe, read_luma, refusal, unstill
from unstill.app.sessions.export import export_show
from unstill.app.sessions.options import ExportOptions
from unstill.app.sessions.segments import queue

SAMPLES = ROOT / "tests" / "samples"


def hashes(path, *decoder):
    return [line.rpartition(",")[2] for line in digests(path, *decoder)]


def piece_frames(baked):
    info = api.info(baked)
    return info["frames"] // info["pieces"]


def heard(path):
    return np.frombuffer(ffmpeg("-i", path, "-ac", 1, "-f", "f32le", "-"), np.float32)


@pytest.fixture(scope="module")
def long(lake_baked, tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.mp4"
    unstill("export", lake_baked, "-o", path, "--duration", 150)
    return path


def test_an_export_is_the_stored_frames_in_the_order_that_info_promises(lake_baked, long, tmp_path):
    info, length = json.loads(unstill("info", lake_baked, "--json").stdout), piece_frames(lake_baked)
    assert info["pieces"] >= 6 and info["duration"] == pytest.approx(48, rel=0.1)
    assert "comes again after" in unstill("info", lake_baked).stdout
    with zipfile.ZipFile(lake_baked) as archive:
        stored = hashes(archive.extract("blobs/pieces.mkv", tmp_path))
    shown = hashes(long)
    assert len(shown) == 4500
    pieces = [stored[start : start + length] for start in range(0, len(stored), length)]
    order = [pieces.index(shown[start : start + length]) for start in range(0, len(shown) - length, length)]
    assert max(Counter(order).values()) - min(Counter(order).values()) <= 1 and len(set(order)) == info["pieces"]
    gaps = [
        later - turn
        for turn, piece in enumerate(order)
        for later in range(turn + 1, len(order))
        if order[later] == piece
    ]
    assert min(gaps) * length / 30 >= info["repeats_after"]


def test_a_join_is_a_keyframe_like_any_other(lake_baked, lake_model, long):
    steps, length = changes(read_luma(long))[:-4], piece_frames(lake_baked)
    keys = np.array(sorted(round(30 * time) for time, _, is_key in packets(long) if is_key))
    assert np.diff(keys).max() <= 60
    joins, others = keys[1:-1][keys[1:-1] % length == 0], keys[1:-1][keys[1:-1] % length > 0]
    assert len(joins) > 10
    assert steps[joins - 1].max() <= 1.1 * steps[others - 1].max()
    assert steps[joins - 1].mean() <= 1.1 * steps[others - 1].mean()


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.mov"])
def test_times_are_exact_and_the_audio_ends_with_the_video(lake_model, tmp_path, name):
    ffmpeg("-f", "lavfi", "-i", "sine=440:d=2.5", tmp_path / "tone.wav")
    flags = "--bake", 9, "--fps", 29.97, "--size", "64x48", "--audio", tmp_path / "tone.wav"
    unstill("export", lake_model, "-o", path := tmp_path / name, "--duration", 100.1, *flags)
    assert set(tmp_path.iterdir()) == {path, tmp_path / "tone.wav"}
    times = np.sort([time for time, *_ in packets(path)])
    assert np.abs(times - np.arange(3000) * 1001 / 30000).max() < 0.001
    assert subprocess.run(["ffmpeg", "-v", "warning", "-i", path, "-f", "null", "-"], capture_output=True).stderr == b""
    audio = np.array([time for time, *_ in packets(path, "a")])
    assert np.abs(audio - audio[0] - np.arange(len(audio)) * 1024 / 48000).max() < 0.001
    assert audio[-1] + 1024 / 48000 == pytest.approx(100.1, abs=1 / 30)
    assert (probe(path)["color_space"], probe(path)["nb_read_frames"]) == ("bt709", "3000")


def test_a_large_mp4_has_its_index_at_the_front_without_a_second_pass(lake_model, tmp_path):
    api.bake(lake_model, baked := tmp_path / "b.unstill", duration=4, crf=1, size=(640, 384))
    path = api.export(baked, tmp_path / "a.mp4", duration=40)
    head = path.read_bytes()[:1_000_000]
    assert 0 < head.index(b"moov") < head.index(b"free", 100) < head.index(b"mdat")
    assert len(packets(path)) == 1200


def test_baked_audio_is_copied_and_other_audio_replaces_it(lake_baked, long, tmp_path):
    def pitch(samples):
        return np.abs(np.fft.rfft(samples[-48000:])).argmax()

    assert pitch(heard(long)) == pytest.approx(440, abs=2)
    assert len({size for _, size, _ in packets(long, "a")[::105]}) == 1  # 3 s, less a fade of 0.75 s, is 105 packets
    ffmpeg("-f", "lavfi", "-i", "sine=700:d=5", tmp_path / "other.wav")
    unstill("export", lake_baked, "-o", tmp_path / "a.mp4", "--duration", 4, "--audio", tmp_path / "other.wav")
    assert pitch(heard(tmp_path / "a.mp4")) == pytest.approx(700, abs=2)
    assert hashes(tmp_path / "a.mp4") == hashes(long)[:120]
    unstill("export", lake_baked, "-o", tmp_path / "small.mp4", "--duration", 2, "--size", "64x48")
    assert pitch(heard(tmp_path / "small.mp4")) == pytest.approx(440, abs=2)


def test_a_start_is_reached_at_once_and_a_seed_gives_another_order(lake_baked, long, tmp_path):
    whole = hashes(long)
    keys = np.array([round(30 * time) for time, _, is_key in packets(long) if is_key])
    part = hashes(api.export(lake_baked, tmp_path / "a.mp4", start=61.3, duration=20))
    assert part[:-4] == whole[keys[np.abs(keys - 61.3 * 30).argmin()] :][:596]
    assert len(hashes(api.export(lake_baked, tmp_path / "a.mp4", start="3000d", duration=1))) == 30
    assert hashes(api.export(lake_baked, tmp_path / "a.mp4", duration=150, seed=2)) != whole


def test_as_a_layer_it_decodes_to_the_frames_that_a_copy_has(lake_baked, long, tmp_path):
    Image.new("RGB", (8, 8), "red").save(tmp_path / "dot.png")
    flags = "--set", "2.scale=0.1", "--set", "2.at=0.05,0.1", "--start", 40.5, "--duration", 20, "--lossless"
    unstill("export", lake_baked, tmp_path / "dot.png", "-o", tmp_path / "a.mkv", *flags)
    luma = read_luma(tmp_path / "a.mkv")
    assert np.array_equal(luma[:, 30:], read_luma(long)[1215:1815, 30:])
    assert abs(int(luma[0, 9, 8]) - 63) < 3


def test_a_loop_is_whole_pieces_and_closes(lake_baked, tmp_path):
    length = piece_frames(lake_baked)
    said = unstill("export", lake_baked, "-o", tmp_path / "a.mp4", "--loop", "--duration", (3 * length + 9) / 30).stderr
    assert "whole pieces" in said
    luma = read_luma(tmp_path / "a.mp4")
    assert len(luma) == 3 * length
    assert changes(luma[[-1, 0]])[0] < changes(luma).max()
    assert "a multiple" in refusal(
        "export", lake_baked, "-o", tmp_path / "b.mp4", "--loop", "--duration", 1, "--crf", 9
    )


@pytest.mark.parametrize(
    ("name", "flags", "codec"),
    [
        ("a.mp4", {"codec": "hevc", "preset": "ultrafast"}, "hevc"),
        ("a.webm", {"codec": "vp9", "opacity": 0.5}, "vp9"),
        ("a.mov", {"codec": "prores4444", "opacity": 0.5}, "prores"),
        ("a.mkv", {"lossless": True}, "ffv1"),
    ],
)
def test_any_codec_bakes_and_is_copied_where_it_fits(lake_baked, lake_model, tmp_path, name, flags, codec):
    tone, decoder = lake_baked.with_name("tone.wav"), ["-c:v", "libvpx-vp9"] * (codec == "vp9")
    baked = api.bake(lake_model, tmp_path / "b.unstill", duration=9, size=(64, 48), audio=tone, **flags)
    path = api.export(baked, tmp_path / name, duration=30)
    assert probe(path)["codec_name"] == codec
    assert len(heard(path)) / 48000 == pytest.approx(30, abs=0.05)
    shown = hashes(path, *decoder)
    assert len(shown) == 900 and len(set(shown)) <= api.info(baked)["frames"]
    rgba = np.frombuffer(
        ffmpeg(*decoder, "-i", path, "-frames:v", 1, "-pix_fmt", "rgba", "-f", "rawvideo", "-"), np.uint8
    )
    decoded = next(api.frames(baked, alpha=True))
    assert rgba[3::4].mean() == pytest.approx(255 * flags.get("opacity", 1), abs=3) == decoded[..., 3].mean()
    assert probe(api.export(baked, tmp_path / "other.mp4", duration=1, codec="h264"))["codec_name"] == "h264"


def test_the_bit_rate_has_a_cap_unless_a_quality_is_asked_for(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "nullsrc=s=480x360:d=2:r=30,geq=random(1)*255:128:128", "-qp", 0, tmp_path / "snow.mp4")
    rates = [
        api.info(api.bake(api.Layer(tmp_path / "snow.mp4", learn=False), tmp_path / "b.unstill", **flags))["bitrate"]
        for flags in ({}, {"crf": 20})
    ]
    assert rates[0] < 1.5 * 6e6 < rates[1]  # over its 2 s, it may also use up a buffer of 1 s


@pytest.mark.parametrize(
    ("layers", "seconds", "varies"),
    [
        (['text = "Open"', 'colour = "navy"'], 2, False),
        ([f'source = "{SAMPLES}/maze.unstill"\nsolve = 3\nhold = 1'], 5, False),
        ([f'source = "{SAMPLES}/texture.unstill"'], 20, False),
        ([f'source = "{SAMPLES}/scene-1.unstill"'], 20, False),
        (['source = "lake.mp4"\nlearn = false'], 3, False),
        (
            [
                'source = "lake.unstill"\nstart = 1.3',
                f'source = "{SAMPLES}/maze.unstill"\nsolve = 3\nhold = 1\nscale = 0.3',
            ],
            5,
            True,
        ),
    ],
    ids=["stills", "maze", "texture", "format 1", "plain clip", "maze over a scene"],
)
def test_other_layers_bake_and_keep_their_phase(lake_model, tmp_path, layers, seconds, varies):
    for name in ("lake.mp4", "lake.unstill"):
        shutil.copy(lake_model.with_name(name), tmp_path)
    (show := tmp_path / "show.toml").write_text("".join(f"[[layer]]\n{layer}\n" for layer in layers))
    baked = api.bake(show, tmp_path / "b.unstill", duration=20, size=(96, 64), fps=30, lossless=True)
    assert api.info(baked)["pieces"] > 2 if varies else api.info(baked)["pieces"] == 1
    assert piece_frames(baked) == pytest.approx(30 * seconds, rel=0.05 * varies)  # a scene may retime the maze
    steps = changes(read_luma(api.export(baked, tmp_path / "a.mkv", duration=41)))
    joins = np.arange(1, len(steps) + 1) % piece_frames(baked) == 0
    free = changes(np.array([*api.frames(show, duration=7, size=(96, 64), fps=30)])[..., 1])
    assert steps[joins].max() <= max(steps[~joins].max(), free.max())


def test_a_bake_of_a_bake_keeps_its_pieces_and_its_audio(lake_baked, long, tmp_path):
    dot = api.Layer(colour="red", scale=0.1, at=(0.05, 0.1))
    again = api.bake([lake_baked, dot], tmp_path / "b.unstill", duration=10, lossless=True)
    assert all(api.info(again)[key] == api.info(lake_baked)[key] for key in ("pieces", "frames", "audio"))
    luma = read_luma(api.export(again, tmp_path / "a.mkv", duration=100))
    assert np.array_equal(luma[:, 30:], read_luma(long)[:3000, 30:])


def test_a_playlist_has_a_baked_scenes_audio_unless_it_is_muted(lake_baked, tmp_path):
    (show := tmp_path / "list.toml").write_text(f'[[scene]]\nsource = "{lake_baked}"\n' * 2)
    assert packets(api.export(show, tmp_path / "a.mp4", duration=1, audio="none"), "a") == []
    assert packets(api.export(show, tmp_path / "a.mp4", duration=1), "a")


def test_a_playlist_is_baked_whole(lake_model, tmp_path):
    scene = f'[[scene]]\nsource = "{lake_model}"\nduration = 2\n'
    (show := tmp_path / "list.toml").write_text(scene + scene.replace(str(lake_model), f"{SAMPLES}/maze.unstill"))
    assert "baked whole" in refusal("bake", show, "-o", tmp_path / "b.unstill", "--duration", 3)
    assert "baked whole" in refusal("export", show, "-o", tmp_path / "a.mp4", "--bake", 3)
    assert api.info(api.bake(show, tmp_path / "b.unstill"))["duration"] == 4


def test_what_cannot_be_baked_is_refused_by_name(lake_model, lake_clip, lake_baked, tmp_path):
    (tmp_path / "camera.toml").write_text('[[layer]]\ncamera = "rtsp://me:secret@127.0.0.1:9/door"\n')
    (tmp_path / "daily.toml").write_text(f'[[scene]]\nsource = "{lake_model}"\nfrom = "07:00"\n')
    before, baked = set(tmp_path.iterdir()), tmp_path / "b.unstill"
    assert "the camera rtsp://127.0.0.1:9 is live" in refusal("bake", lake_model, tmp_path / "camera.toml", "-o", baked)
    for words, call in [
        ("follows the clock", lambda: api.bake(tmp_path / "daily.toml", baked)),
        (
            "tone.wav: a layer that follows",
            lambda: api.bake(SAMPLES / "face.unstill", baked, drive=lake_baked.with_name("tone.wav")),
        ),
        ("end its name with .unstill", lambda: api.bake(lake_model, tmp_path / "a.mp4")),
        ("also an input", lambda: api.bake(lake_model, lake_model)),
        ("leave out --bake", lambda: api.export(lake_model, tmp_path / "a.gif", bake=3)),
        ("leave out --continue", lambda: api.export(lake_clip, tmp_path / "a.mp4", bake=3, continues=True)),
        ("GB free", lambda: api.export(lake_baked, tmp_path / "a.mp4", duration="30000d")),
        ("baked.unstill: no length of piece fits", lambda: api.bake(lake_baked, baked, duration=1, fps=0.11)),
        ("absent.mp3: no such file", lambda: api.export(lake_model, tmp_path / "a.mp4", bake=3, audio="absent.mp3")),
        ("absent.mp4: no such file", lambda: api.export("absent.mp4", tmp_path / "site" / "index.html")),
    ]:
        with pytest.raises(api.UnstillError, match=words):
            call()
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_bake_resumes_in_several_processes_to_the_same_bytes(lake_model, lake_baked, tmp_path, number):
    path, flags = tmp_path / "b.unstill", [lake_model, "--duration", 48, "--audio", lake_baked.with_name("tone.wav")]
    with under_way(path, *flags, command="bake") as process:
        process.send_signal(number)
        process.wait()
    assert segments_of(path) and not path.exists()
    assert "Resuming" in unstill("bake", *flags, "-o", path, "--jobs", 2).stderr
    assert list(tmp_path.iterdir()) == [path]
    assert hashes(api.export(path, tmp_path / "a.mp4")) == hashes(api.export(lake_baked, tmp_path / "b.mp4"))


def test_damage_and_change_are_never_copied(lake_baked, tmp_path):
    data = bytearray(lake_baked.read_bytes())
    (path := tmp_path / "b.unstill").write_bytes(data)
    model = api.load(path)
    api.save(model, path)  # the open model outlasts its file's name
    assert path.read_bytes() == data
    api.export(model, tmp_path / "a.mp4", duration=1)
    model = api.load(path)
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(1, 1))
    with pytest.raises(api.UnstillError, match="changed while in use"):
        api.export(model, tmp_path / "b.mp4")
    assert "damaged" in refusal("export", path, "-o", tmp_path / "b.mp4")
    assert not (tmp_path / "b.mp4").exists()


def test_copying_imports_neither_opengl_nor_opencv(lake_baked, tmp_path):
    code = """import sys
from unstill.app.cli import main
import unstill
unstill.export(unstill.load(sys.argv[1]), "b.mp4")
unstill.play(sys.argv[1], to="null").stop()
for words in ("info", "export -o a.mp4", "export -o a.html", "play --to a.mkv --to a.m3u8 --duration 0.2"):
    try:
        main([*words.split(), sys.argv[1]])
    except SystemExit as end:
        assert not end.code, end
print(*sys.modules)"""
    loaded = subprocess.check_output([sys.executable, "-c", code, lake_baked], text=True, cwd=tmp_path).split()
    assert "av" in loaded and not {"cv2", "moderngl", "glfw", "scipy"} & set(loaded)


def test_only_an_export_that_will_take_long_names_the_flag(lake_model, tmp_path, monkeypatch):
    def notes(seconds):
        options, reporter = ExportOptions.of({"duration": seconds, "size": "32x32"}), Notes()
        export_show([lake_model], {}, options, tmp_path / "a.mp4", True, reporter)
        return [note for note in reporter.lines if "--bake" in note]

    monkeypatch.setattr(queue, "_MEASURED_SECONDS", 0)
    assert notes(70) == []
    monkeypatch.setattr(queue, "_LONG_SECONDS", 0)
    assert len(said := notes(70)) == 1 and "--bake 30s" in said[0]
