import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import unstill

ROOT = Path(__file__).parents[1]
FOLDERS = ("app", "models", "render", "shaders")


def test_the_wheel_holds_every_source_and_shader(tmp_path):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("__init__.py", "__main__.py", "py.typed"):
        shutil.copy(ROOT / name, tmp_path)
    expected = {f"unstill/{path.relative_to(tmp_path).as_posix()}" for path in tmp_path.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", tmp_path], check=True, stdout=-1)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import unstill.app.cli; unstill.app.cli.build_parser().format_help()", {"numpy", "cv2", "av", "moderngl"}),
        ("import unstill.app.cli; unstill.app.cli.build_parser(['--help'])", {"logging", "unstill.app.show"}),
        ("import unstill.models.scene.closed_loop.learn", {"av", "moderngl", "glfw"}),
    ],
)
def test_imports_stay_light(tmp_path, code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    assert not unwanted & set(subprocess.check_output(command, text=True, cwd=tmp_path).split())


def test_the_interface_refuses_what_the_flags_do(lake_model):
    model = unstill.load(lake_model)
    for wrong in ({"size": (0, 0)}, {"fps": 0}, {"start": -1}, {"speed": 99}, {"colour": 1}):
        with pytest.raises(unstill.UnstillError):
            unstill.frames(model, **wrong)
    assert [frame.shape for frame in unstill.frames(model, size=(33, 21), duration=0.1, fps=20)] == [(21, 33, 3)] * 2
