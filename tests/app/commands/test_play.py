import json
import re
import subprocess
import time

import cv2
import numpy as np
import pytest

from desktop import playing
from layering import write_scene
from streaming import until
from support import refusal, unstill
from unstill.render.drivers import PATH_VARIABLE

AS_ON_MACOS = "from unstill.app.outputs import window; window.PRESENTS_APART = False"
# Windows holds the thread in its own loop while a window is dragged. Here that lasts until the file is deleted.
DRAGGED = """
import glfw, pathlib, time
def wait(seconds, wait=glfw.wait_events_timeout):
    while pathlib.Path("dragged").exists():
        pathlib.Path("held").touch()
        time.sleep(0.05)
    wait(seconds)
glfw.wait_events_timeout = wait
"""
SPY = """
import glfw, moderngl
def spy(owner, name, word):
    real = getattr(owner, name)
    setattr(owner, name, lambda *args, **more: print(word(args), file=said, flush=True) or real(*args, **more))
said = open("calls", "w")
spy(glfw, "swap_interval", lambda args: f"interval-{args[0]:d}")
spy(moderngl.Texture, "write", lambda args: "upload" * (args[0].dtype == "f1" and args[0].components == 2))
for owner in (moderngl.Texture, moderngl.Framebuffer):
    for name in ("read", "read_into"):
        spy(owner, name, lambda args: "read")
"""


@pytest.mark.parametrize(
    ("path", "first"), [("software", None), ("gpu", None), ("gpu", AS_ON_MACOS)], ids=["software", "gpu", "macos"]
)
def test_a_window_plays_pauses_saves_and_resizes(display, lake_model, tmp_path, path, first):
    with playing(display | {PATH_VARIABLE: path}, tmp_path, lake_model, first=first) as desktop:
        assert desktop.size() == (160, 96)
        until(desktop.is_moving)
        desktop.press("space")
        until(lambda: not desktop.is_moving())
        desktop.press("s")
        still = cv2.imread(str(until(lambda: next(tmp_path.glob("unstill-*.png"), None))), cv2.IMREAD_COLOR_RGB)
        assert np.abs(desktop.picture() - still.astype(int)).max() <= 1

        desktop.xdotool("windowmove", desktop.window, "10", "30", "windowsize", desktop.window, "480", "400")
        until(lambda: desktop.size() == (480, 288))
        until(lambda: np.abs(cv2.resize(desktop.picture(), (160, 96)) - still.astype(int)).mean() < 2)
        desktop.press("space")
        until(desktop.is_moving)


@pytest.mark.parametrize(
    ("path", "more", "calls"),
    [
        ("gpu", (), {"interval-1"}),
        ("gpu", ("--to", "null"), {"interval-0", "read"}),
        ("software", (), {"interval-1", "read", "upload"}),
    ],
)
def test_a_window_alone_syncs_and_on_the_gpu_reads_nothing_back(display, lake_clip, tmp_path, path, more, calls):
    clip = {"source": str(lake_clip), "learn": False}
    scene = write_scene(tmp_path / "s.toml", clip, clip | {"scale": 0.4, "rotation": 8, "blend": "screen"})
    with playing(display | {PATH_VARIABLE: path}, tmp_path, scene, "--to", "window", *more, first=SPY) as desktop:
        until(desktop.is_moving)
    assert set((tmp_path / "calls").read_text().split()) == calls


def test_it_keeps_moving_while_it_is_dragged(display, lake_model, tmp_path):
    with playing(display, tmp_path, lake_model, first=DRAGGED) as desktop:
        (tmp_path / "dragged").touch()
        until((tmp_path / "held").exists)
        until(desktop.is_moving)
        (tmp_path / "dragged").unlink()


@pytest.mark.parametrize(
    ("driver", "renderer", "window"),
    [
        ({}, "ok +renderer .*software path", "ok +window +one opens with "),
        ({"MESA_GL_VERSION_OVERRIDE": "2.1"}, "missing renderer .*too old .*2.1", "missing window .*too old .*2.1"),
        ({"LIBGL_DRIVERS_PATH": "/absent"}, "missing renderer .*no graphics driver", "missing window .*no graphics"),
    ],
    ids=["good", "old", "missing"],
)
def test_doctor_opens_a_window_and_tells_a_missing_driver_from_an_old_one(display, driver, renderer, window):
    done = unstill("doctor", env=display | driver, check=False)
    assert re.search(renderer, done.stdout) and re.search(window, done.stdout)
    assert bool(done.returncode) == bool(driver)


def test_a_full_screen_has_bars_and_stays_up_when_focus_moves(display, lake_model, tmp_path):
    with playing(display, tmp_path, lake_model, "--fullscreen") as desktop:
        until(lambda: desktop.size() == (800, 600) and desktop.picture()[62:538].mean(axis=(1, 2)).min() > 30)
        assert desktop.picture()[:58].max() == desktop.picture()[542:].max() == 0
        with subprocess.Popen(["xev", "-name", "other"], env=display, stdout=subprocess.DEVNULL) as other:
            until(lambda: desktop.xdotool("getactivewindow", "getwindowname").strip() == "other")
            time.sleep(0.5)
            assert desktop.xdotool("search", "--onlyvisible", "--name", "Unstill").strip() == desktop.window
            other.terminate()


def test_a_monitor_that_is_not_there_gets_one_line(display, lake_model):
    assert "choose from 0 (" in refusal("play", lake_model, "--monitor", 5, env=display)


def test_no_display_gets_one_line(lake_model):
    assert "no display" in refusal("play", lake_model)


def test_null_accounts_for_every_frame_and_each_run_has_a_fresh_seed(lake_model, tmp_path):
    seeds = set()
    for _ in range(2):
        done = unstill("play", lake_model, "--to", "null", "--duration", 0.5, "--stats", tmp_path / "s.json", "-y")
        stats = json.loads((tmp_path / "s.json").read_text())
        assert 0 < stats["frames"] <= 15 <= stats["frames"] + stats["late"]
        assert (stats["dropped"], stats["reconnects"]) == (0, 0)
        assert f"--seed {stats['seed']};" in done.stderr
        seeds.add(stats["seed"])
    assert len(seeds) == 2
