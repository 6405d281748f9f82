import base64
import inspect
import io
import json
import pickle
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import support
import unstill
from layering import write_scene
from mazing import islands, on_white
from streaming import until
from support import ROOT, lake, probe, read_luma, smooth_noise
from unstill import Layer

SAMPLES = ROOT / "tests" / "samples"
PHOTO = np.dstack([128 + 40 * smooth_noise(channel, 96, 96, 2) for channel in range(3)]).clip(0, 255).astype(np.uint8)
FRAMES = lake(40, 64, 48)[..., None].repeat(3, axis=3)
RED = np.full((4, 4, 3), (255, 0, 0), np.uint8)


@pytest.fixture(scope="module")
def scene(lake_model):
    return unstill.load(lake_model)


def first(layers, **options):
    return next(unstill.frames(layers, **options)).astype(int)


def test_every_public_name_is_listed_documented_and_typed():
    assert set(unstill.__all__) <= set(dir(unstill))
    for name in unstill.__all__:
        public = getattr(unstill, name)
        assert public.__name__ == name and public.__doc__
        assert f"`{name}" in (page := (ROOT / "docs" / "python.md").read_text("utf-8")) or f".{name}(" in page
        assert inspect.isclass(public) or "return" in public.__annotations__
    assert "only_moving" in inspect.signature(unstill.learn).parameters and "crf (a whole" in unstill.export.__doc__


def test_a_scene_is_learned_from_an_array_as_from_the_same_frames_in_a_folder(tmp_path):
    for number, frame in enumerate(FRAMES):
        Image.fromarray(frame).save(tmp_path / f"{number}.png")
    mask, steps = np.arange(64)[None].repeat(48, axis=0) < 32, []
    Image.fromarray(mask).save(tmp_path / ".mask.png")
    learned = unstill.learn(FRAMES, mask=mask, progress=lambda *told: steps.append(told))
    assert learned.digest == unstill.learn(tmp_path, mask=tmp_path / ".mask.png").digest
    moved = np.ptp(np.array(list(unstill.frames(learned, duration=1))), axis=0)[24:]
    assert moved[:, :24].mean() > 20 and moved[:, 40:].max() == 0
    assert ("Reading", 1) in steps and all(0 <= share <= 1 for _, share in steps)
    assert unstill.learn(list(FRAMES[..., 0] / 255), fps=Fraction(30000, 1001), method="lds").fps == 30000 / 1001


