import io

import cv2
import numpy as np
import pytest
from PIL import Image

import unstill
from layering import Notes
from support import smooth_noise
from surfaces import bricks, moss, stones, wrap_step
from unstill.app.kinds.texture import tile_files
from unstill.app.kinds.texture.descriptor import TileOptions
from unstill.app.media.image.files import image_bytes, read_deep, read_image
from unstill.models.texture.photo import Photo

QUICK = {"size": "96x96", "steps": 3}
HEIGHTS = np.rint(30000 + 25 * smooth_noise(0, 96, 96, 2))[..., None].astype(np.uint16)  # under one level of 8 bits


def saved(path, samples):
    path.write_bytes(image_bytes(samples, path.suffix))
    return path


def written(photo, path, **options):
    """The files' samples, and what was said."""
    paths = list(tile_files.write([photo], TileOptions.of(QUICK | options), path, True, listener := Notes()))
    return [*map(read_deep, paths)], " ".join(listener.lines)


@pytest.mark.parametrize("options", [{}, {"even": True}, {"method": "stats", "steps": 12}])
def test_a_narrow_height_map_stays_16_bit_grey(tmp_path, options):
    (tile,), said = written(saved(tmp_path / "a.png", HEIGHTS), tmp_path / "t.png", **options)
    assert (tile.dtype, tile.shape, said) == (np.uint16, (96, 96, 1), "")
    assert tile.mean() == pytest.approx(HEIGHTS.mean(), abs=8)
    assert tile.std() == pytest.approx(HEIGHTS.std(), rel=0.25)
    assert wrap_step(np.repeat(tile, 3, axis=2)) < wrap_step(np.repeat(HEIGHTS, 3, axis=2)) / 2


@pytest.mark.parametrize("photo", [stones(), bricks(tilt=0.04)])
def test_deep_colour_is_cut_as_its_map_is(tmp_path, photo):
    deep = 20000 + 3 * photo.astype(np.uint16)
    deep[5, 5] = 65535  # a hot pixel must not flatten the rest
    rgba = saved(tmp_path / "a.tif", np.dstack([deep, np.full(deep.shape[:2], 65535, np.uint16)]))
    tile = unstill.tile(rgba, map=deep, **QUICK)
    tile.save(tmp_path / "t.tif")
    assert np.array_equal(read_deep(tmp_path / "t.tif"), tile.maps[0])
    assert np.array_equal(unstill.tile(deep, **QUICK).image, tile.maps[0])
    assert Photo.of_deep(deep, np.ones(deep.shape[:2], bool)).pixels.std() > photo.std() / 2


def test_light_stays_linear_in_floats_and_looks_the_same_in_the_rest(tmp_path):
    light = (moss() / np.float32(150)) ** 2.2
    photo = saved(tmp_path / "a.exr", light)
    (tile, cut), said = written(photo, tmp_path / "t.exr", map=str(photo))
    assert (tmp_path / "t-a.exr").exists() and not said
    assert tile.max() > 1.5
    assert np.median(np.abs(tile / cut - 1)) < 0.01  # its seams are levelled in sRGB, and the map's as stored
    for name, depth in {"t.png": np.uint16, "t.webp": np.uint8}.items():
        (samples,), said = written(photo, tmp_path / name)
        assert samples.dtype == depth and "an .exr or .tif keeps the floats" in said
        assert cv2.absdiff(read_image(tmp_path / name), read_image(tmp_path / "t.exr")).max() <= 1
    unstill.tile(photo, **QUICK).save(tmp_path / "t.unstill")
    assert np.array_equal(unstill.load(tmp_path / "t.unstill").image, read_image(tmp_path / "t.exr")[..., :3])


def test_an_8_bit_format_says_what_it_loses(tmp_path):
    (tile,), said = written(saved(tmp_path / "a.png", moss() * np.uint16(257)), tmp_path / "t.jpg")
    assert tile.mean() == pytest.approx(moss().mean(), abs=4)
    assert "t.jpg: this keeps 8 of the 16 bits" in said


def test_a_notebook_shows_a_deep_tile_as_8_bit_rgb():
    tile = unstill.tile(HEIGHTS, **QUICK)
    shown = Image.open(io.BytesIO(tile._repr_png_()))
    assert tile.image.dtype == np.uint16 and shown.mode == "RGB"
    assert np.mean(shown) == pytest.approx(HEIGHTS.mean() / 257, abs=1)
