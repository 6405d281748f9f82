"""What the page shows of a file: its description and its frames."""

import threading
from contextlib import closing
from pathlib import Path

from unstill.app.media.image.files import image_bytes, read_image
from unstill.app.media.types import media_type
from unstill.app.media.video.clip import Clip
from unstill.app.studio.project import kind_by_name
from unstill.models.colour import to_rgb
from unstill.models.errors import UnstillError
from unstill.models.planes import Layout, resized, size_within
from unstill.models.settings import Json

_ONE_AT_A_TIME = threading.Lock()  # so that a strip of frames leaves the picture a core


def file_info(path: Path) -> Json:
    if (kind := kind_by_name(path)) not in ("sound", "font", "lut", "text"):
        kind = media_type(path)
    with _ONE_AT_A_TIME:
        if kind == "picture":
            height, width = read_image(path).shape[:2]
            return {"kind": kind, "aspect": width / height}
        if kind == "clip":
            clip = Clip(path)
            seconds = float(clip.stated_frames / clip.format.rate)
            return {"kind": kind, "aspect": float(clip.format.aspect), "seconds": seconds}
    return {"kind": kind}


def frame_of(path: Path, seconds: float, side: int) -> tuple[bytes, str]:
    """No longer than `side`, and its media type."""
    with _ONE_AT_A_TIME:
        if media_type(path) == "picture":
            pixels = read_image(path)
            size = size_within(side, pixels.shape[1] / pixels.shape[0])
            return image_bytes(resized(pixels, *size), ".png"), "image/png"
        clip = Clip(path)
        layout = Layout(*size_within(side, float(clip.format.aspect)))
        number = max(0, min(round(seconds * clip.format.rate), clip.stated_frames - 2))
        with closing(clip.frames(number, layout)) as frames:
            if (frame := next(frames, None)) is None:
                raise UnstillError(f"{path}: it is damaged at this place; choose an earlier one")
        return image_bytes(to_rgb(frame, layout), ".jpg"), "image/jpeg"
