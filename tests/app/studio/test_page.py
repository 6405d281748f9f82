"""What a new user does, in Chromium."""

import cv2
import numpy as np
import pytest
from PIL import Image

import faces
from layering import write_picture
from steering import Steered, drag, drop, export, make, motion, picture
from streaming import until
from support import ffmpeg, read_luma, smooth_noise

WIDTH, HEIGHT = 320, 192
LOGO = np.full((40, 40, 3), (255, 0, 255))


def logo_box(rgb):
    """The centre and width of what is magenta, in fractions."""
    rows, columns = np.nonzero((rgb[..., 0] > 200) & (rgb[..., 1] < 70) & (rgb[..., 2] > 200))
    return len(rows) and [(columns.mean() + 0.5) / WIDTH, (rows.mean() + 0.5) / HEIGHT, np.ptp(columns) / WIDTH]


def add_logo(page, folder, place):
    drop(page, folder / write_picture(folder / "logo.png", LOGO))
    make(page, "Image")
    drag(page, "#glass", (0.5, 0.5), place)
    until(lambda: logo_box(picture(page)) == pytest.approx([*place, 0.18], abs=0.02))


def exported_with_logo(page, folder, place, seconds=1):
    """The luma of the downloaded file, in which the logo must be at that place."""
    video = export(page, folder, seconds)
    first = np.frombuffer(ffmpeg("-i", video, "-frames:v", 1, "-pix_fmt", "rgb24", "-f", "rawvideo", "-"), np.uint8)
    assert logo_box(first.reshape(HEIGHT, WIDTH, 3)) == pytest.approx([*place, 0.18], abs=0.02)
    luma = read_luma(video).astype(float)
    assert len(luma) == 15 * seconds
    return luma


def test_a_clip_becomes_an_overlay(page, studio, lake_clip):
    drop(page, lake_clip)
    make(page, "Overlay")
    until(lambda: (alpha := picture(page)[..., 3])[90:].max() > 60 and alpha[:50].mean() < 1)
    assert studio.saved()[0]["learn_only_moving"] is True


def test_a_clip_becomes_water_under_a_logo(page, studio, lake_clip, tmp_path):
    drop(page, lake_clip)
    page.get_by_label("End of the time range").fill("2.5")
    make(page, "Living scene")
    until(lambda: motion(page, slice(90, None)) > 5)
    assert motion(page, slice(0, 50)) < 1
    page.get_by_role("button", name="Regions", exact=True).click()
    page.locator("#regions .badge").first.wait_for()
    assert page.locator(".verdict").first.inner_text().startswith("The scene is ")
    add_logo(page, tmp_path, (0.8, 0.2))

    page.get_by_role("button", name="lake.mp4 Living scene").click()
    page.get_by_role("button", name="Paint").click()
    page.get_by_label("Brush size").fill("240")
    drag(page, ".mask-editor", (0.1, 0.4), (0.1, 0.95), (0.3, 0.95), (0.3, 0.4))
    page.get_by_role("button", name="Learn again").click()
    until(lambda: "learn_mask" in studio.saved()[0], 180)
    assert studio.saved()[0].items() >= {"learn_duration": 2.5, "learn_mask": "media/lake-mask.png"}.items()
    until(lambda: motion(page, slice(90, None), slice(200, None)) < 1)

    sway = exported_with_logo(page, tmp_path, (0.8, 0.2)).std(axis=0)[90:]
    assert sway[:, 20:100].mean() > 5 > 1 > sway[:, 200:].mean()


def test_a_photo_becomes_an_endless_surface(page, tmp_path):
    drop(page, tmp_path / write_picture(tmp_path / "sand.png", (128 + 35 * smooth_noise(1, 400, 400, 6)).clip(0, 255)))
    make(page, "Endless surface")
    until(lambda: motion(page) > 3)
    page.get_by_label("Speed", exact=True).press("Home")
    until(lambda: motion(page) < 0.5)
    page.keyboard.press("Control+z")
    until(lambda: motion(page) > 3)
    add_logo(page, tmp_path, (0.2, 0.7))
    assert exported_with_logo(page, tmp_path, (0.2, 0.7)).std(axis=0)[:80].mean() > 5


def test_a_picture_becomes_a_maze(page, studio, tmp_path):
    disc = cv2.circle(np.full((192, 192), 255, np.uint8), (96, 96), 60, 0, -1)
    drop(page, tmp_path / write_picture(tmp_path / "disc.png", disc))
    page.get_by_role("radio", name="Maze").check()
    page.get_by_label("Cells", exact=True).fill("16")
    make(page, "Maze")
    page.get_by_label("Solve, as a number").fill("1")
    page.keyboard.press("Enter")
    until(lambda: studio.saved()[0].get("solve") == 1)
    until(lambda: tuple(picture(page)[96, [5, 160], 3]) == (0, 255))  # it is square, and nothing is beside it
    add_logo(page, tmp_path, (0.15, 0.25))
    luma = exported_with_logo(page, tmp_path, (0.15, 0.25), 2)[:, 60:130, 125:195]
    assert luma[0].std() > 30
    assert luma[-1].mean() < luma[0].mean() - 15  # the route has filled the disc


