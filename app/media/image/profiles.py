"""From an image's embedded colour profile to sRGB, whose primaries are BT.709's."""

import io
from functools import lru_cache

from PIL import Image, ImageCms

_MODES = {"RGB": "RGB", "CMYK": "CMYK", "GRAY": "L"}  # a profile's colour space -> Pillow's mode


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
