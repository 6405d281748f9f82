import json
import signal
import subprocess
import sys

import cv2
import numpy as np
import pytest

from support import COMMAND, read_luma, refusal, unstill
from surfaces import bricks, moss, stones, wrap_step
from unstill.app.media.image.files import read_deep, read_image, write_png

QUICK = "--size", "128x128", "--steps", "3"


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    for name, pixels in {"moss": moss(136), "stones": stones(), "bricks": bricks(), "small": moss(20)}.items():
        write_png(folder / f"{name}.png", pixels)
    write_png(folder / "flat.png", np.full((140, 140, 3), 99, np.uint8))
    write_png(folder / "black.png", np.zeros((140, 140), np.uint8))
    return folder


@pytest.fixture(scope="module")
def codebook(photos, tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "mine.codebook"
    said = unstill("codebook", photos, "-o", path, "--length", "12", "--patches", "60").stderr
    assert said.count("Skipping") == 3
    return path


def test_maps_go_through_the_same_cuts_at_their_own_depth(photos, tmp_path):
    photo = read_image(photos / "moss.png")[..., :3]
    maps = {"deep.png": photo.astype(np.uint16) * 256 + 77, "height.tif": photo[..., 1] / np.float32(64) - 1}
    maps |= {"float.tif": photo / np.float32(255), "rough.png": photo[..., 1]}
    for name, pixels in maps.items():
        cv2.imwrite(
            tmp_path / name, pixels[..., ::-1] if pixels.ndim == 3 else pixels, [cv2.IMWRITE_TIFF_COMPRESSION, 1]
        )
    flags = [part for name in maps for part in ("--map", tmp_path / name)]
    written = unstill("tile", photos / "moss.png", "-o", tmp_path / "t.png", *QUICK, "--flips", *flags).stdout
    assert written.split() == [str(tmp_path / name) for name in ("t.png", *(f"t-{name}" for name in maps))]
    tile, deep, height, floats, rough = (read_deep(tmp_path / name) for name in written.split())
    assert [image.dtype.name for image in (deep, height, floats, rough)] == ["uint16", "float32", "float32", "uint8"]
    assert (rough[..., 0] == tile[..., 1]).all()
    for error in ((deep - 77.0) / 256 - tile, (height + 1) * 64 - rough, floats * 255 - tile):
        assert np.abs(error).max() < 0.51


def test_a_mask_and_transparency_leave_blemishes_out(tmp_path):
    pixels, mask = np.dstack([moss(), np.full((96, 96), 255, np.uint8)]), np.full((96, 96), 255, np.uint8)
    pixels[20:28, 30:38, 2:], pixels[60:68, 50:58, 2], mask[58:70, 48:60] = (255, 0), 255, 0
    write_png(tmp_path / "photo.png", pixels)
    write_png(tmp_path / "mask.png", mask)
    unstill(
        "tile", tmp_path / "photo.png", "-o", tmp_path / "t.webp", *QUICK, "--even", "--mask", tmp_path / "mask.png"
    )
    assert read_image(tmp_path / "t.webp")[..., 2].max() < 160


def test_several_photos_make_a_model_that_plays(photos, tmp_path):
    model = tmp_path / "ground.unstill"
    unstill("tile", photos / "stones.png", photos / "bricks.png", "-o", model, *QUICK)
    assert [tile["courses"] for tile in json.loads(unstill("info", model, "--json").stdout)["tiles"]] == [0, 1]
    unstill(
        "export",
        model,
        "-o",
        tmp_path / "out.mp4",
        "--size",
        "161x90",
        "--fps",
        "1",
        "--duration",
        "3",
        "--set",
        "zoom=8",
        "--speed",
        "5",
    )
    first, _, third = read_luma(tmp_path / "out.mp4")
    assert first.std() > 1.5 * third.std() > 30


def test_a_saved_code_draws_what_its_photo_does(photos, codebook, tmp_path):
    flags = "--method", "code", "--codebook", codebook, *QUICK
    unstill("tile", photos / "moss.png", "-o", tmp_path / "moss.json", *flags)
    table = json.loads((tmp_path / "moss.json").read_text())
    assert len(table["code"]) == 12 + 14
    unstill("tile", tmp_path / "moss.json", "-o", tmp_path / "a.png", *flags)
    unstill("tile", photos / "stones.png", photos / "moss.png", "--mix", "1", "-o", tmp_path / "b.png", *flags)
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()
    for change, complaint in (({"codebook": "0"}, "another codebook"), ({"code": [1, None]}, "damaged")):
        (tmp_path / "bad.json").write_text(json.dumps(table | change))
        assert complaint in refusal("tile", tmp_path / "bad.json", "-o", tmp_path / "c.png", *flags)
    assert "this is a codebook" in refusal("play", codebook, "--to", "null")


@pytest.mark.parametrize("method", ["graphcut", "stats"])
def test_ctrl_c_keeps_the_best_tile_so_far(photos, tmp_path, method):
    # The first line of progress shows that a draft exists. A log's first comes late, so this one says it at once.
    script = """if True:
        from unstill.app import cli
        from unstill.app.system import console
        console.Console.track = lambda self, items, label, total: self.note(label) or items
        cli.main()"""
    flags = "--method", method, "--size", "128x128", "--steps", "1000000"
    command = [sys.executable, "-c", script, "tile", photos / "moss.png", "-o", tmp_path / "t.png", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("M"))
        process.send_signal(signal.SIGINT)
        assert "the best so far" in process.stderr.read()
    assert process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["t.png"]
    assert wrap_step(read_image(tmp_path / "t.png")[..., :3]) < 1.5


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("small.png", "small.png: it is 20x20, and graphcut needs 32"),
        ("flat.png --method stats", "flat.png: it is one flat colour"),
        ("moss.png --map stones.png", "stones.png: it is 160x160, and moss.png is 136x136"),
        ("moss.png --map moss.png --map moss.png", "another map"),
        ("moss.png --mask black.png", "all of it is masked"),
        ("moss.png stones.png", "several photos make a model"),
        ("moss.png --method stats --flips", "--flips is not for stats"),
        ("moss.png --method stats --size 4000x4000", "16 to 2048"),
        ("moss.png --method code", "needs a --codebook"),
        ("moss.png --method code --codebook moss.png", "`unstill codebook`"),
        ("moss.png -o moss.png -y", "also an input"),
        ("moss.png -o t.gif", "end its name with .png"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(photos, words, complaint):
    before = set(photos.iterdir())
    assert complaint in refusal("tile", "-o", "t.png", *words.split(), cwd=photos)
    assert set(photos.iterdir()) == before


def test_a_folder_with_no_textures_makes_no_codebook(tmp_path):
    assert "too few images" in refusal("codebook", tmp_path, "-o", tmp_path / "book")


def test_a_missing_extra_is_named(photos, tmp_path):
    script = "import sys; sys.modules['torch'] = None; from unstill.app.cli import main; main()"
    command = [COMMAND[0], "-c", script, "tile", photos / "moss.png", "-o", tmp_path / "t.png", "--method", "neural"]
    assert '"torch>=' in subprocess.run(command, capture_output=True, text=True).stderr
