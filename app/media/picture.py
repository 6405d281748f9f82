"""Reading and writing still pictures."""

import warnings
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageOps

from unstill.app.files import open_input, writing
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

MAX_PIXELS = 120_000_000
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
    """From grey, RGB or RGBA."""
    if pixels.ndim == 3:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR if pixels.shape[2] == 3 else cv2.COLOR_RGBA2BGRA)
    return cv2.imencode(".png", pixels)[1].tobytes()


def write_png(path: Path, pixels: Array) -> None:
    with writing(path) as file:
        file.write(png_bytes(pixels))
