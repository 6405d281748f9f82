import os
import signal
import subprocess
import time

import pytest
from hypothesis import settings

from streaming import chromium
from support import ffmpeg, lake, need, unstill, write_clip
from unstill.app.system.errors import log_path
from unstill.render.renderer import Renderer

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
# A shell's background job ignores Ctrl-C, and so would every command that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("UNSTILL_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session", autouse=True)
def private_surroundings(tmp_path_factory):
    """No test touches the user's cache or opens a window on their desktop."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UNSTILL_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_RUNTIME_DIR", str(tmp_path_factory.mktemp("run")))
        for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(autouse=True)
def no_unexpected_errors():
    """They print one tidy line, as a refusal does, so the log is what tells them apart."""
    path = log_path()
    yield
    if path.exists():
        text = path.read_text("utf-8")
        path.unlink()
        pytest.fail(text)


@pytest.fixture
def renderer():
    with Renderer() as made:
        yield made


@pytest.fixture(scope="module")
def program():
    need("chromium")
    with chromium() as made:
        yield made


@pytest.fixture(scope="session")
def lake_clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("lake") / "lake.mp4", lake())


@pytest.fixture(scope="session")
def lake_model(lake_clip):
    path = lake_clip.with_suffix(".unstill")
    unstill("learn", lake_clip, "-o", path)
    return path


@pytest.fixture(scope="session")
def lake_baked(lake_model):
    """With a tone of 440 Hz."""
    path, tone = lake_model.with_stem("baked"), lake_model.with_name("tone.wav")
    ffmpeg("-f", "lavfi", "-i", "sine=440:d=3", tone)
    unstill("bake", lake_model, "-o", path, "--duration", 48, "--audio", tone)
    return path


@pytest.fixture(scope="session")
def display():
    """The environment of a real X server, 800x600, with a window manager."""
    need("Xvfb", "xdotool", "openbox", "xwininfo", "xev")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "800x600x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        environment = {**os.environ, "DISPLAY": f":{server.stdout.readline().strip()}"}
        with subprocess.Popen(["openbox"], env=environment, stderr=subprocess.DEVNULL) as manager:
            for _ in range(200):
                if not subprocess.run(["xdotool", "get_desktop"], env=environment, capture_output=True).returncode:
                    break
                time.sleep(0.05)
            yield environment
            manager.kill()
        server.terminate()
