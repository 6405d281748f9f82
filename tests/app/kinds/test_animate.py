"""`unstill animate`, and the ways that lead to it."""

import json

import numpy as np
import pytest
from PIL import Image
from stills import COLUMNS, ROWS, WATER, grown_by, river

import unstill
from layering import write_scene
from support import changes, read_luma, refusal
from support import unstill as run

ARROW = (0.5, 0.5, 0, 0.1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(river()).save("river.png")
    for name, mask in {"water": grown_by(WATER, 6), "bank": COLUMNS < 60, "empty": ROWS < 0}.items():
        Image.fromarray(mask).save(f"{name}.png")
    return tmp_path


def test_it_makes_describes_exports_and_bakes(folder):
    arrows = "--flow", "0.5,0.3,0,0.08", "--flow", "0.45,0.8,-0.03,0.01"
    run("animate", "river.png", "-o", "a.unstill", "--mask", "water.png", *arrows, "--sway", "bank.png")
    info = json.loads(run("info", "a.unstill", "--json", "--sheet", "sheet.png").stdout)
    assert [one["motion"] for one in info["motions"]] == ["flow", "sway"]
    assert info["arrows"][1] == {"x": 0.45, "y": 0.8, "dx": -0.03, "dy": 0.01}
    assert Image.open("sheet.png").width == 1600
    unstill.bake("a.unstill", "baked.unstill", duration=2, wind=0.8, lossless=True)
    unstill.export("baked.unstill", "a.mkv", duration=5, lossless=True)
    steps = changes(read_luma("a.mkv"))
    assert len(steps) == 149 and steps.min() > 0.5 and steps.max() < 1.2 * np.median(steps)


def test_a_model_is_edited_from_what_it_keeps(folder):
    first = unstill.animate("river.png", flow=ARROW, mask="water.png", flicker="bank.png")
    first.save("a.unstill")
    unstill.animate("a.unstill").save("same.unstill")
    unstill.animate(first, flow=[(0.5, 0.4, 0.1, 0)], sway=COLUMNS < 60, without="flicker").save("edited.unstill")
    unstill.animate(river(), flow=[(0.5, 0.4, 0.1, 0)], mask="water.png", sway="bank.png").save("fresh.unstill")
    first, same, edited, fresh = (
        (folder / f"{name}.unstill").read_bytes() for name in ("a", "same", "edited", "fresh")
    )
    assert first == same != edited == fresh


def test_marks_are_cropped_with_the_photo_and_masks_may_have_any_size(folder):
    model = unstill.animate("river.png", flow=(0.6, 0.5, 0.1, 0.1), mask=WATER[::2, ::2], size=(90, 90))
    assert model.size == (90, 90)
    assert np.allclose([*model.info()["arrows"][0].values()], (0.5 + 0.1 * 16 / 9, 0.5, 0.1 * 16 / 9, 0.1), atol=1e-4)
    assert abs(model.info()["moving"] - 140 / 180) < 0.03


def test_a_photo_of_an_odd_size_keeps_its_pixels_and_a_large_one_is_scaled_down():
    odd = river()[:101, :151, [1, 1, 1]]
    frame = next(unstill.frames(unstill.animate(odd, ripple=np.ones((101, 151))), liveliness=0))
    assert np.abs(frame.astype(int) - odd[:100, :150]).max() <= 1
    assert unstill.animate(np.tile(odd, (1, 20, 1)), ripple=np.ones((101, 3020))).size == (1920, 64)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "river.png: nothing is marked to move; give an arrow"),
        ({"flow": (0.05, 0.5, 0, 0.1), "mask": "water.png"}, "river.png: the arrow 0.05,0.5,0,0.1 begins outside"),
        ({"ripple": "empty.png"}, "empty.png: the mask is empty"),
        ({"mask": "water.png"}, "but not which way"),
        ({"flow": (0.5, 0.5, 0, 0)}, "every arrow stands still"),
        ({"flow": (160, 90, 0, 10)}, "in fractions of the picture"),
        ({"flow": (0.5, 0.5, 0.1)}, "give X,Y,DX,DY"),
        ({"flow": [ARROW] * 65}, "keep to 64"),
        ({"flow": (0.05, 0.5, 0, 0.1), "size": (90, 90)}, "crops away the arrow"),
        ({"sway": "bank.png", "size": (90, 90)}, "bank.png: almost none of the mask"),
        ({"flow": ARROW, "size": (5000, 90)}, "32 to 4096"),
        ({"flow": ARROW, "root": "top"}, "--root is for what sways"),
        ({"flow": ARROW, "without": "sway"}, "this is a photo"),
        ({"ripple": "bank.png", "sway": "bank.png"}, "--sway covers all of the ripple"),
    ],
)
def test_what_is_wrong_is_said(folder, options, words):
    with pytest.raises(unstill.UnstillError, match=words):
        unstill.animate("river.png", **options)


def test_a_refusal_is_one_line_and_leaves_nothing(folder, lake_model):
    before = sorted(folder.iterdir())
    assert "nothing is marked" in refusal("animate", "river.png", "-o", "a.unstill")
    with pytest.raises(unstill.UnstillError, match="this is a scene model"):
        unstill.animate(lake_model, flow=ARROW)
    assert sorted(folder.iterdir()) == before


def test_asking_an_image_to_move_leads_to_animate(folder):
    scene = write_scene(folder / "s.toml", {"source": "river.png", "wind": 1})
    for call in (
        lambda: unstill.learn("river.png"),
        lambda: next(unstill.frames("river.png", speed=2)),
        lambda: next(unstill.frames(scene)),
    ):
        with pytest.raises(unstill.UnstillError, match="`unstill animate`"):
            call()
    with pytest.raises(unstill.UnstillError, match="leave it out"):
        next(unstill.frames("river.png", melt=2))
