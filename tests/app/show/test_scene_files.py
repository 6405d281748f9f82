import re
import shutil
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from layering import rgba, write_picture, write_scene
from support import refusal, unstill
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.errors import UnstillError

ROOT = Path(__file__).parents[3]
SOURCES = declared.SOURCE, declared.CAMERA, declared.WORDS, declared.COLOUR, declared.FONT
GOOD = 'size = "64x36"\n\n[[layer]]\ntext = """\n[[layer]]\nopacity = 1"""\n\n[[layer]]\n'


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (GOOD + 'colour = "red"\nopactiy = 1', 10, "did you mean opacity?"),
        (GOOD + 'colour = "red"\nopacity = 7', 10, "from 0 to 1"),
        (GOOD + 'colour = "red"\nblend = "scren"', 10, "did you mean screen?"),
        (GOOD + 'colour = "red"\ncrop = [0.6, 0, 0.6, 0]', 10, "leaves nothing"),
        (GOOD + 'colour = "red"\nmask = "gone.png"', 10, "no such file"),
        (GOOD + 'colour = "red"\nsource = "a.png"', 9, "a layer of its own"),
        (GOOD + 'color = "red"', 9, "did you mean colour?"),
        (GOOD + 'colour = "purpel"', 9, "did you mean purple?"),
        (GOOD + 'text = "a"\nfont = "none.ttf"', 10, "no such font"),
        (GOOD + 'text = "a \\U00013000"', 9, "no installed font has '\U00013000'"),
        (GOOD + "source = lake.mp4", 9, "quotes"),
        (GOOD + 'source = "C:\\Users\\lake.mp4"', 9, "single quotes"),
        (GOOD + 'source = "MODEL"\nsped = 2', 10, "did you mean speed?"),
        (GOOD, 8, "shows nothing"),
        ('fsp = 30\n[[layer]]\ncolour = "red"', 1, "did you mean fps?"),
        ('\n[[layers]]\ncolour = "red"', 2, "did you mean layer?"),
        ('\n[layer]\ncolour = "red"', 2, "[[layer]]"),
        ('[[layer]]\ncolour = "red"\n' * 33, 65, "keep to 32"),
        ('[[scene]]\nsource = "MODEL"\nfrom = "25:00"', 3, "time of day"),
    ],
)
def test_a_fault_is_reported_with_its_line(tmp_path, lake_model, text, line, words):
    (tmp_path / "s.toml").write_text(text.replace("MODEL", lake_model.as_posix()))
    with pytest.raises(UnstillError, match=f"^{re.escape(str(tmp_path))}.s.toml, line {line}: .*{re.escape(words)}"):
        open_show([tmp_path / "s.toml"], {}, AssetCache())


@given(
    st.sampled_from(
        [setting.name for setting in (*SOURCES, *declared.LAYER) if setting.takes != declared.CAMERA.takes]
    ),
    st.recursive(
        st.integers() | st.floats(-9, 9) | st.booleans() | st.text("a.0\0é", max_size=5), st.lists, max_leaves=4
    ),
)
def test_any_value_is_drawn_or_refused(tmp_path_factory, name, value):
    path = write_scene(tmp_path_factory.mktemp("any") / "s.toml", {"text": "a", name: value}, size="32x18")
    try:
        assert rgba(path).shape == (18, 32, 4)
    except UnstillError as error:
        assert re.search(r"s\.toml, line \d", str(error))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_as_a_clean_one(tmp_path, encoding):
    (tmp_path / "été").mkdir()
    write_picture(tmp_path / "été" / unicodedata.normalize("NFD", "café.png"), np.full((36, 64), 99))
    text = "[[layer]]\nsource = 'été/café.png'\n[[layer]]\nscale = 0.5\ntext = '''\nà\nb'''\n"
    (tmp_path / "clean.toml").write_text(text, "utf-8")
    (tmp_path / "saved.toml").write_text(text.replace("/", "\\"), encoding, newline="\r\n")
    assert (rgba(tmp_path / "saved.toml") == rgba(tmp_path / "clean.toml")).all()


def test_the_command_line_stacks_sources_as_a_scene_file_does(tmp_path, lake_model):
    write_picture(tmp_path / "logo.png", np.full((8, 8, 4), 200))
    logo = {"source": "logo.png", "scale": 0.2, "at": [0.9, 0.2]}
    scene = write_scene(tmp_path / "s.toml", {"source": str(lake_model), "liveliness": 0.5}, logo)
    flags = "--set", "2.scale=.2", "--set", "2.at=0.9,0.2", "--set", "liveliness=0.5"
    unstill("export", lake_model, "logo.png", "-o", "a.png", *flags, cwd=tmp_path)
    assert (np.asarray(Image.open(tmp_path / "a.png")) == rgba(scene)[..., :3]).all()
    assert "did you mean speed?" in refusal("export", scene, "-o", tmp_path / "b.png", "--set", "sped=1")
    assert "also an input" in refusal("export", scene, "-o", tmp_path / "logo.png", "-y")


def test_the_example_plays(tmp_path, lake_clip):
    shutil.copy(lake_clip, tmp_path / "lake.mp4")
    scene = shutil.copy(ROOT / "examples" / "sign.toml", tmp_path)
    assert "3 frames" in unstill("play", scene, "--to", "null", "--size", "64x36", "--fps", 3, "--duration", 1).stderr
