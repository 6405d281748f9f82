"""Each job of the studio, by mouse, to its result."""

import re
import zipfile

import cv2
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from hearing import amplitude, heard, tone
from layering import write_picture, write_scene
from steering import (
    answer,
    downloads,
    drag,
    drop,
    enter,
    make,
    motion,
    picture,
    press,
    select_layer,
    start_export,
)
from streaming import packets, until
from support import ROOT, read_luma, smooth_noise

pytestmark = pytest.mark.heavy
SAMPLES = ROOT / "tests" / "samples"
SIZE = {"size": "320x192", "fps": 15}
# How much the preview of the marks changes in each quarter, over half a second
PREVIEW_MOTION = """async video => {
  const pen = new OffscreenCanvas(320, 192).getContext("2d");
  const grab = () => (pen.drawImage(video, 0, 0, 320, 192), pen.getImageData(0, 0, 320, 192).data);
  const before = grab(), sums = [0, 0, 0, 0];
  await new Promise((resolve) => setTimeout(resolve, 500));
  const quarter = (pixel) => 2 * (pixel >= 320 * 96) + (pixel % 320 >= 160);
  grab().forEach((value, at) => (sums[quarter(at / 4)] += Math.abs(value - before[at])));
  return sums.map((sum) => sum / (3 * 160 * 96));
}"""


def name_it(page, title, action):
    enter(page, "Name", title)
    answer(page, action)


def shows(page, colour):
    until(lambda: picture(page)[96, 160, :3] == pytest.approx(colour, abs=10))


def test_scenes_are_made_renamed_played_in_turn_deleted_and_reopened(page, studio, restart, tmp_path):
    write_scene(studio.folder / "scene.toml", {"colour": "red"}, **SIZE, fade=0.2)
    page.locator("#layers li").wait_for()
    press(page, "Duplicate scene")
    name_it(page, "night: late", "Duplicate")
    expect(page.locator("#file")).to_have_text("night_ late")
    page.locator(f'#layers [data-key="{studio.ids()[0]}"]').wait_for()
    enter(page, "Colour", "navy")
    shows(page, (0, 0, 128))
    press(page, "New scene")
    enter(page, "Name", "SCENE")
    press(page, "Create")
    expect(page.locator("dialog")).to_contain_text("There is a scene called SCENE already")
    name_it(page, "spare", "Create")
    expect(page.locator("#welcome")).to_be_visible()
    assert studio.ok("GET", "/api/state")["width"] == 320

    press(page, "New playlist")
    name_it(page, "day", "Create")
    expect(page.locator("#layers span.clipped")).to_have_text(["night_ late", "scene"])
    shows(page, (0, 0, 128))
    press(page, "Play earlier")
    expect(page.locator("#layers span.clipped")).to_have_text(["scene", "night_ late"])
    for name in "scene", "night_ late":
        select_layer(page, name)
        enter(page, "Duration", 2)
        expect(page.locator("#layers .chosen small")).to_contain_text("2 s")
    page.locator("#scenes li", has_text="night").hover()
    press(page, "Rename night_ late")
    name_it(page, "night", "Rename")
    assert studio.saved("day.toml", "scene") == [
        {"source": f"{name}.toml", "duration": 2} for name in ("scene", "night")
    ]
    for colour in (255, 0, 0), (0, 0, 128), (255, 0, 0):
        shows(page, colour)
    start_export(page, fields={"Duration": 4})
    assert read_luma(downloads(page, tmp_path)[0])[[15, 45], 9, 9] == pytest.approx([63, 24], abs=3)

    again = restart()
    expect(page.locator("#waiting")).to_be_hidden(timeout=30_000)
    assert again.told()["project"]["file"] == "day.toml"
    for name in "scene", "day":
        page.locator("#scenes li", has_text=name).hover()
        press(page, f"Delete {name}")
        answer(page, "Delete")
        assert name == "day" or again.saved("day.toml", "scene") == [{"source": "night.toml", "duration": 2}]
    expect(page.locator("#scenes span")).to_have_text(["night", "spare"])
    shows(page, (0, 0, 128))


