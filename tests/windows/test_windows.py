"""Every command once, a window, streams and the studio's jobs, as a Windows program. Wine is not Windows."""

import json
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from desktop import playing
from faces import performance, portrait, weights, write_frames
from hearing import heard, pitch_of, tone
from layering import write_picture, write_scene
from mazing import islands
from steering import Steered
from streaming import NGINX, RtmpServer, packets, until
from support import COMMAND, ROOT, changes, lake, need, probe, read_luma, refusal, unstill, write_clip
from surfaces import moss, stones
from unstill.app.kinds.face.weights import keep_weights
from unstill.render.drivers import PATH_VARIABLE

pytestmark = pytest.mark.windows


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its name has a space, and letters from outside the system's code page."""
    (folder := tmp_path_factory.mktemp("windows") / "Café 湖").mkdir()
    write_clip(folder / "lake.mp4", lake())
    write_picture(folder / "moss.png", moss(160))
    write_picture(folder / "islands.png", islands())
    write_picture(folder / "face.png", portrait())
    keep_weights(weights())
    unstill("learn", "lake.mp4", "-o", "lake.unstill", cwd=folder)
    return folder


def named(path):
    return "Z:" + str(path).replace("/", "\\")


@contextmanager
def held_open(path):
    """By another Windows program, as a player holds it."""
    script = "import sys, time; file = open(sys.argv[1]); print(flush=True); time.sleep(600)"
    with subprocess.Popen([COMMAND[0], "-c", script, named(path)], stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        try:
            yield
        finally:
            holder.kill()


def test_every_command_is_run_here():
    commands = re.findall(r"(?m)^    (\w+) ", unstill("--help").stdout)
    source = (ROOT / "tests" / "windows" / "test_windows.py").read_text()
    assert len(commands) > 10 and [name for name in commands if f'"{name}"' not in source] == []


def test_doctor():
    said = unstill("doctor").stdout
    assert "Windows" in said and "apt" not in said
    assert set(re.findall(r"(?m)^ok +(\w+)", said)) >= {"libraries", "renderer", "encoders", "window"}


def test_demo(tmp_path):
    unstill("demo", "-o", "demo.mp4", "--duration", 1, cwd=tmp_path)
    assert changes(read_luma(tmp_path / "demo.mp4")).min() > 0


def test_info_and_a_refusal(folder):
    assert json.loads(unstill("info", named(folder / "lake.unstill"), "--json").stdout)["kind"] == "scene"
    assert "湖\\absent.mp4: no such file" in refusal("info", named(folder / "absent.mp4"))


def test_an_export_is_the_same_by_two_jobs_on_the_gpu_path(folder):
    layers = {"source": "lake.unstill"}, {"text": "Lake", "at": [0.5, 0.2]}
    flags = write_scene(folder / "title.toml", *layers).name, "--duration", 4, "--lossless"
    unstill("export", *flags, "-o", "one.mkv", cwd=folder)
    unstill("export", *flags, "-o", "two.mkv", "--jobs", 2, cwd=folder, env={PATH_VARIABLE: "gpu"})
    one, two = (read_luma(folder / name).astype(int) for name in ("one.mkv", "two.mkv"))
    assert len(one) == 120 and np.abs(one - two).max() <= 2
    assert not list(folder.glob(".unstill-*"))


def test_a_channel_through_a_pipe_and_in_av1(folder):
    for pitch in (300, 500):
        tone(folder / "música" / f"{pitch}.mp3", pitch, 4, title="Été")
    (folder / "grey.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    layers = [
        {"source": "lake.unstill", "lut": "grey.cube", "scale": {"wave": [1, 1.1]}, "brightness": {"audio": [0, 0.1]}},
        {"text": "{time:%-H:%M} {title}", "template": True, "font_size": 150},
    ]
    show = write_scene(folder / "channel.toml", *layers, audio=[{"source": "música\\", "level": True}]).name
    command = [*COMMAND, "export", show, "-o", "-", "--duration", "5"]
    (folder / "piped.mkv").write_bytes(subprocess.run(command, cwd=folder, input=b"", capture_output=True).stdout)
    luma, samples = read_luma(folder / "piped.mkv"), heard(folder / "piped.mkv")
    assert len(luma) == 150 and luma[0, :20].max() < 16 + 0.6 * 219 and luma[0].max() > 200
    assert [pitch_of(part) for part in (samples[:48000], samples[-48000:])] == [300, 500]
    unstill("export", show, "-o", "av1.webm", "--codec", "av1", "--duration", 0.5, cwd=folder)
    assert probe(folder / "av1.webm")["codec_name"] == "av1"
    unstill("play", show, "--duration", 1, "--to", "live.mkv", cwd=folder)
    assert pitch_of(heard(folder / "live.mkv")) == pytest.approx(300, abs=2)


def test_an_export_whose_file_is_open_in_a_player_is_kept_beside_it(folder):
    (old := folder / "open.mp4").write_bytes(b"old")
    with held_open(old):
        said = refusal("export", "lake.unstill", "-o", old.name, "--duration", 1, "-y", cwd=folder)
    assert "another program" in said and "open-2.mp4" in said
    assert old.read_bytes() == b"old" and len(read_luma(folder / "open-2.mp4")) == 30


def test_bake_and_its_copies(folder):
    unstill("bake", "lake.unstill", "-o", "baked.unstill", "--duration", 16, cwd=folder)
    unstill("export", "baked.unstill", "-o", "copy.mp4", "--duration", 60, cwd=folder)
    assert len(packets(folder / "copy.mp4")) == 1800
    unstill("export", "lake.unstill", "-o", "site\\index.html", "--bake", 16, cwd=folder)
    assert (folder / "site" / "index.html").exists() and not list(folder.rglob(".unstill-*"))


def test_maze(folder):
    unstill("maze", "islands.png", "-o", "maze.pdf", "--cells", 20, cwd=folder)
    assert (folder / "maze.pdf").read_bytes().startswith(b"%PDF")


def test_animate(folder):
    unstill("animate", "moss.png", "-o", "still.unstill", "--flow", "0.5,0.5,0,0.2", cwd=folder)
    unstill("export", "still.unstill", "-o", "still.mp4", "--duration", 0.5, cwd=folder)
    assert changes(read_luma(folder / "still.mp4")).min() > 0


def test_tile_and_codebook(folder):
    unstill("tile", "moss.png", "-o", "tile.png", "--size", "128x128", cwd=folder)
    assert Image.open(folder / "tile.png").size == (128, 128)
    (folder / "surfaces").mkdir()
    for seed in range(4):
        write_picture(folder / "surfaces" / f"{seed}.png", stones(160, seed, 5 + seed))
    unstill("codebook", "surfaces", "-o", "own.codebook", "--length", 4, "--patches", 16, cwd=folder)
    assert (folder / "own.codebook").stat().st_size


def test_detect(folder):
    crossed = lake()
    crossed[30:, 30:60, 60:90] = 250
    unstill("detect", "lake.unstill", write_clip(folder / "crossed.mp4", crossed).name, "-o", "mask.mkv", cwd=folder)
    assert read_luma(folder / "mask.mkv")[60, 35:55, 65:85].mean() > 200


def test_face_eyes_and_an_avatar_that_a_tracker_process_drives(folder):
    unstill("face", "face.png", "-o", "face.unstill", cwd=folder)
    camera = write_frames(folder / "camera.mp4", performance()).name
    unstill("eyes", camera, "-o", "eyes.png", cwd=folder)
    said = unstill("play", "face.unstill", "--camera", camera, "--to", "face.mkv", "--duration", 15, cwd=folder).stderr
    assert "tracker" not in said
    recorded = read_luma(folder / "face.mkv").astype(int)
    assert (folder / "eyes.png").exists() and np.abs(recorded - recorded[0]).mean(axis=(1, 2)).max() > 5


@pytest.mark.parametrize("path", ["software", "gpu"])
def test_a_window(folder, display, path):
    with playing({PATH_VARIABLE: path, "DISPLAY": display["DISPLAY"]}, folder, "lake.unstill") as desktop:
        until(desktop.is_moving)
        desktop.press("space")
        until(lambda: not desktop.is_moving())


def test_a_stream_hls_and_a_recording(folder):
    need(NGINX)
    with RtmpServer(folder.parent / "server") as server:
        server.start()
        targets = "--to", f"{server.url}/test", "--to", "hls\\live.m3u8", "--to", "show.mp4"
        (folder / "hls").mkdir()
        unstill("play", "lake.unstill", *targets, "--hardware", "--duration", 10, cwd=folder)
    for path in (server.saved(), folder / "hls" / "live.m3u8", folder / "show.mp4"):
        assert probe(path)["codec_name"] == "h264" and probe(path, "a:0")["codec_name"] == "aac"
        assert changes(read_luma(path)).mean() > 0


def test_a_studio_job_of_each_kind(folder):
    (project := folder / "project").mkdir()
    (project / "scene.toml").write_text('size = "160x96"\nfps = 10\n')
    made = {"scene": "lake.mp4", "texture": "moss.png", "maze": "islands.png", "face": "face.png"}
    made["still"], values = "moss.png", {"still": {"ripple": "pond.png"}}
    write_picture(project / "pond.png", [[255 * (row > 80)] * 160 for row in range(160)])
    with Steered(project, "studio", named(project)) as studio:
        assert {card["kind"] for card in studio.act("options")["cards"]} == set(made)
        for kind, name in made.items():
            shutil.copy(folder / name, project)
            studio.act("make", kind=kind, files=[name], values=values.get(kind, {}))
        studio.finish_jobs(240)
        studio.act("make", kind="export", values={"duration": "1"})
        studio.finish_jobs(120)
        assert [Path(layer["source"]).stem for layer in studio.saved()] == [
            "lake",
            "moss-tile",
            "islands-maze",
            "face-face",
            "moss-animate",
        ]
        assert "Traceback" not in studio.said()
    assert len(read_luma(project / "exports" / "scene.mp4")) == 10