def test_a_tile_is_the_commands_and_plays_as_a_surface(tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    support.unstill("tile", tmp_path / "photo.png", "--size", "64x48", "--seed", 3, "-o", tmp_path / "command.png")
    tile = unstill.tile(PHOTO, size=(64, 48), seed=3)
    assert np.array_equal(tile.image, Image.open(tmp_path / "command.png"))
    unstill.save(tile, tmp_path / "tile.unstill")
    assert np.array_equal(unstill.load(tmp_path / "tile.unstill").image, tile.image)
    assert first(tile, size=(320, 180)).std() > 10
    mapped = unstill.tile(Image.fromarray(PHOTO), size=(64, 48), map=PHOTO[..., 0] * np.uint16(257))
    assert mapped.maps[0].dtype == np.uint16
    assert np.corrcoef(mapped.maps[0].ravel(), mapped.image[..., 0].ravel())[0, 1] > 0.9
    mapped.save(tmp_path / "both.png")
    assert np.array_equal(Image.open(tmp_path / "both-map1.png"), mapped.maps[0][..., 0])
    assert len(unstill.tile([PHOTO, PHOTO[::-1]], size=(32, 32)).images) == 2


def test_a_maze_is_saved_in_each_form(tmp_path):
    maze = unstill.maze(on_white(islands()), cells=(12, 10), start=(0, 0))
    for name in ("a.json", "a.png", "a.unstill"):
        maze.save(tmp_path / name)
    maze.save(tmp_path / "a.pdf", solved=True, page="letter")
    assert json.loads((tmp_path / "a.json").read_text())["solution"] == maze.solution.tolist()
    assert maze.solution[0].tolist() == [0, 0] and b"792" in (tmp_path / "a.pdf").read_bytes()
    assert np.array_equal(Image.open(tmp_path / "a.png"), unstill.load(tmp_path / "a.unstill").image)
    assert not np.array_equal(maze.image, maze.draw(solved=True))
    maze.save(tmp_path / "clear.png", paper="transparent")
    assert Image.open(tmp_path / "clear.png").convert("RGBA").getpixel((0, 0))[3] == 0


def test_every_sort_of_source_is_a_layer(scene, lake_model, tmp_path):
    plain = first(scene)
    for same in (
        lake_model,
        str(lake_model),
        [Layer(scene)],
        write_scene(tmp_path / "s.toml", {"source": str(lake_model)}),
    ):
        assert np.array_equal(first(same), plain)
    stacked = first(
        [scene, Layer(RED, scale=0.25, at=np.array([0.5, 0.5])), Layer(colour=(0, 0, 255), scale=(1, 0.1), at=(0.5, 0))]
    )
    assert (stacked[48, 80].tolist(), stacked[0, 9].tolist()) == ([255, 0, 0], [0, 0, 255])
    assert np.array_equal(stacked[80:], plain[80:])
    clip = np.array(list(unstill.frames(Layer(FRAMES, fps=10, learn=False), duration=1)))
    assert np.abs(clip.astype(int) - FRAMES[:10]).max() <= 2


@pytest.mark.parametrize("mode", ["P", "CMYK", "I", "I;16B", "LA", "1", "turned"])
def test_a_pillow_image_is_read_as_its_file_is(mode, tmp_path):
    image, exif = Image.fromarray(PHOTO[:40]), Image.Exif()
    if mode.startswith("I"):
        image = Image.fromarray((PHOTO[:40, :, 0] * np.uint16(257)).astype("i4" if mode == "I" else ">u2"))
    elif mode == "turned":
        exif[0x0112] = 6
    else:
        image = image.convert(mode)
    image.save(path := tmp_path / ("a.png" if mode == "turned" else "a.tif"), exif=exif)
    assert np.array_equal(first(Image.open(path)), first(path))
    assert (
        np.abs(first(Layer([Image.open(path)] * 2, learn=False)) - first(Layer([first(path)] * 2, learn=False))).max()
        == 0
    )


def test_an_array_that_is_written_to_is_learned_again():
    layer = Layer(buffer := FRAMES.copy(), learn_method="lds")
    before = first(layer)
    buffer //= 2
    assert first(layer).mean() == pytest.approx(before.mean() / 2, abs=3)


def test_a_thread_goes_on_after_the_main_one_has_returned(lake_model, lake_clip):
    code = f"""
import threading, unstill
def work():
    threading.main_thread().join()
    layers = [{str(lake_model)!r}, unstill.Layer({str(lake_clip)!r}, learn=False, scale=0.5)]
    print(len(list(unstill.frames(layers, duration=0.3, speed=0.5))))
threading.Thread(target=work).start()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr, done.returncode) == ("9\n", "", 0)


def test_alpha_is_straight_and_always_there(scene):
    assert first(scene, alpha=True)[..., 3].min() == 255
    frame = first(Layer(RED, scale=0.5, opacity=0.5), size=(8, 8), alpha=True)
    assert frame[4, 4] == pytest.approx([255, 0, 0, 128], abs=1) and frame[0, 0, 3] == 0


def test_frames_are_the_callers_own_and_any_thread_may_take_the_next(scene):
    still = unstill.frames(RED)
    next(still)[:] = 7
    assert next(still)[0, 0].tolist() == [255, 0, 0]
    expected, passed = list(unstill.frames(scene, duration=0.2)), unstill.frames(scene)
    for frame in expected:
        with ThreadPoolExecutor(1) as thread:
            assert np.array_equal(thread.submit(next, passed).result(), frame)


def test_exports_on_several_threads_are_the_commands(scene, lake_model, tmp_path):
    support.unstill("export", lake_model, "--speed", 2, "--duration", 0.5, "--lossless", "-o", tmp_path / "command.mkv")
    with ThreadPoolExecutor(3) as threads:
        paths = threads.map(
            lambda n: unstill.export(scene, tmp_path / f"{n}.mkv", duration=0.5, lossless=True, speed=2), "abc"
        )
    assert all(np.array_equal(read_luma(path), read_luma(tmp_path / "command.mkv")) for path in paths)
    with pytest.raises(unstill.UnstillError, match="overwrite=True"):
        unstill.export(scene, tmp_path / "a.mkv", overwrite=False)


def test_a_script_with_no_main_guard_splits_an_export_of_what_is_in_memory(lake_model, tmp_path):
    (tmp_path / "script.py").write_text(f"""
import logging, pathlib, time, numpy, unstill
logging.basicConfig(level=logging.DEBUG)
layers = [unstill.load({str(lake_model)!r}), unstill.Layer(numpy.eye(4), scale=0.2)]
def hold(step, share):  # until the other process has drawn a segment
    while step == "Exporting" and not any(pathlib.Path("2.mkv.segments").glob("*.mkv")):
        time.sleep(0.05)
for jobs, progress in (1, None), (2, hold):
    unstill.export(layers, f"{{jobs}}.mkv", duration=20, size=(48, 32), lossless=True, jobs=jobs, progress=progress)
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and "segments process: Wrote" in done.stderr, done.stderr
    assert np.array_equal(read_luma(tmp_path / "1.mkv"), read_luma(tmp_path / "2.mkv"))


def cancelling(step, beyond=0.0):
    cancel = threading.Event()
    return {"cancel": cancel, "progress": lambda told, share: told == step and (share or 0) >= beyond and cancel.set()}


def test_each_job_can_be_cancelled(scene, tmp_path):
    (done := threading.Event()).set()
    for job in (
        lambda: unstill.learn(FRAMES, **cancelling("Reading")),
        lambda: unstill.maze(PHOTO, cancel=done),
        lambda: unstill.tile(PHOTO, cancel=(event := threading.Event()), progress=lambda *_: event.set()),
        lambda: list(unstill.frames(scene, **cancelling("Drawing"))),
        lambda: unstill.play(scene, to="null", cancel=done),
        lambda: unstill.export(scene, tmp_path / "a.mp4", duration=2, **cancelling("Exporting", 0.5)),
    ):
        with pytest.raises(unstill.CancelledError):
            job()
    assert [path.name for path in tmp_path.iterdir()] == ["a.partial.mp4"]
    assert probe(tmp_path / "a.partial.mp4")["nb_read_frames"] == "30"


def test_a_cancelled_long_export_resumes_unless_an_array_has_changed(tmp_path, caplog):
    caplog.set_level("INFO", "unstill")
    options = {"duration": 70, "size": (16, 16), "lossless": True}
    for pixels in RED, RED[..., ::-1], RED.copy():
        assert "Resuming" not in caplog.text
        with pytest.raises(unstill.CancelledError):
            unstill.export(pixels, tmp_path / "a.mkv", **options, **cancelling("Exporting", 0.15))
    assert "Resuming" in caplog.text


def test_a_live_show_is_changed_switched_and_recorded(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "far").mkdir()
    Image.new("L", (2, 2), 0).save("black.png")
    path = write_scene(tmp_path / "far" / "s.toml", {"colour": "white"}, size="32x18")

    def drawn(count):
        goal = show.stats()["frames"] + count
        until(lambda: show.stats()["frames"] >= goal)

    with unstill.play(path, to=["null", "show.mkv"], seed=5) as show:
        drawn(3)
        show.set(1, mask="black.png")
        drawn(3)
        show.switch([RED, Layer(scene, hidden=True)], fade=0)
        show.set(np.int64(2), speed=np.float32(0.5), glide=np.float32(0))
        assert show.state()["layers"][1]["values"]["speed"] == 0.5
        with pytest.raises(unstill.UnstillError, match="no layer 3"):
            show.set(3, speed=1)
        drawn(3)
        assert show.playing and not show.wait(0)
    assert not show.playing and show.stats()["seed"] == 5
    levels = read_luma(tmp_path / "show.mkv").mean(axis=(1, 2))
    assert [levels[0], levels.min(), levels[-1]] == pytest.approx([235, 16, 63], abs=2)
    with pytest.raises(unstill.UnstillError, match="has ended"):
        show.set(1, opacity=0)
    with pytest.raises(unstill.UnstillError, match="overwrite=True"):
        unstill.play(scene, to="show.mkv")
    assert unstill.play(scene, to="null", duration=0.1).wait(float("inf"))


def test_a_program_that_ends_takes_its_window_and_finishes_its_recording(lake_model, tmp_path, display):
    code = f"""
import unstill
show = unstill.play({str(lake_model)!r}, to=["window", "a.mkv"])
while show.stats()["outputs"][0]["frames"] < 5:
    show.wait(0.05)
try:
    unstill.play(unstill.Layer(colour="red"))
except unstill.UnstillError as error:
    print(error, show.playing)
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=display, capture_output=True, text=True, timeout=60
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "one window" in done.stdout and done.stdout.endswith("True\n")
    assert len(read_luma(tmp_path / "a.mkv")) >= 5


def test_detection_gives_masks_and_cut_outs(scene):
    clip = np.array(list(unstill.frames(scene, duration=0.2)))
    clip[:, 40:70, 60:100] = (255, 0, 255)
    masks = np.array(list(unstill.detect(scene, clip)))
    assert masks.dtype == np.uint8 and masks[:, 45:65, 65:95].min() == 255 and masks[:, :, :40].max() == 0
    assert next(unstill.detect(scene, clip, cutout=True))[55, 80] == pytest.approx([255, 0, 255, 255], abs=3)


@pytest.mark.parametrize("name", ["scene-2", "face", "texture", "maze"])
def test_a_model_shows_itself_and_can_be_pickled(name):
    model = pickle.loads(pickle.dumps(unstill.load(SAMPLES / f"{name}.unstill")))
    assert name.startswith(model.kind) and repr(model).startswith("<unstill.")
    assert np.asarray(Image.open(io.BytesIO(model._repr_png_())).convert("L")).std() > 2
    if name == "scene-2":
        data = model._repr_html_().partition("base64,")[2].partition('"')[0]
        assert Image.open(io.BytesIO(base64.b64decode(data))).n_frames > 10


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("learn(FRAMES[0])", "its shape is (48, 64, 3)"),
        ("learn(FRAMES[:3])", "too short"),
        ("learn(FRAMES * 1.0)", "floats from 0 to 1"),
        ("learn(FRAMES * np.nan)", "floats from 0 to 1"),
        ("learn([FRAMES[0], RED])", "frames of one size"),
        ("learn(FRAMES, fps=0)", "fps"),
        ("learn(FRAMES, methd='lds')", "did you mean method"),
        ("learn(clip, fps=12)", "runs at 30"),
        ("learn(scene)", "not a clip"),
        ("tile(FRAMES)", "not an image"),
        ("tile(PHOTO, method='stats', flips=True)", "not for stats"),
        ("maze()", "an image or from --text"),
        ("avatar(7)", "give a file's path or an array"),
        ("frames('gone.mp4')", "gone.mp4: no such file"),
        ("frames([])", "empty"),
        ("frames(list(FRAMES))", "give Layer(frames)"),
        ("frames('x' * 300)", "too long"),
        ("Layer(scene, blend=PHOTO)", "an array shaped (96, 96, 3)"),
        ("load(SAMPLES / 'texture.unstill').save('a.gif')", "end its name with"),
        ("frames(scene, sped=2)", "did you mean speed"),
        ("frames(scene, walls='red')", "no layer has the setting walls"),
        ("frames(scene, loop=True)", "give a duration"),
        ("frames(Layer(scene, scale=4), size=(8000, 8000))", "give a smaller scale"),
        ("Layer(scene, opacity=2)", "from 0 to 1"),
        ("Layer(opacity=1)", "shows nothing"),
        ("Layer(scene, mask=scene)", "mask can't be"),
        ("export('gone.mp4', 'a.mp4', durration=1)", "did you mean duration"),
        ("export(scene, 'a.mp4', crf=20, bitrate='1M')", "can't both be given"),
        ("export(scene, 'a.mp4', audio='source')", "no audio of its own"),
        ("export(clip, clip)", "also an input"),
        ("export(scene, 'a.xyz')", "extension"),
        ("play(scene, to='nowhere')", "no such target"),
        ("play(scene)", "no display"),
        ("save('a.unstill', scene)", "give one from `learn`"),
        ("save(scene, 'gone/a.unstill')", "its folder does not exist"),
    ],
)
def test_wrong_input_is_refused_at_the_call(call, words, scene, lake_clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(unstill.UnstillError, match=re.escape(words)):
        eval(f"unstill.{call}", globals(), {"scene": scene, "clip": lake_clip})
    assert not list(tmp_path.iterdir())


JUNK = st.sampled_from(
    [
        None,
        True,
        -1,
        10**40,
        float("nan"),
        float("inf"),
        "",
        "\0",
        b"x",
        (),
        (1,),
        [[]],
        {},
        {1: 2},
        object(),
        1j,
        RED[0, 0],
        RED[:0],
        np.array(["a"]),
        print,
    ]
)


@pytest.mark.parametrize(
    "name",
    [
        "learn",
        "avatar",
        "tile",
        "maze",
        "codebook",
        "detect",
        "frames",
        "export",
        "play",
        "Layer",
        "load",
        "info",
        "eyes",
    ],
)
@given(st.data())
def test_no_junk_raises_anything_but_our_error(name, data):
    function = getattr(unstill, name)
    parameters = inspect.signature(function).parameters.values()
    arguments = {one.name: "gone.mp4" for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD}
    names = [one.name for one in parameters if one.kind is not one.VAR_KEYWORD]
    arguments[data.draw(st.sampled_from(names))] = data.draw(JUNK)
    with pytest.raises(unstill.UnstillError):
        made = function(**arguments)
        unstill.frames(made if name == "Layer" else pytest.fail("it was accepted"))