def test_a_playlist_flags_what_it_skips_and_can_be_mended_when_that_is_everything(page, studio):
    write_scene(studio.folder / "red.toml", {"colour": "red"}, **SIZE)
    write_scene(studio.folder / "list.toml", {"source": "scene.toml"}, {"source": "gone.toml"}, of="scene", **SIZE)
    press(page, "list")
    expect(page.locator("#layers .flagged")).to_have_count(2)
    select_layer(page, "scene")
    expect(page.locator("#inspector .warning")).to_have_text("scene.toml: it shows nothing yet")
    assert "flagged" in studio.request("POST", "/studio/make", {"kind": "export"})[1]["error"]
    page.get_by_label("Scene", exact=True).select_option("red")
    expect(page.locator("#layers .flagged")).to_have_count(1)
    shows(page, (255, 0, 0))


def test_a_downloaded_tile_wraps(page, tmp_path):
    drop(page, tmp_path / write_picture(tmp_path / "sand.png", (128 + 35 * smooth_noise(1, 400, 400, 6)).clip(0, 255)))
    make(page, "Endless surface")
    press(page, "Save the seamless tile")
    answer(page, "Export")
    (path,) = downloads(page, tmp_path)
    tile = np.asarray(Image.open(path).convert("L")).astype(float)
    assert (path.name, tile.shape) == ("sand-tile.png", (1024, 1024))
    for rows in tile, tile.T:
        steps = np.abs(np.diff(rows, axis=0)).mean(axis=1)
        assert np.abs(rows[0] - rows[-1]).mean() < 1.1 * steps.max() < np.abs(rows[0] - rows[300]).mean() / 2


def test_a_maze_is_downloaded_with_its_solution(page, studio, tmp_path):
    drop(page, SAMPLES / "maze.unstill")
    for form, start in ("pdf", b"%PDF"), ("svg", b"<"), ("png", b"\x89PNG"):
        press(page, "Save the maze to print")
        page.get_by_label("Format", exact=True).select_option(form)
        answer(page, "Export")
        maze, solution = downloads(page, tmp_path)
        assert (maze.name, solution.name) == (f"maze.{form}", f"maze-solution.{form}")
        assert maze.read_bytes().startswith(start) and solution.stat().st_size > maze.stat().st_size
    plain, solved = (np.asarray(Image.open(path).convert("L")).astype(int) for path in (maze, solution))
    assert (solved < plain - 40).mean() > 0.05 and not (solved > plain + 200).any()


def test_a_long_video_a_web_page_and_a_gif_are_listed_after_a_restart(page, studio, restart, lake_model, tmp_path):
    drop(page, lake_model, tone(tmp_path / "music.wav", 440, 5))
    page.locator("#channels li").wait_for()
    start_export(page, "Long video", {"Duration": "3m", "Draw": 24})
    (video,) = downloads(page, tmp_path)
    sizes = [size for _, size, _ in packets(video)]
    assert len(sizes) == 180 * 15 and len({tuple(sizes[n : n + 8]) for n in range(len(sizes))}) < len(sizes) / 3
    assert amplitude(heard(video), 440, 170) > 0.3

    start_export(page, "GIF", {"Width, as a number": 160, "Duration": 2})
    expect(page.get_by_role("link", name="Download")).to_be_in_viewport(timeout=120_000)
    with Image.open(downloads(page, tmp_path)[0]) as gif:
        assert (gif.size, gif.n_frames) == ((160, 96), 20)

    start_export(page, "Web page", {"Draw": 8})
    zipfile.ZipFile(downloads(page, tmp_path)[0]).extractall(site := tmp_path / "site")
    with page.context.browser.new_page() as visitor:
        visitor.goto((site / "index.html").as_uri())
        until(lambda: visitor.locator("video").first.evaluate("video => video.currentTime") > 0.5)

    restart()
    expect(page.locator("#waiting")).to_be_hidden(timeout=30_000)
    press(page, "Files")
    expect(page.locator("dialog .files").last.locator("span.clipped")).to_have_text(
        ["scene.zip", "scene.gif", "scene.mp4"]
    )
    with page.expect_download() as download:
        page.get_by_role("link", name="Save scene.mp4").click()
    assert download.value.path().read_bytes() == video.read_bytes()