def test_a_photo_becomes_an_avatar_that_a_clip_drives(page, studio, tmp_path):
    Image.fromarray(faces.portrait()).save(tmp_path / "me.png")
    driver = faces.write_frames(tmp_path / "driver.mp4", faces.performance())
    drop(page, tmp_path / "me.png")
    make(page, "Avatar")
    page.get_by_role("img", name="Choose a camera, a microphone or a file to follow").wait_for()
    page.get_by_label("Idle", exact=True).press("Home")
    until(lambda: motion(page) < 0.3)
    with page.expect_file_chooser() as chooser:
        page.get_by_label("Follows", exact=True).select_option(label="Another file…")
    chooser.value.set_files(driver)
    page.get_by_role("img", name="A face is being followed").wait_for()
    until(lambda: motion(page) > 1)
    tracking = until(lambda: "points" in (seen := studio.act("panel", layer=studio.ids()[0], name="tracking")) and seen)
    assert tracking.keys() == {"driven", "points", "aspect"}
    assert np.mean(tracking["points"], axis=0) == pytest.approx([0.5, 0.45], abs=0.15)
    with page.expect_response("**/neutral") as answer:
        page.get_by_role("button", name="Reset the neutral pose").click()
    assert answer.value.ok
    add_logo(page, tmp_path, (0.12, 0.75))
    luma = exported_with_logo(page, tmp_path, (0.12, 0.75), 2)[:, :, 64:256]
    yaw = faces.measured(np.repeat(cv2.resize(frame, (320, 320))[..., None], 3, 2).astype("u1") for frame in luma)[
        "yaw"
    ]
    assert yaw[10] - yaw[17] > 15  # the driver turns one way at 0.67 s, and the other at 1.17 s


def test_layers_are_arranged_by_keyboard_and_mouse_and_names_stay_text(page, studio):
    markup = "<img src=x onerror=alert(1)>"
    write_picture(studio.folder / f"{markup}.png", LOGO)
    page.get_by_role("button", name="Text", exact=True).press("Enter")
    page.get_by_label("Text", exact=True).fill(markup)
    page.get_by_role("button", name="Project").press("Enter")
    page.get_by_role("button", name=f"Add {markup}.png").press("Enter")
    make(page, "Image")
    assert page.locator("#layers span.clipped").all_inner_texts() == [f"{markup}.png", markup]
    assert not page.locator("img[src=x]").count()

    for key in "Shift+ArrowLeft", "Shift+ArrowLeft", "Shift+ArrowDown":
        page.locator("#frame").press(key)
    until(lambda: logo_box(picture(page)) == pytest.approx([0.4, 0.55, 0.18], abs=0.01))
    drag(page, "#frame", (1, 1), (1.5, 1.5))
    until(lambda: logo_box(picture(page)) == pytest.approx([0.445, 0.625, 0.27], abs=0.015))
    page.get_by_role("button", name=f"Hide {markup}.png").press("Enter")
    until(lambda: not logo_box(picture(page)))
    page.locator("#layers .chosen .pick").press("Alt+ArrowDown")
    until(lambda: "text" in studio.saved()[1] and page.locator("#layers li:last-child.chosen").count())
    page.keyboard.press("Delete")
    until(lambda: studio.saved() == [{"text": markup}])

    until(lambda: page.locator("#layers li").count() == 1)
    page.locator("#layers .pick").click()
    controls = page.locator("#inspector .setting").evaluate_all("all => all.map(one => one.dataset.name)")
    assert sorted(controls) == sorted([*studio.layers()[0]["values"], "size", "fps", "turn", "fade"])


def test_a_token_is_given_once_and_leaves_the_address(program, tmp_path):
    token = "a-token-for-this-test-alone"
    (tmp_path / "scene.toml").write_text('size = "64x36"\n[[layer]]\ncolour = "white"\n')
    with Steered(tmp_path, "studio", tmp_path, env={"UNSTILL_TOKEN": token}) as studio, program.new_page() as page:
        assert [page.goto(studio.url + path).status for path in ("", "picture/")] == [401, 401]
        page.goto(f"{studio.url}?token={token}")
        page.locator("#layers li").wait_for()
        until(lambda: picture(page).min() > 240)
        assert page.url == studio.url
        assert token not in studio.said()
