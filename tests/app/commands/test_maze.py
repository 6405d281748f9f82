import json
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from mazing import check, covered, islands, on_white
from support import need, probe, refusal, unstill
from unstill.app.kinds.maze.formats import encoded
from unstill.app.kinds.maze.paths import draw
from unstill.app.kinds.models import load_model
from unstill.models.settings import colour

SAMPLE = Path(__file__).parents[2] / "samples" / "maze.unstill"


@pytest.fixture
def picture(tmp_path):
    Image.fromarray(on_white(islands())).save(tmp_path / "islands.png")
    return tmp_path / "islands.png"


def rendered(path):
    """By a real reader of the format."""
    shot = path.with_name("shot.png")
    if path.suffix == ".pdf":
        need("pdftoppm")
        command = ["pdftoppm", "-r", "90", "-png", "-singlefile", path, shot.with_suffix("")]
        assert not subprocess.run(command, check=True, capture_output=True).stderr
    elif path.suffix == ".svg":
        need("chromium")
        flags = ["--headless", "--no-sandbox", "--window-size=900,900", f"--user-data-dir={path.parent}/browser"]
        subprocess.run(["chromium", *flags, f"--screenshot={shot}", path.as_uri()], check=True, capture_output=True)
    return np.asarray(Image.open(path if path.suffix == ".png" else shot).convert("RGB")).astype(int)


def at_half_cells(pixels, maze):
    """Samples at each cell's centre, and at the walls and posts between. The frame is the grey or black ink."""
    ink = ((np.ptp(pixels, axis=2) < 15) & (pixels.max(axis=2) < 200)).astype(np.uint8)
    left, top, width, height = cv2.boundingRect(cv2.erode(ink, np.ones((2, 2), np.uint8)))
    rows = np.linspace(top + 1, top + height - 2, 2 * maze.height + 1).round().astype(int)
    return pixels[np.ix_(rows, np.linspace(left + 1, left + width - 2, 2 * maze.width + 1).round().astype(int))]


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_each_picture_format_shows_the_walls_and_the_route(tmp_path, suffix):
    maze, path = load_model(SAMPLE), tmp_path / f"maze{suffix}"
    path.write_bytes(encoded(maze, path, solved=False, page="a4"))
    dark = at_half_cells(rendered(path), maze).max(axis=2) < 150
    assert (dark[1::2, 2:-1:2] == ~maze.right[:, :-1]).all() and (dark[2:-1:2, 1::2] == ~maze.down[:-1]).all()
    assert not dark[1::2, 1::2].any()
    assert (~dark[[0, -1]]).sum() + (~dark[:, [0, -1]]).sum() == 2  # a way in, and a way out
    path.write_bytes(encoded(maze, path, solved=True, page="a4"))
    centres = at_half_cells(rendered(path), maze)[1::2, 1::2]
    assert ((centres[..., 0] - centres[..., 2] > 100) == covered(maze)).all()


@pytest.mark.parametrize(("page", "box"), [("a4", b"841.89 595.28"), ("letter", b"792 612")])
def test_the_page_turns_to_suit_the_maze(page, box):
    assert b"/MediaBox[0 0 " + box + b"]" in encoded(load_model(SAMPLE), Path("a.pdf"), solved=False, page=page)


def test_the_arrows_point_in_at_the_start_and_out_at_the_goal():
    maze = load_model(SAMPLE)
    arrows = {path.name: path.parts[0] for path in draw(maze, solved=False).paths}
    for name, cell, tip_is_nearest in ("start", maze.points[0], True), ("goal", maze.points[-1], False):
        assert (np.linalg.norm(arrows[name] - cell - 0.5, axis=1).argmin() == 1) == tip_is_nearest