def test_arrows_and_paint_move_a_photo_in_its_preview_and_can_be_edited_later(page, studio, tmp_path):
    def preview():
        expect(page.get_by_text("This preview is a small loop")).to_be_visible(timeout=120_000)
        until(lambda: page.locator("video").evaluate("video => video.currentTime"))
        return [change > 1.5 for change in page.locator("video").evaluate(PREVIEW_MOTION)]

    def playing():
        quarters = [(slice(top, top + 96), slice(left, left + 160)) for top in (0, 96) for left in (0, 160)]
        return [motion(page, *quarter) > 1 for quarter in quarters]

    photo = (128 + 50 * smooth_noise(1, 192, 320, 1.5)).clip(0, 255)
    drop(page, tmp_path / write_picture(tmp_path / "lake.png", photo))
    page.get_by_role("radio", name="Animated still").check()
    press(page, "Make it")
    page.locator(".mask-editor").wait_for()
    press(page, "Flow area")
    page.get_by_label("Brush size").fill("200")
    drag(page, ".mask-editor", (0.1, 0.22), (0.35, 0.22))
    expect(page.locator("dialog .hint.failure")).to_contain_text("not which way", timeout=120_000)
    assert "--" not in page.locator("dialog").inner_text()
    press(page, "Arrow")
    drag(page, ".mask-editor", (0.1, 0.22), (0.4, 0.22))
    assert preview() == [True, False, False, False]
    press(page, "Ripple")
    drag(page, ".mask-editor", (0.65, 0.8), (0.9, 0.8))
    assert preview() == [True, False, False, True]
    answer(page, "Make it")
    page.locator("#layers li").wait_for()
    until(lambda: playing() == [True, False, False, True])
    assert studio.act("panel", layer=studio.ids()[0], name="marks")["arrows"] == [
        pytest.approx([0.1, 0.22, 0.1, 0], abs=0.01)
    ]

    press(page, "Edit the motions")
    page.locator(".mask-editor").wait_for()
    press(page, "Erase")
    page.get_by_label("Brush size").fill("240")
    drag(page, ".mask-editor", (0.05, 0.22), (0.4, 0.22))
    answer(page, "Apply")
    until(lambda: playing() == [False, False, False, True], 120)
    assert len(studio.saved()) == 1
    page.get_by_label("Wind", exact=True).press("Home")
    until(lambda: studio.saved()[0].get("wind") == 0 and motion(page) < 0.2)


def test_a_text_takes_a_font_a_style_and_a_clock(page, studio):
    press(page, "Text")
    page.get_by_label("Font", exact=True).select_option(label="DejaVu Serif Bold")
    press(page, "Clock")
    expect(page.get_by_label("Text", exact=True)).to_have_value("{time}")
    for style in "Outline", "Caption":
        page.get_by_role("group", name="Text styles").get_by_role("button", name=style).click()
    expect(page.get_by_role("button", name="Caption")).to_have_attribute("aria-pressed", "true")
    wanted = {"text": "{time}", "font": "DejaVu Serif Bold", "template": True, "box": "#000000b3", "box_padding": 16}
    until(lambda: studio.saved() == [wanted])
    until(lambda: (abs(picture(page)[..., 3] - 0xB3) < 8).sum() > 300)
    with page.expect_response("**/switch") as restarted:  # or it would count from when the studio started
        press(page, "Countdown")
    assert restarted.value.ok and studio.saved()[0]["text"] == "{time} {countdown:5m}"


def test_a_look_and_each_form_of_automation(page, studio, tmp_path):
    write_scene(studio.folder / "scene.toml", {"colour": "#c04040"}, **SIZE)
    page.locator("summary", has_text="Look").click()
    press(page, "Mono")
    until(lambda: np.ptp(picture(page)[96, 160, :3]) < 4)
    press(page, "Natural")
    shows(page, (192, 64, 64))

    def automate(name, form, fields):
        press(page, f"Automate {name}")
        page.get_by_role("radio", name=re.compile(f"^{form}")).check()
        for label, value in fields.items():
            enter(page.locator("dialog"), label, value)
        answer(page, "Apply")
        return studio.saved()[0].get(name.replace("position", "at"))

    assert automate("opacity", "Wave", {"Period": 2}) == {"wave": [1, 0.5], "period": 2}
    until(lambda: picture(page)[96, 160, 3] < 150)
    until(lambda: picture(page)[96, 160, 3] > 235)
    assert automate("opacity", "Wander", {}) == {"wander": [1, 0.5], "period": 2}
    assert automate("opacity", "Audio", {}) == {"audio": [1, 0.5]}
    drop(page, tone(tmp_path / "music.wav", 440, 30))
    until(lambda: abs(picture(page)[96, 160, 3] - 128) < 12)
    select_layer(page, "#c04040")
    assert automate("opacity", "Steady", {}) == 1
    assert automate("position", "Keyframes", {"Time of key 2": "0:01", "Position X": 125}) == {
        "keys": [[0, [0.5, 0.5]], ["0:01", [1.25, 0.5]]]
    }
    until(lambda: tuple(picture(page)[96, [200, 280], 3]) == (0, 255))
    press(page, "Export")
    page.get_by_role("radio", name="Long video").check()
    press(page, "Export")
    expect(page.locator("dialog")).to_contain_text("The keyframes of “Position” never repeat")


