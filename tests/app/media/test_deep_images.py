"""Images of 16 bits and floats, from other writers than the libraries that read them where there is one."""

import cv2
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image

from charts import DISPLAY_P3, grey_profile, rgb_profile
from support import ffmpeg, smooth_noise
from unstill.app.media.image import deep
from unstill.app.media.image.files import read_deep, read_image
from unstill.app.media.image.profiles import in_srgb
from unstill.models.errors import UnstillError

SAMPLES = np.random.default_rng(0).integers(65536, size=(20, 24, 4), dtype=np.uint16)
LIGHT = (1 + smooth_noise(0, 40, 48, 4).clip(-2, 2) / 2).astype(np.float16)
MID_GREY = 0.2158  # sRGB's 128


def write_exr(path, channels, **header):
    OpenEXR.File(header, {name: np.ascontiguousarray(plane) for name, plane in channels.items()}).write(str(path))
    return path


@pytest.mark.parametrize("channels", [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]])
@pytest.mark.parametrize("form", ["png", "tif", "planes.tif", "turned.tif", "turned-planes.tif"])
def test_16_bits_are_read_exactly(tmp_path, form, channels):
    stored, count, path = SAMPLES[..., channels], len(channels), tmp_path / f"a.{form}"
    if form == "png":
        source = "-f", "rawvideo", "-pix_fmt", ("gray16le", "ya16le", "rgb48le", "rgba64le")[count - 1], "-s", "24x20"
        ffmpeg(*source, "-i", "-", path, data=stored.tobytes())
    else:
        planes = "planes" in form and count > 2
        tifffile.imwrite(
            path,
            np.moveaxis(stored, 2, 0) if planes else stored.squeeze(),
            photometric="rgb" if count > 2 else "minisblack",
            planarconfig="separate" if planes else None,
            extrasamples=None if count % 2 else [2],
            extratags=[(274, "H", 1, 6 if "turned" in form else 1)],
            compression="zlib",
        )
    wanted = SAMPLES[..., [0, 0, 0, 3] if count == 2 else channels]
    assert np.array_equal(read_deep(path), np.rot90(wanted, -1) if "turned" in form else wanted)


def test_a_16_bit_profile_is_honoured_between_the_8_bit_levels():
    ramp = np.dstack(np.broadcast_arrays(np.arange(30000, 34000)[None], 20000, 26000)).astype(np.uint16)
    shown = deep.DeepImage(ramp, profile=(profile := rgb_profile(DISPLAY_P3, 2.2))).shown()
    wanted = np.asarray(in_srgb(Image.fromarray(np.rint(ramp / 257).astype("u1")), profile))[..., :3]
    assert np.abs(shown / 257 - wanted).max() < 1.5 < 5 < np.abs(ramp / 257 - wanted).max()
    assert len(np.unique(shown[..., 0])) > 3000


@pytest.mark.parametrize("depth", ["f2", "f4"])
@pytest.mark.parametrize("names", ["Y", "Z", "R G B", "View.Combined.R View.Combined.G View.Combined.B View.Depth.Z"])
def test_linear_light_is_shown_in_srgb(tmp_path, names, depth):
    levels = np.array([[0, 0.0021, MID_GREY, 1, 7, np.inf, np.nan, -1]], depth)
    path = write_exr(tmp_path / "a.exr", dict.fromkeys(names.split(), levels))
    assert read_image(path)[0].tolist() == [[level] * 3 + [255] for level in (0, 7, 128, 255, 255, 255, 0, 0)]


@pytest.mark.parametrize("colour", ["Y", "RGB"])
def test_an_exr_s_alpha_is_divided_out_and_its_windows_are_kept(tmp_path, colour):
    alpha = np.array([[1, 0.25]], "f4")
    windows = {"dataWindow": ((2, 1), (3, 1)), "displayWindow": ((1, 0), (4, 2))}
    windows = {name: tuple(np.array(corners, "i4")) for name, corners in windows.items()}
    pixels = read_image(
        write_exr(tmp_path / "a.exr", {"A": alpha, **dict.fromkeys(colour, MID_GREY * alpha)}, **windows)
    )
    assert pixels[..., 3].tolist() == [[0] * 4, [0, 255, 64, 0], [0] * 4]
    assert (pixels[1, 1:3, :3] == 128).all()


def test_radiance_is_linear_and_a_float_tiff_is_if_its_profile_says_so(tmp_path):
    cv2.imwrite(tmp_path / "a.hdr", np.full((8, 8, 3), (0, MID_GREY, 0.25), "f4"))
    tifffile.imwrite(tmp_path / "a.tif", np.full((8, 8, 3), (1.5, 0.502, 0), "f4"), photometric="rgb")
    assert read_image(tmp_path / "a.hdr")[0, 0] == pytest.approx([137, 128, 0, 255], abs=1)
    assert read_image(tmp_path / "a.tif")[0, 0].tolist() == [255, 128, 0, 255]
    tifffile.imwrite(tmp_path / "b.tif", np.full((8, 8), 0.0021, "f4"), iccprofile=grey_profile(1))
    assert read_image(tmp_path / "b.tif")[0, 0].tolist() == [7, 7, 7, 255]


@pytest.mark.parametrize(("compression", "error"), [("PIZ", 0), ("DWAA", 0.03)])
def test_an_exr_map_keeps_its_values(tmp_path, compression, error):
    path = write_exr(tmp_path / "a.exr", {"Y": LIGHT}, compression=getattr(OpenEXR, f"{compression}_COMPRESSION"))
    assert np.abs(read_deep(path)[..., 0] - LIGHT).max() <= error


def test_an_exr_that_cannot_be_used_is_refused_with_the_cause(tmp_path, monkeypatch, capfd):
    whole = write_exr(tmp_path / "whole.exr", {"Y": LIGHT}).read_bytes()
    (tmp_path / "short.exr").write_bytes(whole[:-200])
    write_exr(tmp_path / "passes.exr", {"a.U": LIGHT, "b.V": LIGHT})
    write_exr(tmp_path / "holes.exr", {"Y": LIGHT + np.inf})
    for name, cause in {"short": "cut short", "passes": "no plain RGB", "holes": "infinite"}.items():
        with pytest.raises(UnstillError, match=f"{name}.exr: .*{cause}"):
            read_deep(tmp_path / f"{name}.exr")
    assert capfd.readouterr() == ("", "")
    monkeypatch.setattr(deep, "MAX_PIXELS", LIGHT.size - 1)
    with pytest.raises(UnstillError, match="scale it down"):
        read_image(tmp_path / "whole.exr")
