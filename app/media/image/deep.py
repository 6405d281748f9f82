"""Images of 16 bits or floats."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from unstill.app.media.image import light, profiles, signatures
from unstill.app.media.image.samples import at_depth, colour_and_alpha, opencv_samples, upright
from unstill.app.media.image.tiff import TiffHeader, tiff_samples
from unstill.app.system.files import open_input
from unstill.models.errors import UnfitInputError, error_context
from unstill.models.planes import Array, white_of

MAX_PIXELS = 120_000_000
TOO_LARGE = f"the image has over {MAX_PIXELS // 10**6} million pixels; scale it down"
_PNG = re.compile(rb"(?s)\x89PNG.{20}\x10")  # of 16 bits
_PNM = re.compile(rb"P[56](?:(?:\s|#.*\n)+(\d{1,9})){3}\s")  # the last number is white
_GREY_WITH_ALPHA = 4  # a PNG's colour type


@dataclass(frozen=True, eq=False)
class DeepImage:
    samples: Array  # as they are stored, but upright: grey or RGB, with or without alpha
    linear: bool = False
    premultiplied: bool = False
    profile: bytes | None = None

    def shown(self, *, managed: bool = True) -> Array:
        """In sRGB with straight alpha, at the same depth. Floats may lie beyond black and white."""
        samples, white = self.samples, white_of(self.samples.dtype)
        if white == 1 and not (finite := np.isfinite(samples)).all():
            samples = np.nan_to_num(samples, posinf=samples.max(where=finite, initial=1), neginf=0)
        colour, alpha = colour_and_alpha(samples)
        if self.premultiplied and alpha.size:
            colour = colour / np.where(alpha > 1e-6, alpha / np.float32(white), 1)
        if self.linear:
            colour = light.encoded(colour) if managed else colour
        elif managed and colour.shape[2] == 3 and white > 1:  # deep grey is likelier to be heights than a picture
            colour = profiles.deep_in_srgb(colour, self.profile)
        return np.dstack([colour if white == 1 else colour.round().clip(0, white).astype(np.uint16), alpha])


def open_deep(path: Path, *, floats_only: bool = False) -> DeepImage | None:
    """None for a file of any other kind, of which only the header is read."""
    with open_input(path) as file, error_context(path):
        head = file.read(512)
        file.seek(0)
        if signatures.LIGHT.match(head):
            _admit(light.light_size(data := file.read()))
            return DeepImage(light.light_samples(data), linear=True, premultiplied=True)
        if signatures.TIFF.match(head):
            if not (header := TiffHeader(file)).deep or (floats_only and not header.floats):
                return None
            _admit(header.pixel_count)
            file.seek(0)
            linear = header.floats and profiles.is_linear(header.profile)
            return DeepImage(tiff_samples(file.read(), header), linear, header.premultiplied, header.profile)
        white = int(pnm[1]) if (pnm := _PNM.match(head)) else 65535 if _PNG.match(head) else 255
        return None if floats_only or white <= 255 else _whole_numbers(file.read(), white)


def _whole_numbers(data: bytes, white: int) -> DeepImage | None:
    """A PNG or a PNM. Pillow describes it, and OpenCV decodes it. A damaged one is left to `read_image` to refuse."""
    try:
        image = Image.open(io.BytesIO(data), formats=["PNG", "PPM"])
        _admit(image.width * image.height)
        orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
    if (samples := opencv_samples(data)) is None:
        return None
    if data.startswith(b"\x89") and data[25] == _GREY_WITH_ALPHA:
        samples = samples[..., ::3]
    if white != 65535:
        samples = at_depth(samples / np.float32(white), np.uint16)
    return DeepImage(np.ascontiguousarray(upright(samples, orientation)), profile=image.info.get("icc_profile"))


def _admit(pixel_count: int) -> None:
    if pixel_count > MAX_PIXELS:
        raise UnfitInputError(TOO_LARGE)