def test_a_scene_has_wind_and_a_quality_report(page, studio):
    drop(page, SAMPLES / "scene-wind.unstill")
    expect(page.locator("#inspector")).to_contain_text("Wind has a wide range")
    page.get_by_label("Wind", exact=True).press("End")
    until(lambda: studio.saved()[0].get("wind") == 1)
    press(page, "Quality report")
    expect(page.locator("dialog dl")).to_contain_text("QualityThe scene is clean")
    sheet = page.get_by_role("img", name="Its contact sheet")
    assert sheet.evaluate("async image => (await image.decode(), image.naturalWidth)") > 1000


def test_an_avatar_that_follows_audio_says_so(page, studio, tmp_path):
    drop(page, SAMPLES / "face-2.unstill")
    with page.expect_file_chooser() as chooser:
        page.get_by_label("Follows", exact=True).select_option(label="Another file…")
    chooser.value.set_files(tone(tmp_path / "voice.wav"))
    page.get_by_role("img", name="It follows the voice in its audio").wait_for()
    expect(page.locator("#channels")).to_contain_text("voice.wavComes with the picture")
    page.get_by_label("Follows", exact=True).select_option(label="Default microphone")
    page.get_by_role("img", name="microphone").wait_for()


def test_files_show_what_uses_them_and_only_unused_ones_can_be_deleted(page, studio):
    for name in "logo", "mask", "old", "broken":
        studio.ok(
            "PUT", f"/studio/upload?name={name}.png", cv2.imencode(".png", np.full((8, 8), 255, "u1"))[1].tobytes()
        )
    tone(studio.folder / "media" / "track.wav")
    (studio.folder / "list.m3u").write_text("media/track.wav\n")
    write_scene(studio.folder / "scene.toml", {"source": "media/logo.png"}, **SIZE)
    other = write_scene(studio.folder / "other.toml", {"source": "./media/logo.png", "mask": "media\\mask.png"})
    other.write_text(other.read_text() + '[[audio]]\nsource = "list.m3u"\n')
    (studio.folder / "wrong.toml").write_text('[[layer]\nsource = "media/broken.png"')
    press(page, "Files")
    users = {"broken.png": "wrong", "logo.png": "other and scene", "mask.png": "other", "track.wav": "other"}
    for name, scenes in users.items():
        expect(page.get_by_role("listitem", name=name)).to_contain_text(f"Used by {scenes}")
        expect(page.get_by_role("button", name=f"Delete {name}")).to_be_disabled()
        assert studio.request("POST", "/studio/delete", {"files": ["media/old.png", f"media/{name}"]})[0] == 400
    assert studio.request("POST", "/studio/delete", {"files": ["wrong.toml"]})[0] == 400
    page.get_by_role("button", name="Delete unused files").click()
    answer(page, "Delete")
    expect(page.get_by_role("listitem", name="old.png")).to_have_count(0)
    assert sorted(path.name for path in (studio.folder / "media").iterdir()) == [*users]


def test_an_empty_studio_plays_the_demo_after_one_click(page, studio):
    press(page, "Try the demo")
    page.locator("#layers li").wait_for(timeout=180_000)
    until(lambda: motion(page, slice(120, None)) > 1 and motion(page, slice(0, 50)) < 1)
    assert studio.files() == ["media/demo-lake.mp4", "scene.toml"]


def test_messages_have_no_paths_flags_or_setting_names(page, studio):
    folder = studio.folder
    said = {
        f"{folder}/.unstill-0123456789ab-scene.toml, line 4: {folder}/media/my_at--x.mp4: gone": "my_at--x.mp4: gone",
        "evened out a drift (--as-shot turns this off)": "Evened out a drift (“As shot” turns this off)",
        "learn a part with --start and --duration": "Learn a part with “Time range”",
        "learn_size.mp4: give a smaller learn_size": "learn_size.mp4: give a smaller “Size”",
        "it is 20% of it; see it with `unstill info --sheet`, and correct it with --mask": "It is 20% of it",
    }
    reworded = "async texts => texts.map((await import('./page/wording.js')).sentence)"
    assert page.evaluate(reworded, [*said]) == [*said.values()]
