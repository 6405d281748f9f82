"""Edits reach the layer that they were meant for, whatever has happened meanwhile, and none is lost in silence."""

import shutil
import socket

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from hearing import tone
from layering import write_picture, write_scene
from steering import answer, downloads, drag, drop, enter, make, motion, picture, press, select_layer, start_export
from streaming import until
from support import ROOT, ffmpeg, lake, read_luma, write_clip

pytestmark = pytest.mark.heavy
SIZE = {"size": "320x192", "fps": 15}
LEFT, RIGHT = ((slice(100, None), columns) for columns in (slice(0, 100), slice(220, None)))


@pytest.fixture
def with_layers(page, studio, lake_clip):
    """Gives the scene these layers. `lake.mp4` is among the media, and is learned once for all tests."""
    (studio.folder / "media").mkdir()
    shutil.copy2(lake_clip, studio.folder / "media" / "lake.mp4")

    def give(*layers):
        write_scene(studio.folder / "scene.toml", *layers, **SIZE)
        expect(page.locator("#layers li")).to_have_count(len(layers), timeout=120_000)

    return give


def paint_the_left(page):
    press(page, "Paint")
    page.get_by_label("Brush size").fill("240")
    drag(page, ".mask-editor", (0.1, 0.4), (0.1, 0.95), (0.3, 0.95), (0.3, 0.4))
    answer(page, "Learn again")


def chosen(page):
    return page.locator("#layers .chosen span.clipped")


def test_a_painting_and_a_time_range_both_apply_to_the_upper_of_two_layers_of_one_clip(page, studio, with_layers):
    with_layers({"source": "media/lake.mp4"}, {"source": "media/lake.mp4", "region_speed": [2]})
    blocker = studio.act("make", kind="export", values={"duration": "10h"})  # so that neither can finish first
    paint_the_left(page)
    press(page, "Time range")
    page.get_by_label("End of the time range").fill("2.5")
    answer(page, "Learn again")
    press(page, "Paint")
    assert page.locator(".marks canvas").evaluate("c => c.getContext('2d').getImageData(96, 400, 1, 1).data[3]") == 255
    answer(page, "Cancel")
    press(page, "Text")
    expect(chosen(page)).to_have_text("Your words")
    press(page, "Send back")
    expect(page.locator("#layers span.clipped")).to_have_text(["lake.mp4", "Your words", "lake.mp4"])
    studio.act("cancel", job=blocker)
    studio.finish_jobs()
    learned = {"learn_mask": "media/lake-mask.png", "learn_start": 0, "learn_duration": 2.5}
    assert studio.saved() == [
        {"source": "media/lake.mp4"},
        {"text": "Your words"},
        {"source": "media/lake.mp4", **learned},
    ]
    expect(page.locator("#jobs")).to_contain_text("Reset, since they no longer fit: its region sliders")
    until(lambda: motion(page, *LEFT) > 5 and motion(page, *RIGHT) < 1)

    select_layer(page, "lake.mp4")
    page.locator("summary", has_text="Source").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_label("Source", exact=True).select_option(label="Another file…")
    chooser.value.set_files(write_clip(studio.folder.parent / "pond.mp4", lake()[:, :, ::-1]))
    expect(page.locator("#jobs")).to_contain_text("its time range and painted mask", timeout=120_000)
    assert studio.saved()[2] == {"source": "media/pond.mp4"}
    press(page, "Undo")
    until(lambda: studio.saved()[2].items() >= learned.items())


def test_a_queued_export_is_of_the_scene_as_it_was(page, studio, with_layers, tmp_path):
    with_layers({"colour": "white"})
    blocker = studio.act("make", kind="export", values={"duration": "10h"})
    start_export(page, fields={"Duration": 1})
    enter(page, "Colour", "black")
    until(lambda: studio.saved() == [{"colour": "black"}])
    studio.act("cancel", job=blocker)
    assert read_luma(downloads(page, tmp_path)[0]).min() > 230
    assert studio.files() == ["exports/scene.mp4", "media/lake.mp4", "scene.toml"]


def test_one_layer_goes_and_the_selection_follows_its_layer(page, studio, with_layers):
    with_layers(*({"text": word} for word in ("one", "two", "three")))
    select_layer(page, "two")
    page.get_by_role("button", name="Remove layer").dblclick(delay=150)
    until(lambda: len(studio.saved()) == 2)
    press(page, "Undo")
    expect(chosen(page)).to_have_text("two")
    assert len(studio.saved()) == 3
    press(page, "Bring forward")
    expect(page.locator("#layers span.clipped")).to_have_text(["two", "three", "one"])
    press(page, "Undo")
    expect(page.locator("#layers span.clipped")).to_have_text(["three", "two", "one"])
    expect(chosen(page)).to_have_text("two")


