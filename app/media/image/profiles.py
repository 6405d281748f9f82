"""From an image's embedded colour profile to sRGB, whose primaries are BT.709's."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from unstill.models.planes import Array

_MODES = {"RGB": "RGB", "CMYK": "CMYK", "GRAY": "L"}  # a profile's colour space -> Pillow's mode
_NODES = np.unique(np.rint(255 * np.linspace(0, 1, 65) ** 1.5)).astype(np.uint8)  # closer where curves are steep


def in_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """As RGBA. A profile that is damaged, or is for other channels than the image's, is ignored, as viewers do."""
    mode = "CMYK" if image.mode == "CMYK" else "L" if image.mode in ("L", "LA") else "RGB"
    transform = _transform(profile, mode) if isinstance(profile, bytes) else None
    if transform is None:
        return image.convert("RGBA")
    converted = transform.apply(image.convert(mode)).convert("RGBA")
    if image.has_transparency_data:
        converted.putalpha(image.convert("RGBA").getchannel("A"))
    return converted


def deep_in_srgb(rgb: Array, profile: bytes | None) -> Array:
    """Of 16 bits. Pillow converts only 8, so it converts a lattice of colours, and the rest are interpolated."""
    if not profile:
        return rgb
    lattice = np.stack(np.meshgrid(_NODES, _NODES, _NODES, indexing="ij"), axis=-1)
    converted = np.asarray(in_srgb(Image.fromarray(lattice.reshape(len(_NODES), -1, 3)), profile))
    table = converted[..., :3].reshape(lattice.shape).astype(np.float32)
    if np.abs(table - lattice).max() <= 1:  # it is sRGB already
        return rgb
    from scipy.ndimage import map_coordinates

    places = np.interp(np.arange(65536) / 257, _NODES, np.arange(len(_NODES))).astype(np.float32)
    where = places[np.moveaxis(rgb, 2, 0).round().clip(0, 65535).astype(np.uint16)]
    return np.dstack([map_coordinates(257 * table[..., channel], where, order=1) for channel in range(3)])


def is_linear(profile: bytes | None) -> bool:
    """Whether half of white is half of its light, which sRGB calls 188."""
    greys = (in_srgb(Image.new("L", (1, 1), 128).convert(mode), profile) for mode in ("L", "RGB"))
    return any(abs(int(np.asarray(grey)[0, 0, 1]) - 188) <= 2 for grey in greys)


@lru_cache(4)  # the frames of a folder share one
def _transform(data: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data))
        if _MODES.get(profile.profile.xcolor_space.strip()) != mode:
            return None
        # Colours that sRGB holds stay exact, and an ink's black becomes the screen's.
        intent, flags = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.Flags.BLACKPOINTCOMPENSATION
        return ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), mode, "RGB", intent, flags=flags)
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None
