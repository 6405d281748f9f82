"""Reading and writing still images."""

import struct
import warnings
from pathlib import Path
from typing import BinaryIO

import cv2
import numpy as np
from PIL import Image, ImageOps, PngImagePlugin, UnidentifiedImageError

from unstill.app.media.image import signatures
from unstill.app.media.image.deep import MAX_PIXELS, TOO_LARGE, open_deep
from unstill.app.media.image.light import exr_bytes
from unstill.app.media.image.pixels import Pixels, pixels_of
from unstill.app.media.image.profiles import in_srgb
from unstill.app.media.image.samples import at_depth, widened
from unstill.app.system.files import open_input, writing
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.settings import InMemory, Media

WRITTEN_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".exr")
_PNG_HEADER_BYTES = 33
# Not every format that Pillow knows: some of the others hand the file to another program.
_FORMATS = ("PNG", "JPEG", "WEBP", "AVIF", "TIFF", "BMP", "GIF", "PPM", "TGA")
_DECODERS_ERRORS = (OSError, SyntaxError, ValueError, EOFError, RuntimeError, TypeError, IndexError, struct.error)


def read_image(path: Media, *, managed: bool = True) -> Array:
    """The image, upright, as 8-bit RGBA with straight alpha. If `managed`, its colours are brought to sRGB."""
    if isinstance(path, InMemory):
        return pixels_of(path).rgba()
    signatures.refuse_impostor(path, "an image")
    if deep := open_deep(path, floats_only=True):
        return Pixels(widened(at_depth(deep.shown(managed=managed), np.uint8)), str(path)).rgba()
    return _read(path, managed)[0]


def _read(path: Path, managed: bool) -> tuple[Array, Image.Image]:
    """As RGBA, and as it is stored."""
    too_large = UnstillError(f"{path}: {TOO_LARGE}")
    head = signatures.head_of(path)
    with open_input(path) as file, error_context(path), warnings.catch_warnings(action="ignore"):
        try:
            image = _opened(file, head)
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            ImageOps.exif_transpose(image, in_place=True)
            return _rgba(image, managed), image
        except Image.DecompressionBombError:
            raise too_large from None
        except _DECODERS_ERRORS as error:
            raise UnstillError(f"{path}: {_why_unreadable(head, error)}") from error


def array_of(image: Image.Image) -> Array:
    """A caller's Pillow image, upright and in sRGB as its file would be read. Deep grey keeps its depth."""
    try:
        image = ImageOps.exif_transpose(image)
        if image.mode[0] in "IF":
            levels = np.asarray(image)[..., None]
            return levels if image.mode == "F" else levels.clip(0, 65535).astype(np.uint16)
        pixels = _rgba(image, True)
    except _DECODERS_ERRORS as error:
        raise UnstillError(f"the Pillow image can't be read ({error}); open its file again") from error
    return pixels if image.has_transparency_data else pixels[..., : 1 if image.mode in ("1", "L") else 3]


def _rgba(image: Image.Image, managed: bool) -> Array:
    return np.asarray(in_srgb(_eight_bit(image), image.info.get("icc_profile") if managed else None))


def _opened(file: BinaryIO, head: bytes) -> Image.Image:
    if signatures.is_heic(head):
        from unstill.app.media.image.heic import read_heic

        return read_heic(file)
    Image.init()
    return Image.open(file, formats=[name for name in _FORMATS if name in Image.OPEN])


def _eight_bit(image: Image.Image) -> Image.Image:
    """Pillow would clip grey of 16 bits, and take floats for levels."""
    if image.mode[0] not in "IF":
        return image
    levels = np.asarray(image) * np.float32(255 if image.mode == "F" else 1 / 257)
    return Image.fromarray(np.nan_to_num(levels).round().clip(0, 255).astype(np.uint8))


def _why_unreadable(head: bytes, error: Exception) -> str:
    if signatures.AUDIO.match(head):
        return "this is audio, not an image; choose a file that holds a picture"
    if signatures.VIDEO.match(head):
        return "this is a clip, not an image; save one of its frames as a PNG"
    if not isinstance(error, UnidentifiedImageError):
        return "the image is cut short or damaged; copy or download it again"
    if signatures.IMAGE.match(head):
        return "the image is damaged, or of a rare kind such as a camera's raw file; save it again as a PNG"
    return "this is not an image, or it is damaged; save it again as a PNG"


def read_deep(path: Media) -> Array:
    """The image as it is stored, shaped (height, width, channels): grey, RGB or RGBA, of 8 or 16 bits or floats."""
    if isinstance(path, InMemory):
        return pixels_of(path).deep()
    signatures.refuse_impostor(path, "an image")
    if deep := open_deep(path):
        if not np.isfinite(deep.samples).all():
            raise UnstillError(
                f"{path}: some of its samples are infinite or not numbers; clamp them, and save it again"
            )
        return np.ascontiguousarray(widened(deep.samples))
    pixels, stored = _read(path, False)
    if stored.mode == "I":
        raise UnstillError(f"{path}: its samples are signed or too deep; save it as a 16-bit PNG")
    return pixels[..., : 4 if stored.has_transparency_data else 1 if stored.mode in ("1", "L") else 3].copy()


def is_animated(path: Path) -> bool:
    with open_input(path) as file, warnings.catch_warnings(action="ignore"):
        try:
            return bool(getattr(Image.open(file, formats=["GIF", "PNG"]), "is_animated", False))
        except (*_DECODERS_ERRORS, Image.DecompressionBombError):
            return False


def read_mask(path: Media) -> Array:
    """How white each pixel is, where transparent counts as black. Dark paint on nothing counts by its alpha."""
    pixels = read_image(path, managed=False)
    alpha = pixels[..., 3]
    mask = cv2.multiply(cv2.cvtColor(pixels, cv2.COLOR_RGBA2GRAY), alpha, scale=1 / 255)
    return alpha.copy() if mask.max() < 128 and alpha.min() < 128 else mask


def png_bytes(pixels: Array) -> bytes:
    return image_bytes(pixels, ".png")


def image_bytes(pixels: Array, suffix: str) -> bytes:
    """From grey, RGB or RGBA, in the format of one of `WRITTEN_SUFFIXES`."""
    if suffix.lower() == ".exr":
        return exr_bytes(pixels)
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
