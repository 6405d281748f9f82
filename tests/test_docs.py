"""The manual's commands and examples are run, on small stand-ins for the files that they name."""

import itertools
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from faces import performance, portrait, write_frames
from support import ffmpeg, smooth_noise, unstill
from unstill.app.arguments import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FACE_NAMES = ("me", "speech")
MASK_NAMES = ("river", "pond", "lamps", "trees")
# Added to a command, so that it is over quickly. The last of a flag counts.
SHORTLY = {
    "export": ["--duration", "0.2", "--size", "64x36", "-y"],
    "bake": ["--duration", "2", "--size", "64x36", "-y"],
    "play": ["--duration", "0.2", "--size", "64x36", "-y"],
    "tile": ["--size", "128x128", "--steps", "2", "-y"],
    "codebook": ["--patches", "40", "--length", "8", "-y"],
    "face": ["--views", "3", "-y"],
    "animate": ["-y"],
    "maze": ["--cells", "60", "-y"],
}
# These wait for a person or need another machine. They are only parsed here, and run by tests of their own.
ELSEWHERE = re.compile(r"^unstill (studio|demo)|://|--cluster|--host|--method neural")


def blocks(page, language):
    return [
        text
        for kind, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
        if kind in language
    ]


def commands(page):
    lines = (
        part.strip() for text in blocks(page, ("sh", "")) for line in text.splitlines() for part in line.split("&&")
    )
    return [line for line in lines if line.startswith("unstill ")]


def stand_in(path, lake_clip):
    """Make a file of the kind that its name suggests."""
    if path.suffix in (".mp4", ".mov"):
        write_frames(path, performance()[:24]) if path.stem in FACE_NAMES else shutil.copy(lake_clip, path)
    elif path.stem in MASK_NAMES and path.suffix == ".png":
        Image.fromarray(np.indices((160, 160))[0] >= 10 + 40 * MASK_NAMES.index(path.stem)).save(path)
    elif path.suffix in (".png", ".jpg"):
        noise = np.dstack([smooth_noise(len(path.name) + channel, 160, 160, 3) for channel in range(3)])
        pixels = portrait() if path.stem == "cat" else (128 + 40 * noise).clip(0, 255).astype(np.uint8)
        Image.fromarray(pixels).save(path)
    elif path.suffix == ".toml":
        stand_in(path.with_name("lake.mp4"), lake_clip)
        path.write_text('[[layer]]\nsource = "lake.mp4"\n')
    elif path.suffix == ".wav":
        ffmpeg("-f", "lavfi", "-i", "sine=d=1", path)
    elif path.suffix == ".unstill":
        unstill("learn", lake_clip, "-o", path)
    elif not path.suffix:
        path.mkdir(exist_ok=True)
        for name in ("a.png", "bb.png", "c.wav"):
            stand_in(path / name, lake_clip)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_run(page, tmp_path, lake_clip, display):
    for line in commands(page):
        words = shlex.split(line, comments=True)[1:]
        words = words[: words.index("&")] if "&" in words else words
        build_parser().parse_args(words)
        if ELSEWHERE.search(line):
            continue
        for before, word in itertools.pairwise(words):
            is_file = re.fullmatch(r"[\w-]+(\.[a-z]\w+|/)", word) and before not in (
                "-o",
                "--solution",
                "--sheet",
                "--to",
            )
            if is_file and not (tmp_path / word).exists():
                stand_in(tmp_path / word, lake_clip)
        baking = ["--bake", "2"] * ("--bake" in words)
        unstill(*words, *SHORTLY.get(words[0], []), *baking, cwd=tmp_path, env=display)


def test_the_scene_files_and_the_python_run(tmp_path, lake_clip):
    examples = [text for page in PAGES for text in blocks(page, ["toml"]) if "[[" in text]
    assert examples
    for text in examples:
        for name in re.findall(r'^(?:source|audio) = "(.*)"', text, re.M):
            stand_in(tmp_path / name, lake_clip)
        (tmp_path / "example.toml").write_text(text)
        unstill("export", "example.toml", "-o", "example.mp4", *SHORTLY["export"], cwd=tmp_path)
    code = "\n".join(blocks(ROOT / "docs" / "python.md", ["python"]))
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert all(words in printed for words in ("(96, 160, 3)", "(96, 160, 4)", "Cancelled"))
    assert (tmp_path / "long.partial.mp4").exists()


def test_the_reference_is_what_the_declarations_make():
    made = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert made["PAGE"].read_text("utf-8") == made["reference"](), "run `python docs/make_reference.py`"


def test_every_source_file_that_is_named_exists():
    named = {
        name
        for page in PAGES
        for name in re.findall(r"`((?:app|models|render|bench|tests)/[\w/.]*)", page.read_text("utf-8"))
    }
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_link_leads_somewhere_and_the_readme_names_every_page():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], page.name
    assert all(f"docs/{page.name}" in PAGES[0].read_text("utf-8") for page in PAGES[1:])
