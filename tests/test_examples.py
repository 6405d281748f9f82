"""Each script in examples/ is run as its own docstring says."""

import ast
import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from PIL import Image

from faces import performance, portrait, write_frames
from streaming import free_port
from support import ROOT, lake, probe, smooth_noise, write_clip


def frames_in(path):
    return int(probe(path)["nb_read_frames"])


# What each must have done, given what it printed
RESULTS = {
    "avatar": lambda _: frames_in("talking.mp4") == 8,
    "detect": lambda lines: lines == [f"{number} 0.0%" for number in range(4)],
    "export": lambda _: frames_in("loop.mp4") == 120,
    "frames": lambda lines: len(lines) == 15 and "(96, 160, 3)" in lines[-1],
    "maze": lambda lines: "steps" in lines[0] and Path("answer.pdf").read_bytes().startswith(b"%PDF"),
    "play": lambda lines: ast.literal_eval(lines[0])["outputs"][0]["frames"] > 0,
    "scene": lambda lines: "Choosing a time range: done" in lines and Path("lake.unstill").stat().st_size > 1000,
    "tile": lambda _: Image.open("tile.png").size == (768, 512),
}


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_it_runs(script, lake_model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stand_ins = {
        "lake.mp4": lambda name: write_clip(name, lake(40, 64, 48)),
        "visitor.mp4": lambda name: write_clip(name, lake()[:4]),
        "gravel.jpg": lambda name: Image.fromarray(128 + 30 * smooth_noise(0, 160, 160, 2)).convert("L").save(name),
        "cat.jpg": lambda name: Image.fromarray(portrait()).save(name),
        **dict.fromkeys(("me.mp4", "talk.mp4"), lambda name: write_frames(tmp_path / name, performance()[:8])),
    }
    words = re.search(r"^python (examples/.*)", script.read_text("utf-8"), re.M)[1].split()
    if words[1].endswith(".unstill"):
        shutil.copy(lake_model, words[1])
    for name in stand_ins.keys() & words:
        stand_ins[name](name)
    monkeypatch.setattr(sys, "argv", [word.replace("browser", f"browser:{free_port()}") for word in words])
    runpy.run_path(str(script), run_name="__main__")
    assert RESULTS[script.stem](capsys.readouterr().out.splitlines())
