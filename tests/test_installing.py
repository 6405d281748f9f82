"""It installs from wheels on the machines that people have, and its remedies work however it was installed."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from support import ROOT, copy_source

pytestmark = pytest.mark.heavy  # they need a package index

TOOLS = Path(sys.executable).parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
OLDEST, *_, NEWEST = sorted(re.findall(r"Python :: (3\.\d+)", "\n".join(PROJECT["classifiers"])))
WINDOWS, LINUX, ARM_LINUX = "x86_64-pc-windows-msvc", "x86_64-manylinux_2_28", "aarch64-manylinux_2_28"
MAC, INTEL_MAC = "aarch64-apple-darwin", "x86_64-apple-darwin"
WITHOUT_MODERNGL = {(ARM_LINUX, OLDEST), (ARM_LINUX, NEWEST), (INTEL_MAC, NEWEST)}  # there it is compiled


def resolved(platform, python, *flags):
    command = [TOOLS / "uv", "pip", "compile", ROOT / "pyproject.toml", "--extra", "camera", "--extra", "cluster"]
    command += ["--python-platform", platform, "--python-version", python, "--python", sys.executable]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": "14.0"}
    return subprocess.run([*command, "--no-header", *flags], capture_output=True, text=True, env=environment)


def test_the_oldest_python_is_the_one_that_is_required():
    assert PROJECT["requires-python"] == f">={OLDEST}"


@pytest.mark.parametrize("python", [OLDEST, NEWEST])
@pytest.mark.parametrize("platform", [WINDOWS, MAC, INTEL_MAC, LINUX, ARM_LINUX])
def test_every_dependency_has_a_wheel_at_the_release_that_is_chosen(platform, python):
    """An installer takes the newest release even if it must compile it, so an older one's wheel is no help."""
    wheels = resolved(platform, python, "--only-binary", ":all:")
    if (platform, python) in WITHOUT_MODERNGL:
        assert wheels.returncode and "moderngl" in wheels.stderr, "moderngl has a wheel now, so update the README"
        wheels = resolved(platform, python, "--only-binary", ":all:", "--no-binary", "moderngl")
    assert wheels.returncode == 0, wheels.stderr
    assert "opencv-python==" in wheels.stdout
    assert wheels.stdout == resolved(platform, python).stdout


@pytest.mark.parametrize("installer", ["uv tool install", "pipx install"])
def test_the_remedies_work_after(installer, tmp_path):
    source, home = copy_source(tmp_path / "source"), tmp_path / "a name with spaces"
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    places = {"UV_TOOL_DIR": home, "PIPX_HOME": tmp_path / "pipx", "PIPX_MAN_DIR": tmp_path / "man"}
    places |= dict.fromkeys(["UV_TOOL_BIN_DIR", "PIPX_BIN_DIR"], tmp_path / "bin")
    environment = {**os.environ, **{name: str(place) for name, place in places.items()}}

    def run(command, check=True):
        done = subprocess.run(command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert not check or done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    run(f"{TOOLS}/{installer} --python {sys.executable} ./source")
    shutil.rmtree(source)
    remedy, python = re.search(r"is an extra; run `((.+) -m pip .+)`", run("bin/unstill doctor", False)).groups()
    run(remedy)
    assert re.search(r"camera +(--to camera appears|camera: no virtual camera)", run("bin/unstill doctor", False))

    shutil.rmtree(run(f"{python} -c 'import av; print(*av.__path__)'").strip())
    run(run(f"{python} -c 'from unstill.app.system.installers import *; print(reinstall_command(\"av\"))'"))
    assert re.search(r"ok +encoders", run("bin/unstill doctor", False))

    environment["UNSTILL_CACHE"] = str(tmp_path / "cache")
    run(f"{python} -c 'from unstill.app.kinds.face.weights import *; load_weights(Reporter())'")
    assert "ok      tracker" in run("bin/unstill doctor", False)
