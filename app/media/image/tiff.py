"""TIFFs of more than 8 bits. Pillow keeps only 8 bits of colour, and knows no float RGB."""

import io
import struct
import warnings
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from PIL import ExifTags
from PIL import TiffImagePlugin as Tiff

from unstill.app.media.image.samples import opencv_samples, upright
from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array

_FLOATS, _PLANES, _PREMULTIPLIED = 3, 2, 1  # the values of three tags


class TiffHeader:
    def __init__(self, file: IO[bytes]) -> None:
        """A damaged one describes an empty image, and is left to Pillow to refuse."""
        tags: Mapping[int, Any] = {}
        with warnings.catch_warnings(action="ignore"):
            try:
                head = file.read(8)
                found = Tiff.ImageFileDirectory_v2(head + file.read(8) if head[2] == 43 else head)
                file.seek(found.next)
                found.load(file)
                tags = dict(found)
            except (OSError, SyntaxError, ValueError, KeyError, IndexError, TypeError, OverflowError, struct.error):
                pass

        def first(tag: int, default: int) -> int:
            value = next(iter(np.ravel(tags.get(tag, ())).tolist()), default)
            return value if isinstance(value, int) else default

        self.pixel_count = first(Tiff.IMAGEWIDTH, 0) * first(Tiff.IMAGELENGTH, 0)
        self.bits, self.channels = first(Tiff.BITSPERSAMPLE, 1), first(Tiff.SAMPLESPERPIXEL, 1)
        self.floats = first(Tiff.SAMPLEFORMAT, 1) == _FLOATS
        self.premultiplied = first(Tiff.EXTRASAMPLES, 0) == _PREMULTIPLIED
        self.profile: bytes | None = tags.get(Tiff.ICCPROFILE)
        self.orientation = first(ExifTags.Base.Orientation, 1)
        whole = first(Tiff.SAMPLEFORMAT, 1) == 1 and 8 < self.bits <= 16
        self.deep = (whole or self.floats) and first(Tiff.PHOTOMETRIC_INTERPRETATION, 1) <= 2  # grey or RGB
        planar = self.channels > 1 and first(Tiff.PLANAR_CONFIGURATION, 1) == _PLANES
        self.interleaved = self.channels != 2 and not planar


def tiff_samples(data: bytes, header: TiffHeader) -> Array:
    """Upright, and of 16 bits or floats."""
    samples = None
    if header.interleaved:
        samples = opencv_samples(data)
    elif not header.floats:  # OpenCV scrambles separate planes, and keeps 8 bits of grey with alpha
        import av

        try:
            with av.open(io.BytesIO(data), "r", "tiff_pipe") as file:
                samples = next(file.decode(video=0)).to_ndarray(format="rgba64le")
            samples = upright(
                samples[..., ::3] if header.channels == 2 else samples[..., : header.channels], header.orientation
            )
        except (av.FFmpegError, StopIteration):
            pass
    if samples is None:
        raise UnfitInputError("this TIFF is damaged, or of a rare kind; save it again as a 16-bit PNG or an EXR")
    return np.ascontiguousarray(samples, np.float32 if header.floats else np.uint16)
