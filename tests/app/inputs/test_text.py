import shutil
import threading
from datetime import datetime
from fractions import Fraction
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

import unstill
from layering import Notes, rgba, write_scene
from streaming import until
from unstill.app.engine.stage import Stage
from unstill.app.inputs.text.fonts import open_typeface
from unstill.app.inputs.text.lettering import Lettering
from unstill.app.inputs.text.lines import break_lines
from unstill.app.inputs.text.template import Template
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.model import Run, Tick, TrackName


@pytest.fixture
def drawn(tmp_path):
    return lambda text, **settings: rgba(write_scene(tmp_path / "s.toml", {"text": text, **settings}, size="640x360"))


def inked(pixels):
    """Left, top, width and height."""
    return cv2.boundingRect((pixels[..., 3] > 127).astype(np.uint8))


def test_letters_keep_their_size_and_an_aligned_edge_its_place(drawn):
    capital = 0.729  # of an em, in DejaVu Sans
    assert inked(drawn("H", font_size=100))[3] == pytest.approx(50 * capital, abs=1)
    first, second = (drawn(text, align="left", at=[0.1, 0.5]) for text in ("H", "H and a longer jog"))
    assert inked(first) == inked(second[:, : sum(inked(first)[::2]) + 3]) and inked(first)[0] == pytest.approx(
        68, abs=3
    )
    assert len({sum(inked(drawn(text, align="right"))[::2]) for text in ("H", "a H")}) == 1


def test_lines_wrap_and_align_in_their_box(drawn):
    words = "HHH HH H " * 4
    for align, edge in ("left", lambda box: box[0] - 160), ("right", lambda box: 480 - box[0] - box[2]):
        pixels = drawn(words, font_size=50, scale=0.5, align=align)
        rows = np.flatnonzero(np.diff((pixels[..., 3] > 127).any(axis=1))).reshape(-1, 2) + 1
        assert len(rows) == 2 and all(0 < edge(inked(pixels[top:bottom])) < 6 for top, bottom in rows)
    assert inked(drawn(words * 2, font_size=50, wrap=False))[2:] == pytest.approx((640, 18), abs=8)
    for unspaced in ("雪" * 60, "x" * 90):
        assert 500 < inked(drawn(unspaced))[2] <= 576


def test_a_long_paragraph_wraps_and_a_growing_one_doesnt_jump(drawn, tmp_path):
    assert 540 < inked(drawn("A few more words. " * 20))[2] <= 576
    growing = {"text": "A few more words. " * 4, "font_size": {"keys": [[1, 30], [3, 90]]}}
    for box in ({}, {"scale": 0.8}):
        show = write_scene(tmp_path / "s.toml", growing | box, size="640x360")
        before, after = map(inked, unstill.frames(show, start=0.9, duration=0.4, fps=5, alpha=True))
        assert after == pytest.approx(before, abs=8)


def test_spans_keep_their_order_in_either_direction():
    for text, order in {
        "abc שלום 😀 עולם def": ["abc", "עולם", "😀", "שלום", "def"],
        "שלום 😀 a 雪": ["a", "雪", "😀", "שלום"],
    }.items():
        (line,), _ = break_lines(text, open_typeface("DejaVu Sans"))
        assert [span.text.strip() for span in line if span.text.strip()] == order


def test_an_outline_a_shadow_and_a_box(drawn):
    plain = np.array(inked(drawn("H", font_size=200)))
    outlined = drawn("H", font_size=200, outline=10, outline_colour="red")
    assert inked(outlined) == pytest.approx(plain + np.array([-5, -5, 10, 10]), abs=1.5)
    row = plain[1] + 9
    assert outlined[row, plain[0] - 2].tolist() == [255, 0, 0, 255] and outlined[row, plain[0] + 4].min() == 255
    assert inked(drawn("H", font_size=200, shadow=12, shadow_colour="black")) == pytest.approx(
        plain + np.array([0, 0, 6, 6]), abs=1.5
    )
    assert drawn("H", font_size=200, outline=10, colour="transparent")[row, plain[0] + 4, 3] == 0
    boxed = drawn("H", font_size=200, box="blue", box_padding=40)
    assert inked(boxed)[3] == 120 + 40 and boxed[inked(boxed)[1], 320].tolist() == [0, 0, 255, 255]


