"""Pictures, however saved, are upright and in the same colours. A broken one is refused for its cause."""

import io
import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from charts import CENTRES, CHART, COLOURS, DISPLAY_P3, coded, grey_profile, ink_profile, rgb_profile, srgb_light
from layering import rgba
from support import unstill
from unstill.app.media.image.files import read_deep, read_image
from unstill.app.media.video.clip import Clip
from unstill.models.errors import UnstillError

HEIC = Path(__file__).with_name("chart.heic")  # the chart as a phone saves it: on its side, in Display P3
IN_P3, P3 = coded(srgb_light(CHART), DISPLAY_P3, 2.2), rgb_profile(DISPLAY_P3, 2.2)
STORED = {2: "FLIP_LEFT_RIGHT", 3: "ROTATE_180", 5: "TRANSPOSE", 6: "ROTATE_90", 8: "ROTATE_270"}


def assert_is_chart(pixels):
    assert pixels.shape == (64, 96, 4)
    assert np.abs(np.array([pixels[centre][:3] for centre in CENTRES], int) - COLOURS).max() <= 4


def saved(format_):
    Image.fromarray(CHART).save(data := io.BytesIO(), format_)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("cmyk.jpg", "CMYK", {"quality": 97}),
        ("progressive.jpeg", "RGB", {"quality": 97, "progressive": True}),
        ("lzw.tif", "RGBA", {"compression": "tiff_lzw"}),
        ("paint.bmp", "RGB", {}),
        ("webp-named.jpg", "RGB", {"format": "WEBP", "quality": 97}),
        ("no ending", "RGB", {"format": "WEBP", "quality": 97}),
        ("mur été 砖 50%.PNG", "RGB", {}),
        ("bad-profile.png", "RGB", {"icc_profile": P3[:150]}),
        ("wrong-profile.png", "RGB", {"icc_profile": grey_profile(1)}),
    ],
)
def test_a_picture_shows_however_it_was_saved(tmp_path, name, mode, options):
    Image.fromarray(CHART).convert(mode).save(tmp_path / name, **options)
    assert_is_chart(rgba(tmp_path / name))


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
@pytest.mark.parametrize("orientation", STORED)
def test_a_phone_photo_is_upright_and_in_srgb(tmp_path, suffix, orientation):
    exif, path = Image.Exif(), tmp_path / f"a{suffix}"
    exif[0x0112] = orientation
    Image.fromarray(IN_P3).transpose(Image.Transpose[STORED[orientation]]).save(
        path, exif=exif, icc_profile=P3, **({} if suffix == ".tif" else {"quality": 97})
    )
    assert_is_chart(read_image(path))


def test_heic_is_read_by_every_way_in():
    assert_is_chart(rgba(HEIC))
    assert_is_chart(np.insert(next(Clip(HEIC).raw_frames()).to_ndarray(), 3, 255, axis=2))
    info = json.loads(unstill("info", HEIC, "--json").stdout)
    assert (info["kind"], info["width"], info["height"]) == ("picture", 96, 64)


def test_a_profile_leaves_alpha_and_maps_alone(tmp_path):
    alpha = np.tile(np.arange(96, dtype=np.uint8), (64, 1))
    Image.fromarray(np.dstack([IN_P3, alpha])).save(tmp_path / "a.png", icc_profile=P3)
    assert_is_chart(pixels := read_image(tmp_path / "a.png"))
    assert (pixels[..., 3] == alpha).all()
    Image.fromarray(IN_P3).save(tmp_path / "a.jpg", icc_profile=P3, quality=97)
    assert np.abs(read_deep(tmp_path / "a.jpg")[16, 24].astype(int) - IN_P3[16, 24]).max() <= 2


def test_inks_print_as_their_profile_says(tmp_path):
    inks = Image.frombytes("CMYK", (3, 1), (255 * np.eye(3, 4, dtype=np.uint8)).tobytes())
    inks.save(tmp_path / "a.tif", icc_profile=ink_profile(COLOURS[:3]))
    assert np.abs(read_image(tmp_path / "a.tif")[0, :, :3].astype(int) - COLOURS[:3]).max() <= 4


@pytest.mark.parametrize(("level", "dtype"), [(55, np.uint8), (55 * 257, np.uint16), (55 / 255, np.float32)])
def test_linear_grey_of_any_depth_becomes_srgb(tmp_path, level, dtype):
    Image.fromarray(np.full((4, 4), level, dtype)).save(tmp_path / "a.tif", icc_profile=grey_profile(1))
    assert read_image(tmp_path / "a.tif")[0, 0] == pytest.approx([128, 128, 128, 255], abs=1)


def huge_png():
    header = b"IHDR" + struct.pack(">II5B", 12_000, 12_000, 8, 2, 0, 0, 0)
    return saved("PNG")[:12] + header + struct.pack(">I", zlib.crc32(header)) + saved("PNG")[33:]


BROKEN = {
    "is empty": b"",
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\n",
    "a web page": b"\n<!DOCTYPE html><title>Sign in</title>",
    "an SVG": b'<?xml version="1.0"?>\n<svg></svg>',
    "a PDF": b"%PDF-1.7",
    "a clip, not an image": b"\0\0\0\x20ftypisom" + bytes(64),
    "cut short": saved("PNG")[:150],
    "cut short or": saved("JPEG")[:-100],
    "image is": HEIC.read_bytes()[:-60],
    "is damaged, or of a rare kind": saved("PNG")[:10],
    "120 million pixels": huge_png(),
    "not an image": b"Dear diary",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_picture_is_refused_for_its_cause(tmp_path, cause):
    (tmp_path / "a.png").write_bytes(BROKEN[cause])
    with pytest.raises(UnstillError, match=f"a.png: .*{cause}.*; "):
        read_image(tmp_path / "a.png")
