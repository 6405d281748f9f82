import shlex
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from support import ROOT
from unstill.app.system.errors import known_cause
from unstill.app.system.installers import extra_command, python_command, reinstall_command, system_remedy
from unstill.app.web.ports import open_ports
from unstill.models.errors import UnstillError

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize("extra", ["camera", "cluster", "neural"])
def test_an_extra_is_installed_by_what_it_needs(extra):
    words = shlex.split(extra_command(extra))
    assert words[:4] == [sys.executable, "-m", "pip", "install"]
    assert list(map(Requirement, words[4:])) == list(map(Requirement, PROJECT["optional-dependencies"][extra]))


@pytest.mark.parametrize("package", ["av", "glfw"])
def test_a_reinstall_keeps_to_the_supported_releases(package):
    wanted = Requirement(shlex.split(reinstall_command(package))[-1])
    assert wanted.name == package and wanted in map(Requirement, PROJECT["dependencies"])


@pytest.mark.parametrize(
    ("path", "command"),
    [(r"C:\Users\jo\python.exe", r"C:\Users\jo\python.exe"), (r"C:\Jo Li\python.exe", r'C:"\Jo Li\python.exe"')],
)
def test_on_windows_a_command_never_starts_with_a_quote(monkeypatch, path, command):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "executable", path)
    assert python_command() == command


@pytest.mark.parametrize(("platform", "words"), [("linux", "apt install a"), ("darwin", "brew install b")])
def test_a_program_comes_from_the_platforms_own_installer(monkeypatch, platform, words):
    monkeypatch.setattr(sys, "platform", platform)
    assert words in system_remedy(apt="a", brew="b", winget="w")


def test_a_missing_dll_names_the_runtime(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert "`winget install Microsoft.VCRedist" in known_cause(ImportError("DLL load failed while importing cv2"))


def test_the_recipe_for_a_token_needs_no_python_on_the_path(monkeypatch):
    monkeypatch.setenv("UNSTILL_TOKEN", "short")
    with pytest.raises(UnstillError) as refusal:
        open_ports("127.0.0.1", 0, None, "--control")
    recipe = str(refusal.value).partition("make one with ")[2]
    monkeypatch.setenv("UNSTILL_TOKEN", subprocess.check_output(recipe, shell=True, text=True, env={"PATH": ""})[:-1])
    ports = open_ports("127.0.0.1", 0, None, "--control")
    ports.close()
    assert len(ports.token) > 16