def test_a_layer_or_audio_whose_file_has_gone_is_flagged_and_the_rest_can_be_edited(
    page, studio, restart, with_layers, tmp_path
):
    for name in "logo", "spare":
        write_picture(studio.folder / "media" / f"{name}.png", np.full((40, 40, 3), (255, 0, 255)))
    with_layers({"colour": "navy"}, {"source": "media/spare.png"}, {"source": "media/logo.png", "scale": 0.2})
    drop(page, tone(tmp_path / "music.wav"))
    page.locator("#channels li").wait_for()
    (studio.folder / "media" / "spare.png").unlink()
    expect(page.locator("#layers .flagged")).to_have_count(1)
    assert picture(page)[20, 160, 0] > 200  # it plays on from memory

    def take_away():
        for name in "logo.png", "music.wav":
            (studio.folder / "media" / name).rename(tmp_path / f"moved-{name}")

    again = restart(take_away)
    expect(page.locator(".flagged")).to_have_count(3, timeout=30_000)
    until(lambda: picture(page)[96, 160] == pytest.approx((0, 0, 128, 255), abs=8))
    select_layer(page, "spare.png")
    expect(page.locator("#inspector .warning")).to_have_text("spare.png: no such file")
    press(page, "Remove layer")
    for row, name in ("#layers", "logo.png"), ("#channels", "music.wav"):
        page.locator(f"{row} .pick", has_text=name).click()
        with page.expect_file_chooser() as chooser:
            page.get_by_label("Source", exact=True).select_option(label="Another file…")
        chooser.value.set_files(tmp_path / f"moved-{name}")
        expect(page.locator(f"{row} .flagged")).to_have_count(0, timeout=30_000)
    assert again.saved() == [{"colour": "navy"}, {"source": "media/moved-logo.png", "scale": 0.2}]
    assert again.saved(array="audio") == [{"source": "media/moved-music.wav"}]
    until(lambda: picture(page)[96, 160, 0] > 200)


def test_a_clip_that_fades_in_is_painted_on_a_learned_frame(page, studio, lake_clip, tmp_path):
    faded = "tpad=start_duration=2:color=black,fade=in:st=2:d=0.5"
    ffmpeg("-stream_loop", 1, "-i", lake_clip, "-vf", faded, clip := tmp_path / "faded.mp4")
    drop(page, clip)
    make(page, "Living scene")
    brightness = """async image => {
      await image.decode();
      const pen = new OffscreenCanvas(1, 1).getContext("2d");
      pen.drawImage(image, 0, 0, 1, 1);
      return pen.getImageData(0, 0, 1, 1).data[1];
    }"""
    assert page.locator("#layers .thumb img").evaluate(brightness) > 50
    press(page, "Paint")
    assert page.locator(".mask-editor img").evaluate(brightness) > 50
    answer(page, "Cancel")
    press(page, "Time range")
    start = studio.layers()[0]["learned"]["start"]
    expect(page.locator("dialog")).to_contain_text(f"Unstill chose {start:.1f} s to")
    assert start > 2 and float(page.get_by_label("Start of the time range").input_value()) == pytest.approx(
        start, abs=0.1
    )


def test_a_first_scene_goes_behind_and_order_changes_nothing_else(page, studio, with_layers, tmp_path):
    shutil.copy(ROOT / "tests" / "samples" / "face-2.unstill", studio.folder / "media" / "me.unstill")
    with_layers({"source": "media/me.unstill", "fit": "contain"}, {"text": "Hello"})
    drop(page, ROOT / "tests" / "samples" / "scene-2.unstill")
    expect(page.locator("#layers span.clipped")).to_have_text(["Hello", "me.unstill", "scene-2.unstill"])
    assert studio.layers()[0]["box"] == [0, 0, 1, 1] and studio.saved()[1]["backdrop"] == "none"
    drop(page, tmp_path / write_picture(tmp_path / "logo.png", np.full((40, 40, 3), 200)))
    make(page, "Image")

    def places():
        return {layer["name"]: (layer["box"], layer["window"]) for layer in studio.layers()}

    page.wait_for_timeout(500)  # for the avatar's first frame as a cut-out
    before = places()
    for name, to in ("logo.png", "scene-2.unstill"), ("me.unstill", "logo.png"):
        page.locator("#layers li", has_text=name).drag_to(page.locator("#layers li", has_text=to))
        expect(page.locator("#layers span.clipped").last).to_have_text(name)
        page.wait_for_timeout(500)
        assert places() == before