def test_fonts_are_found_by_family_and_others_fill_in(drawn, tmp_path):
    serif = open_typeface("dejavu serif").font
    assert serif.getname() == ("DejaVu Serif", "Book")
    assert open_typeface("DejaVu Serif Bold").font.getname()[1] == "Bold"
    shutil.copy(serif.path, tmp_path / "own.ttf")
    assert np.array_equal(drawn("Hi", font="own.ttf"), drawn("Hi", font="DejaVu Serif"))
    (line,), lacking = break_lines("Hi 雪の 👩‍🚀🇯🇵!", open_typeface("DejaVu Serif"))
    assert [(span.text, span.typeface.in_colour) for span in line] == [
        ("Hi ", False),
        ("雪の ", False),
        ("👩‍🚀🇯🇵", True),
        ("!", False),
    ]
    face = drawn("😀", font_size=200, font="own.ttf")
    assert not lacking and inked(face)[2] == pytest.approx(112, abs=12) and face[150, 320, 0] > face[150, 320, 2] + 100


def test_what_cannot_be_set_gets_one_line(drawn, tmp_path):
    (tmp_path / "bad.ttf").write_text("no font")
    for text, settings, words in [
        ("Hi", {"font": "DejaVu Serf"}, "line 4: DejaVu Serf: there is no such font; did you mean dejavu serif"),
        ("Hi", {"font": "bad.ttf"}, "line 4: .*bad.ttf: this is not a font"),
        ("\U00013000", {}, "line 3: no installed font has"),
        ("{tim}", {"template": True}, "line 3: .*did you mean time"),
        ("{title.__class__}", {"template": True}, "has no field"),
        ("{time", {"template": True}, "stray brace"),
        ("{title:9}", {"template": True}, "takes no format"),
        ("{countdown}", {"template": True}, "not a countdown's end"),
    ]:
        with pytest.raises(unstill.UnstillError, match=words):
            drawn(text, **settings)


@pytest.mark.parametrize(
    ("text", "filled", "needs"),
    [
        ("{time} {{x}} {time:%-I時%S%%}", "07:05 {x} 7時09%", {"clock"}),
        ("{time:%d.%m.%Y}", "02.03.2030", {"clock", "date"}),
        ("{countdown:5m} {countdown:1} {countdown:2h}", "4:58 0:00 1:59:58", {"clock"}),
        ("{countdown:07:06} {countdown:07:05}", "0:51 23:59:51", {"clock"}),
        ("{countdown:2030-03-05 08:00}", "3d 00:54:51", {"clock", "date"}),
        ("{title}|{artist}|{track}", "{time} 100%|A B|A B – {time} 100%", {"track"}),
    ],
)
def test_templates(text, filled, needs):
    clock, track = datetime(2030, 3, 2, 7, 5, 9), TrackName("{time} 100%", "A\nB")
    occasion = SimpleNamespace(seconds=Fraction(5, 2), clock=lambda: clock, track=lambda: track)
    template = Template(text, fills=True)
    assert (template.filled(occasion), template.needs) == (filled, needs)
    assert Template(text, fills=False).filled(occasion) == text


def test_live_text_follows_its_file_and_is_never_drawn_by_the_frame_loop(tmp_path, monkeypatch, drawn):
    threads, notes, file = set(), Notes(), tmp_path / "now.txt"
    expected = {text: drawn(text)[..., 3] for text in ("one", "é {two}")}
    monkeypatch.setattr(
        Lettering,
        "at_size",
        lambda *args, own=Lettering.at_size: threads.add(threading.current_thread().name) or own(*args),
    )
    show = open_show(
        [write_scene(tmp_path / "s.toml", {"text_file": "now.txt"}, size="640x360")], {}, AssetCache(notes, live=True)
    )
    with Stage(show, Run(1, Fraction(30), live=True), show.output_format(), alpha=True, rgb=True) as stage:

        def shows(alpha):
            return (stage.draw(Tick(0, Fraction(30))).alpha == alpha).all()

        assert shows(0)
        for text, encoding in zip(expected, ("utf-8", "utf-16"), strict=True):
            file.write_text(text + "\r\n", encoding)
            until(lambda text=text: shows(expected[text]))
        file.write_text("x" * 9000)
        until(lambda: shows(expected[text]) and len(notes.lines) == 2)
        file.write_text("x\n" * 900)
        until(lambda: shows(expected[text]) and len(notes.lines) == 3)
        file.write_text("")
        until(lambda: shows(0))
    assert threads == {"text"}
    assert "now.txt: no such file" in notes.lines[0] and "up to 2000 characters" in notes.lines[1]
