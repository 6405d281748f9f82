"""HEIC files, as libheif writes and reads them, and as cameras and accidents alter them."""

import io
import struct
import tracemalloc

import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageOps

from charts import CENTRES, CHART, COLOURS, DISPLAY_P3, coded, rgb_profile, srgb_light
from unstill.app.media.image.files import read_deep, read_image
from unstill.models.errors import UnstillError

ROWS, COLUMNS = np.mgrid[:100, :150]
# Smooth, so that it survives coding, and unlike itself wherever it is shifted or turned
SLOPES = np.uint8(np.dstack([30 + 1.3 * COLUMNS, 20 + 2 * ROWS, 220 - 0.5 * COLUMNS - ROWS]))
ALPHA = np.uint8(100 + COLUMNS)


def heic(pixels, mode="RGB", **options):
    data = io.BytesIO()
    quick = {"quality": 95, "enc_params": {"preset": "ultrafast"}}
    pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), data, **quick | options)
    return data.getvalue()


def replaced(data, old, new):
    assert old in data and len(old) == len(new)
    return data.replace(old, new)


def turned(orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    return exif


def assert_near(pixels, wanted, levels=2):
    assert pixels.shape == wanted.shape
    errors = np.abs(pixels.astype(int) - wanted)
    assert errors.mean() < levels / 2 and np.percentile(errors, 99) <= 2 * levels


@pytest.fixture
def read(tmp_path):
    def read(data, reader=read_deep):
        (tmp_path / "a.heic").write_bytes(data)
        return reader(tmp_path / "a.heic")

    return read


@pytest.fixture(scope="module")
def grid():
    data = heic(SLOPES, tile_size=64, thumbnails=[32])
    assert data.count(b"hvc1") == 7
    return data


def test_tiles_are_joined_and_their_padding_is_cut_off(read, grid):
    assert_near(read(grid), SLOPES)
    assert_near(read(grid), np.asarray(pillow_heif.open_heif(grid)))


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("form", ["tiles", "odd, with alpha"])
def test_it_is_cropped_and_turned_once(read, orientation, form):
    stored = SLOPES if form == "tiles" else np.dstack([SLOPES, ALPHA])[:37, :91]
    image = Image.fromarray(stored)
    image.info["exif"] = turned(orientation).tobytes()
    data = heic(stored, image.mode, exif=image.info["exif"], tile_size=64)
    assert b"irot" in data or b"imir" in data
    assert_near(read(data), np.asarray(ImageOps.exif_transpose(image)))


@pytest.mark.parametrize(
    ("matrix", "full_range", "chroma"), [(6, 1, 420), (6, 0, 422), (1, 1, 444), (1, 0, 420), (9, 0, 420), (0, 1, 444)]
)
@pytest.mark.parametrize("deep", [False, True])
def test_each_matrix_range_and_depth_gives_the_same_colours(read, matrix, full_range, chroma, deep):
    pixels, mode = (SLOPES * np.uint16(257), "RGB;16") if deep else (SLOPES, "RGB")
    assert_near(read(heic(pixels, mode, matrix_coefficients=matrix, full_range_flag=full_range, chroma=chroma)), SLOPES)


def test_a_full_range_that_only_the_stream_declares_counts(read):
    data = heic(SLOPES, color_primaries=1, transfer_characteristics=13, matrix_coefficients=6, full_range_flag=1)
    assert_near(read(replaced(data, b"nclx\0\1\0\x0d\0\6\x80", b"nclx\0\1\0\x0d\0\6\0")), SLOPES)


def test_the_profile_of_a_grid_is_applied(read):
    in_p3 = coded(srgb_light(CHART), DISPLAY_P3, 2.2).repeat(2, axis=0).repeat(2, axis=1)
    pixels = read(heic(in_p3, tile_size=64, icc_profile=rgb_profile(DISPLAY_P3, 2.2)), read_image)[::2, ::2]
    assert np.abs(np.array([pixels[centre][:3] for centre in CENTRES], int) - COLOURS).max() <= 4


def test_grey_stays_grey(read):
    assert_near(read(heic(ALPHA, "L")), ALPHA[..., None])


def test_premultiplied_alpha_is_made_straight(read):
    stored = np.dstack([np.uint8(np.rint(SLOPES * (ALPHA[..., None] / 255))), ALPHA])
    assert_near(read(heic(stored, "RGBa")), np.dstack([SLOPES, ALPHA]), 3)


def test_a_depth_map_is_not_alpha(read):
    data = heic(np.dstack([SLOPES, ALPHA]), "RGBA")
    assert_near(read(replaced(data, b"hevc:2015:auxid:1", b"hevc:2015:auxid:2")), SLOPES)


def test_the_primary_picture_is_the_one_read(read):
    several = pillow_heif.from_pillow(Image.fromarray(CHART))
    several.add_from_pillow(Image.fromarray(SLOPES))
    several.save(data := io.BytesIO(), primary_index=1, quality=95)
    assert_near(read(data.getvalue()), SLOPES)


def test_an_avif_that_calls_itself_a_heif_is_read(read):
    Image.fromarray(SLOPES).save(data := io.BytesIO(), "AVIF", quality=95)
    assert_near(read(replaced(data.getvalue(), b"ftypavif", b"ftypmif1")), SLOPES)


GRID_SIZE, TILE_SIZE = b"\0\0\1\2" + struct.pack(">HH", 150, 100), b"ispe" + struct.pack(">III", 0, 64, 64)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (GRID_SIZE, GRID_SIZE[:4] + struct.pack(">HH", 12_000, 12_000), "120 million pixels"),
        (TILE_SIZE, TILE_SIZE[:8] + struct.pack(">II", 12_000, 12_000), "120 million pixels"),
        (TILE_SIZE, TILE_SIZE[:8] + struct.pack(">II", 10_000, 10_000), "damaged"),
        (GRID_SIZE, GRID_SIZE[:4] + struct.pack(">HH", 10_000, 10_000), "damaged"),
        (GRID_SIZE, b"\0\0\2\2" + GRID_SIZE[4:], "damaged"),
        (b"grid", b"iovl", "rare kind"),
        (b"hvc1", b"vvc1", "rare kind"),
        (b"hvcC", b"what", "rare kind"),
        (b"dimg\0\1\0\6\0\2", b"dimg\0\1\0\6\0\1", "rare kind"),  # it is its own tile
    ],
)
def test_what_cannot_be_shown_is_refused_before_memory_is_spent(read, grid, old, new, cause):
    read(grid)  # for its imports
    tracemalloc.start()
    try:
        with pytest.raises(UnstillError, match=f"a.heic: .*{cause}.*; "):
            read(replaced(grid, old, new))
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_a_file_that_is_cut_short_is_refused_unless_the_picture_is_whole(read, grid):
    whole, refused = read(grid), 0
    for length in range(12, len(grid), len(grid) // 100):
        try:
            assert np.array_equal(read(grid[:length]), whole)
        except UnstillError as error:
            assert "cut short or damaged" in str(error)
            refused += 1
    assert refused > 70


def test_any_damage_to_the_index_gives_a_picture_or_one_line(read, grid):
    random, refused = np.random.default_rng(0), 0
    for place in random.integers(12, grid.index(b"mdat"), 200):
        data = bytearray(grid)
        data[place] ^= 1 << random.integers(8)
        try:
            assert read(data).ndim == 3
        except UnstillError as error:
            assert "a.heic: " in str(error)
            refused += 1
    assert refused > 20