def test_a_text_that_is_refused_says_so_and_keeps_what_was_typed(page, studio):
    press(page, "Text")
    field = page.get_by_label("Text", exact=True)
    field.fill("Hello 🎉 there")
    until(lambda: studio.saved()[0]["text"] == "Hello 🎉 there")
    for text in "No font has \U00013000 this", "x" * 2001, "":
        field.fill(text)
        field.blur()
        expect(page.locator("#saved")).to_have_text("Not saved")
        expect(page.locator(".refused [role=alert]")).to_be_visible()
        expect(field).to_have_value(text)
    field.fill("Hello there")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert studio.saved() == [{"text": "Hello there"}]


def test_what_is_refused_cancelled_or_killed_leaves_nothing(page, studio, restart, lake_clip, tmp_path):
    for name in "noise.mp3", "noise.ttf", "noise.unstill", "noise.cube":
        (tmp_path / name).write_bytes(np.random.default_rng(1).bytes(200_000))
        drop(page, tmp_path / name)
        toast = page.locator("#toasts .alarm", has_text=name).inner_text()
        assert toast.startswith(name) and not any(part in toast for part in ("/", ".unstill-", "`", "unstill learn"))
    drop(page, lake_clip)
    answer(page, "Cancel")
    until(lambda: studio.files() == ["scene.toml"])
    with socket.create_connection(("127.0.0.1", studio.port)) as client:
        head = f"PUT /studio/upload?name=x.mp4 HTTP/1.1\r\nHost: 127.0.0.1:{studio.port}\r\nContent-Length: 9000000"
        client.sendall(head.encode() + b"\r\n\r\n" + bytes(10**6))
        until(lambda: any(name.endswith("x.mp4") for name in studio.files()))
        assert restart().files() == ["scene.toml"]


def test_paint_has_undo_and_escape_asks_first(page, studio, with_layers):
    with_layers({"source": "media/lake.mp4"})
    press(page, "Paint")
    for x in 0.15, 0.85:
        drag(page, ".mask-editor", (x, 0.6), (x, 0.9))
    page.keyboard.press("Control+z")
    for _ in range(2):
        page.keyboard.press("Escape")
        expect(page.locator("dialog").last).to_contain_text("Discard what you have drawn?")
        answer(page, "Cancel")
    answer(page, "Learn again")
    mask = np.asarray(Image.open(studio.folder / "media" / "lake-mask.png"))[..., 3]
    assert mask[:, : mask.shape[1] // 2].max() == 255 and mask[:, mask.shape[1] // 2 :].max() == 0


def test_fields_have_units_refuse_what_is_out_of_range_and_keep_their_own_undo(page, studio, with_layers):
    with_layers({"colour": "red", "scale": [0.5, 0.5]})
    enter(page, "Position X", 100)
    until(lambda: studio.saved()[0].get("at") == [1, 0.5])
    enter(page, "Size W", 900)
    expect(page.locator(".refused")).to_contain_text("Give a number from 0.1% to 400%")
    enter(page, "Size W", 25)
    until(lambda: studio.saved()[0]["scale"] == [0.25, 0.5])
    field = page.get_by_label("Position Y")
    field.press_sequentially("7")
    field.press("Control+z")
    expect(field).to_have_value("50")
    press(page, "Lock red")
    until(lambda: studio.saved() == [{"colour": "red", "scale": [0.25, 0.5], "at": [1, 0.5], "locked": True}])
    drag(page, "#glass", (0.95, 0.5), (0.5, 0.5))
    page.locator("#layers .pick").press("Backspace")
    expect(page.locator("#toasts")).to_contain_text("This layer is locked")
    assert studio.saved()[0]["at"] == [1, 0.5]
    press(page, "Unlock red")
    page.locator("#layers .pick").press("Backspace")
    until(lambda: not studio.saved())


def test_a_clip_that_is_cut_short_has_a_warning(page, studio, lake_clip, tmp_path):
    ffmpeg("-stream_loop", 3, "-i", lake_clip, "-c", "copy", "-movflags", "faststart", whole := tmp_path / "whole.mp4")
    (cut := tmp_path / "cut.mp4").write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    drop(page, whole)
    until(lambda: page.locator(".strip").evaluate("strip => [...strip.querySelectorAll('img')].every(i => i.complete)"))
    assert page.locator("dialog").evaluate("dialog => dialog.scrollWidth === dialog.clientWidth")
    expect(page.locator(".warning")).to_have_count(0)
    answer(page, "Cancel")
    drop(page, cut)
    expect(page.locator("dialog .warning")).to_contain_text("This clip is cut short")
    expect(page.get_by_role("radio", name="Plain clip")).to_have_count(0)
    make(page, "Living scene")
    expect(page.locator("#inspector .warning")).to_contain_text("This clip is cut short")
