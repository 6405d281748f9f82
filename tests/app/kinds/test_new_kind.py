"""A kind is one folder: this adds one to a copy of the source, and changes no other file."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from steering import Steered, drop, make, picture
from streaming import chromium, until
from support import ROOT, copy_source, need, unstill


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    package = copy_source(tmp_path_factory.mktemp("site") / "unstill")
    shutil.copytree(ROOT / "tests" / "toy_kind", package / "app" / "kinds" / "swatch")
    return {"PYTHONPATH": str(package.parent)}


@pytest.fixture
def wall(tmp_path):
    Image.new("RGB", (8, 8), (55, 155, 255)).save(tmp_path / "wall.png")
    return tmp_path / "wall.png"


def test_it_is_made_described_and_played(env, wall, tmp_path):
    model, still = tmp_path / "wall.unstill", tmp_path / "still.png"
    unstill("swatch", wall, "--negative", "-o", model, env=env)
    info = json.loads(unstill("info", model, "--json", "--sheet", tmp_path / "sheet.png", env=env).stdout)
    assert (info["kind"], info["colour"]) == ("swatch", "c86400")
    assert Image.open(tmp_path / "sheet.png").getpixel((0, 0)) == (200, 100, 0)
    unstill("export", model, "--glow", 0.5, "-o", still, env=env)
    assert np.array(Image.open(still)).shape == (36, 64, 3)
    assert Image.open(still).getpixel((9, 9)) == (100, 50, 0)
    assert "not 'swatch'; upgrade" in unstill("info", model, check=False).stderr


def test_it_is_in_the_reference(env, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", env["PYTHONPATH"])
    subprocess.run([sys.executable, shutil.copy(ROOT / "docs" / "make_reference.py", tmp_path)], check=True)
    page = (tmp_path / "reference.md").read_text("utf-8")
    assert all(words in page for words in ("### Paint swatch", "| `glow` |", "### unstill swatch", "`--negative`"))


def test_the_studio_offers_makes_lists_and_plays_it(env, wall, tmp_path):
    need("chromium")
    (folder := tmp_path / "project").mkdir()
    (folder / "scene.toml").write_text('size = "64x36"\n')
    with Steered(folder, "studio", folder, env=env) as studio, chromium() as program:
        page = program.new_page()
        page.goto(studio.url)
        drop(page, wall)
        page.get_by_role("radio", name="Paint swatch").check()
        page.get_by_label("Negative", exact=True).check()
        make(page, "Paint swatch")
        assert page.locator("#layers small").all_inner_texts() == ["Paint swatch"]
        assert studio.saved() == [{"source": "models/wall-swatch.unstill", "scale": 0.5}]
        page.get_by_label("Glow, as a number").fill("0.5")
        page.keyboard.press("Enter")
        until(lambda: np.abs(picture(page)[18, 32] - (100, 50, 0, 255)).max() < 8)