def test_json_and_its_solution_come_from_one_run(picture, tmp_path):
    paths = tmp_path / "a.JSON", tmp_path / "a.png"
    done = unstill("maze", picture, "-o", paths[0], "--solution", paths[1], "--cells", "40x20", "--goal", "1,1")
    assert done.stdout.splitlines() == list(map(str, paths))
    data = json.loads(paths[0].read_text())
    right, down = (np.array([list(row) for row in data[name]]) == "1" for name in ("right", "down"))
    assert right.shape == (data["height"], data["width"]) == (20, 40)
    assert data["start"] == data["solution"][0] and data["goal"] == data["solution"][-1] == [39, 19]
    check(right, down, [y * 40 + x for x, y in data["solution"]])
    centres = at_half_cells(rendered(paths[1]), type("Size", (), data))[1::2, 1::2]
    assert sorted(np.argwhere(centres[..., 0] - centres[..., 2] > 100)[:, ::-1].tolist()) == sorted(data["solution"])


def test_words_become_a_model_that_exports(tmp_path):
    unstill("maze", "--text", "H<i>", "-o", tmp_path / "hi.unstill", "--cells", 60)
    info = json.loads(unstill("info", tmp_path / "hi.unstill", "--json").stdout)
    assert info["kind"] == "maze" and info["width"] > 2 * info["height"] and info["mismatch"] < 0.25
    unstill("export", tmp_path / "hi.unstill", "-o", tmp_path / "hi.mp4", "--duration", 0.2)
    assert probe(tmp_path / "hi.mp4")["width"] == info["width"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "a.jpg"], ".pdf, .json or .unstill"),
        (["-o", "a.png", "--solution", "a.json"], ".svg or .pdf"),
        (["-o", "a.png", "--solution", "./a.png"], "name of its own"),
        (["-o", "a.png", "--solution", "nowhere/b.png"], "folder"),
        (["-o", "islands.png", "-y"], "also an input"),
        (["-o", "a.png", "--cells", "5000"], "4 to 600"),
        (["-o", "a.png", "--difficulty", "nan"], "from 0 to 1"),
        (["-o", "a.png", "--start", "left"], "2 numbers"),
        (["-o", "a.png", "--start", "0,0", "--goal", "0,0"], "same cell"),
        (["-o", "a.png", "--text", "hi"], "not allowed with"),
    ],
)
def test_a_bad_flag_gets_one_line(picture, flags, words):
    assert words in refusal("maze", picture.name, *flags, cwd=picture.parent)
    assert list(picture.parent.iterdir()) == [picture]


@pytest.mark.parametrize(("size", "colour", "words"), [((60, 40), "white", "blank"), ((2, 900), "black", "cells high")])
def test_an_unfit_picture_gets_one_line(tmp_path, size, colour, words):
    Image.new("RGB", size, colour).save(tmp_path / "unfit.png")
    line = refusal("maze", tmp_path / "unfit.png", "-o", tmp_path / "a.png")
    assert "unfit.png" in line and words in line


@pytest.mark.parametrize(("paper", "on_white"), [("transparent", (255, 255, 255)), ("#0000ff80", (127, 127, 255))])
def test_the_paper_of_a_file_may_be_any_colour(tmp_path, paper, on_white):
    maze = load_model(SAMPLE)
    for form in ("png", "svg", "pdf"):
        path = tmp_path / f"a.{form}"
        path.write_bytes(encoded(maze, path, solved=False, page="a4", paper=colour(paper)))
    pixels = np.asarray(Image.open(tmp_path / "a.png"))
    assert set(map(tuple, pixels[0].tolist())) == {colour(paper)}
    assert (pixels[..., 3] == 255).mean() > 0.05
    assert ('id="paper"' in (tmp_path / "a.svg").read_text()) == (paper != "transparent")
    assert rendered(tmp_path / "a.pdf")[2, 2] == pytest.approx(on_white, abs=2)


def test_a_model_keeps_no_paper(picture):
    assert "--set paper=" in refusal("maze", picture, "-o", picture.with_suffix(".unstill"), "--paper", "none")
