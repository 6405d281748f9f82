"""OpenEXR and Radiance files. They hold linear light, which may outshine white, with any alpha multiplied in."""

import io
import re
from contextlib import redirect_stdout
from typing import Any

import cv2
import numpy as np

from unstill.app.media.image.samples import opencv_samples
from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array

_DAMAGED = "the image is cut short or damaged; copy or download it again"
_TILED, _SEVERAL_PARTS = 0x200, 0x1000
_ATTRIBUTE = re.compile(rb"(?s)[^\0]+\0[^\0]+\0(....)")  # of a header: its name, its type and its length
_KNEE, _KNEE_SLOPE = 0.0031308, 12.92  # where sRGB's curve becomes a line


def light_size(data: bytes) -> int:
    """The count of pixels, from the header alone."""
    if data.startswith(b"#"):
        found = re.search(rb"\n-Y (\d{1,9}) \+X (\d{1,9})\n", data[: 1 << 16])
        return int(found[1]) * int(found[2]) if found else 0
    windows = (part.header[name] for part in _parts(data, header_only=True) for name in ("dataWindow", "displayWindow"))
    return max(int(np.prod(high.astype(float) - low + 1)) for low, high in windows)


def light_samples(data: bytes) -> Array:
    """Floats, as they are stored."""
    if data.startswith(b"#"):
        if (samples := opencv_samples(data)) is None:
            raise UnfitInputError(_DAMAGED)
        return samples
    if _is_cut_short(data):
        raise UnfitInputError(_DAMAGED)
    part = _parts(data, header_only=False)[0]
    planes = [part.channels[name].pixels for name in _shown_channels(list(part.channels))]
    if any(plane.dtype.kind != "f" for plane in planes):
        raise UnfitInputError("this EXR holds deep samples or whole numbers; save it again as a flat image of floats")
    # The stored pixels may cover only part of the picture, or run beyond it.
    (stored, _), (low, high) = part.header["dataWindow"], part.header["displayWindow"]
    shift, size = np.column_stack([np.eye(2), stored - low.astype(float)]), (high - low + 1).tolist()
    return np.dstack([cv2.warpAffine(plane.astype("f4"), shift, size, flags=cv2.INTER_NEAREST) for plane in planes])


def exr_bytes(samples: Array) -> bytes:
    import OpenEXR

    channels = {"Y": samples[..., 0]} if samples.shape[2] == 1 else {"RGBA"[: samples.shape[2]]: samples}
    header, file = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, io.BytesIO()
    OpenEXR.File(header, {name: np.ascontiguousarray(one, "f4") for name, one in channels.items()}).write(file)
    return file.getvalue()


def encoded(light: Array) -> Array:
    """By sRGB's curve, which runs on past white and black, so that `decoded` undoes it."""
    return np.where(light > _KNEE, 1.055 * np.maximum(light, _KNEE) ** (1 / 2.4) - 0.055, light * _KNEE_SLOPE)


def decoded(levels: Array) -> Array:
    return np.where(levels > _KNEE * _KNEE_SLOPE, (np.abs(levels + 0.055) / 1.055) ** 2.4, levels / _KNEE_SLOPE)


def _parts(data: bytes, *, header_only: bool) -> list[Any]:
    import OpenEXR

    try:
        with redirect_stdout(None):  # it prints a warning where it should raise, and leaves the part out
            parts = OpenEXR.File(io.BytesIO(data), separate_channels=True, header_only=header_only).parts
    except (RuntimeError, ValueError) as error:
        raise UnfitInputError(_DAMAGED) from error
    if not parts:
        raise UnfitInputError(_DAMAGED)
    return parts


def _is_cut_short(data: bytes) -> bool:
    """Whether the last chunk of a one-part file runs past its end. The library would print a complaint of its own."""
    flags, place = int.from_bytes(data[4:8], "little"), 8
    if flags & _SEVERAL_PARTS:
        return False
    while attribute := _ATTRIBUTE.match(data, place):
        place = attribute.end() + int.from_bytes(attribute[1], "little")
    first, last = len(data), 0
    while (place := place + 8) < first:  # the table of the chunks' places ends where the first begins
        chunk = int.from_bytes(data[place - 7 : place + 1], "little")
        first, last = min(first, chunk), max(last, chunk)
    pixels = last + (20 if flags & _TILED else 8)
    return pixels + int.from_bytes(data[pixels - 4 : pixels], "little") > len(data)


def _shown_channels(names: list[str]) -> list[str]:
    """The picture itself, or else a render's combined pass, its only layer, or its only channel."""
    layers = {name[: name.rfind(".") + 1] for name in names}
    for layer in sorted(layers, key=len):
        if not layer or layer.endswith(("Combined.", "rgba.")) or len(layers) == 1:
            for letters in ("RGBA", "RGB", "XYZ", "YA", "Y"):
                if {*(wanted := [layer + letter for letter in letters])} <= {*names} and f"{layer}RY" not in names:
                    return wanted
    if len(names) > 1:
        raise UnfitInputError("this EXR has no plain RGB or grey channels; save the layer that you want as one")
    return names
