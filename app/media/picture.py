"""Reading and writing still pictures."""

import struct
import warnings
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageOps, PngImagePlugin, TiffImagePlugin

from unstill.app.files import open_input, writing
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

MAX_PIXELS = 120_000_000
WRITTEN_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_PNG_HEADER_BYTES = 33
# Not every format that Pillow knows: some of the others hand the file to another program.
_FORMATS = ("PNG", "JPEG", "WEBP", "AVIF", "TIFF", "BMP", "GIF", "PPM", "TGA")


def read_picture(path: Path) -> Array:
    """The picture, upright, as 8-bit RGBA with straight alpha."""
    Image.init()
    too_large = UnstillError(f"{path}: the picture has over {MAX_PIXELS // 10**6} million pixels; scale it down")
    with open_input(path) as file, warnings.catch_warnings(action="ignore"):
        try:
            picture: Image.Image = Image.open(file, formats=[name for name in _FORMATS if name in Image.OPEN])
            if picture.width * picture.height > MAX_PIXELS:
                raise too_large
            picture = ImageOps.exif_transpose(picture)
            if picture.mode.startswith("I"):  # 16-bit grey, which Pillow would clip
                picture = Image.fromarray((np.asarray(picture) / 257).round().clip(0, 255).astype(np.uint8))
            return np.asarray(picture.convert("RGBA"))
        except Image.DecompressionBombError:
            raise too_large from None
        except (OSError, SyntaxError, ValueError) as error:
            raise UnstillError(f"{path}: this is not a picture, or it is damaged; save it again as a PNG") from error


def read_deep(path: Path) -> Array:
    """The picture as it is stored, shaped (height, width, channels): grey, RGB or RGBA, of 8 or 16 bits or floats."""
    with open_input(path) as file:
        data = np.frombuffer(file.read(), np.uint8)
    # Pillow checks the size before anything is decoded, but keeps only 8 bits of colour, and knows no float RGB.
    if bytes(data[:2]) in (b"II", b"MM"):
        _check_tiff(path)
    else:
        read_picture(path)
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    pixels = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    if pixels is None or bytes(data[:2]) == b"\xff\xd8":  # a TGA, or a JPEG that may lie on its side
        pixels = read_picture(path)
        return pixels if pixels[..., 3].min() < 255 else pixels[..., :3].copy()
    if pixels.dtype not in (np.uint8, np.uint16, np.float32) or not np.isfinite(pixels).all():
        raise UnstillError(f"{path}: its samples are signed, too deep or not finite; save it as a 16-bit PNG")
    return _swapped(pixels).reshape(*pixels.shape[:2], -1)


def _check_tiff(path: Path) -> None:
    with open_input(path) as file, warnings.catch_warnings(action="ignore"):
        try:
            head = file.read(8)
            tags = TiffImagePlugin.ImageFileDirectory_v2(head + file.read(8) if head[2] == 43 else head)
            file.seek(tags.next)
            tags.load(file)
            if tags[TiffImagePlugin.IMAGEWIDTH] * tags[TiffImagePlugin.IMAGELENGTH] <= MAX_PIXELS:
                return
        except (OSError, SyntaxError, ValueError, KeyError, IndexError, TypeError, struct.error):
            pass
    raise UnstillError(f"{path}: this TIFF is damaged or too large; save it again as a 16-bit PNG")


def is_animated(path: Path) -> bool:
    with open_input(path) as file, warnings.catch_warnings(action="ignore"):
        try:
            return bool(getattr(Image.open(file, formats=["GIF", "PNG"]), "is_animated", False))
        except (OSError, SyntaxError, ValueError, EOFError, Image.DecompressionBombError):
            return False


def read_mask(path: Path) -> Array:
    """How white each pixel is, where transparent counts as black. Dark paint on nothing counts by its alpha."""
    pixels = read_picture(path)
    alpha = pixels[..., 3]
    mask = cv2.multiply(cv2.cvtColor(pixels, cv2.COLOR_RGBA2GRAY), alpha, scale=1 / 255)
    return alpha.copy() if mask.max() < 128 and alpha.min() < 128 else mask


def png_bytes(pixels: Array) -> bytes:
    return picture_bytes(pixels, ".png")


def picture_bytes(pixels: Array, suffix: str) -> bytes:
    """From grey, RGB or RGBA, in the format of one of `WRITTEN_SUFFIXES`."""
    exact = [cv2.IMWRITE_TIFF_COMPRESSION, 1] if pixels.dtype.kind == "f" else []
    return cv2.imencode(suffix.lower(), _swapped(pixels), exact)[1].tobytes()


def _swapped(pixels: Array) -> Array:
    """Between RGB and OpenCV's BGR."""
    if pixels.ndim == 2 or pixels.shape[2] < 3:
        return pixels
    return cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR if pixels.shape[2] == 3 else cv2.COLOR_RGBA2BGRA)


def write_png(path: Path, pixels: Array, comment: str | None = None) -> None:
    data = png_bytes(pixels)
    with writing(path) as file:
        file.write(data[:_PNG_HEADER_BYTES])
        if comment:
            PngImagePlugin.putchunk(file, b"tEXt", b"Comment\0", comment.encode("latin-1"))
        file.write(data[_PNG_HEADER_BYTES:])
