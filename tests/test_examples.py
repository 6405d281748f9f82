"""Each script in examples/ is run as its own docstring says."""

import ast
import re
import runpy
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from faces import performance, portrait, write_frames
from hearing import amplitude, heard, tone
from layering import luma_at, staged, write_scene
from streaming import free_port
from support import ROOT, lake, probe, read_luma, smooth_noise, unstill, write_clip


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


def test_the_channel_has_its_audio_its_text_and_its_fade(tmp_path):
    shutil.copy(ROOT / "examples" / "channel.toml", tmp_path)
    Image.new("RGB", (400, 300), (40, 70, 110)).save(tmp_path / "room.png")
    flakes = np.array([np.roll(smooth_noise(0, 48, 64, 1) > 2, frame, axis=0) for frame in range(48)])
    write_clip(
        tmp_path / "snow.mp4",
        (16 + 219 * flakes * (abs(np.arange(48) - 24) < 9)[:, None]).astype("u1"),
        tint=(128, 128),
    )
    tone(tmp_path / "rain.mp3", 2000, 60)
    for pitch, level in (400, 0.05), (600, 0.6):
        tone(tmp_path / "music" / f"{pitch}.flac", pitch, 9, level, title=f"{{time}} {pitch}", artist="A")
    flags = "--start", "22:59:56", "--duration", 16, "--fps", 2, "--size", "640x360", "--lossless"
    unstill("export", "channel.toml", "-o", "a.mkv", *flags, cwd=tmp_path)
    samples, luma = heard(tmp_path / "a.mkv"), read_luma(tmp_path / "a.mkv").astype(int)

    layers, pitches = tomllib.loads((tmp_path / "channel.toml").read_text("utf-8"))["layer"], set()
    for second, clock in (2, "22:59"), (6, "23:00"):  # the track changes between them, and the fade has begun
        pitches.add(pitch := max((400, 600), key=lambda pitch: amplitude(samples, pitch, second)))
        assert amplitude(samples, pitch, second) == pytest.approx(0.8 * 0.171, rel=0.05)  # a sine at -16 LUFS
        texts = [
            {**layer, "template": False, "text": text}
            for layer, text in zip(layers[2:4], (clock, f"♪ A – {{time}} {pitch}"), strict=True)
        ]
        with staged(write_scene(tmp_path / "plain.toml", {"colour": "#28466e"}, *texts, size="640x360")) as stage:
            expected = 16 + (luma_at(stage) - 16) * (1 if second < 4 else 1 - 0.104)
        assert abs(luma[2 * second] - expected)[np.r_[:60, 300:360]].max() < 4
    assert len(pitches) == 2 and amplitude(samples, 2000, 15) > 0.1
    assert luma[0, 140:220].max() > 200 and abs(luma[0] - luma[1])[140:220].max() > 100
    assert (luma[[7, 18, 28], 0, 0] - 16) / (luma[0, 0, 0] - 16) == pytest.approx([1, 0.5, 0], abs=0.03)
    assert luma[28:].max() == 16
