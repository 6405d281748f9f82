"""What the page shows of a file: its description and its frames."""

import threading
from collections.abc import Callable, Hashable
from contextlib import closing
from functools import lru_cache
from pathlib import Path

from unstill.app.inputs.text.fonts import open_typeface
from unstill.app.kinds.models import load_model
from unstill.app.media.audio.track import Track
from unstill.app.media.image.cube import read_cube
from unstill.app.media.image.files import image_bytes, read_image
from unstill.app.media.types import media_type
from unstill.app.media.video.clip import Clip
from unstill.app.studio.library import kind_by_name
from unstill.app.system.files import open_input, stamp
from unstill.app.system.units import clock
from unstill.models.colour import to_rgb
from unstill.models.errors import UnstillError
from unstill.models.planes import Layout, resized, size_within
from unstill.models.settings import Json

_ONE_AT_A_TIME = threading.Lock()  # so that a strip of frames leaves the picture a core
# By the kind that a file's name says, what refuses one that isn't so
_OPENERS: dict[str | None, Callable[[Path], object]] = {
    "sound": Track,
    "font": open_typeface,
    "lut": read_cube,
    "text": lambda path: open_input(path).close(),
    "model": lambda path: load_model(path, prefetch=False),
}
_SLACK_SECONDS = 1  # a container may state its audio's length for its video's


def file_info(path: Path) -> Json:
    """It refuses a file that is of no use."""
    return _info(path, stamp(path))


def frame_of(path: Path, seconds: float | None, side: int) -> tuple[bytes, str]:
    """No longer than `side`, and its media type. With no time, it is from the middle, which no fade darkens."""
    return _frame(path, seconds, side, stamp(path))


@lru_cache(64)
def _info(path: Path, _: Hashable) -> Json:
    if (kind := kind_by_name(path)) not in _OPENERS:
        kind = media_type(path)
    with _ONE_AT_A_TIME:
        if kind == "picture":
            height, width = read_image(path).shape[:2]
            return {"kind": kind, "aspect": width / height}
        if kind == "clip":
            return {"kind": kind, **_clip_info(Clip(path))}
        if kind in _OPENERS:
            _OPENERS[kind](path)
    return {"kind": kind}


@lru_cache(32)
def _frame(path: Path, seconds: float | None, side: int, _: Hashable) -> tuple[bytes, str]:
    with _ONE_AT_A_TIME:
        if media_type(path) == "picture":
            pixels = read_image(path)
            size = size_within(side, pixels.shape[1] / pixels.shape[0])
            return image_bytes(resized(pixels, *size), ".png"), "image/png"
        clip = Clip(path)
        layout = Layout(*size_within(side, float(clip.format.aspect)))
        for number in (clip.stated_frames // 2, 0) if seconds is None else (round(seconds * clip.format.rate),):
            with closing(clip.frames(max(0, min(number, clip.stated_frames - 2)), layout)) as frames:
                for frame in frames:
                    return image_bytes(to_rgb(frame, layout), ".jpg"), "image/jpeg"
    raise UnstillError(f"{path}: it is damaged at this place; choose an earlier one")


def _clip_info(clip: Clip) -> Json:
    stated, seconds = (float(count / clip.format.rate) for count in (clip.stated_frames, _readable_frames(clip)))
    cause = f"this clip is cut short: only {clock(round(seconds, 1))} of its {clock(round(stated, 1))} can be read"
    warning = f"{cause}; copy or export it again to use the rest" if seconds < stated else None
    return {"aspect": float(clip.format.aspect), "seconds": seconds, "warning": warning}


def _readable_frames(clip: Clip) -> int:
    def reads(number: int) -> bool:
        with closing(clip.raw_frames(number)) as frames:
            return next(frames, None) is not None

    low, high = 0, max(0, clip.stated_frames - 1 - round(_SLACK_SECONDS * clip.format.rate))
    if reads(high):
        return clip.stated_frames
    while high - low > max(1, clip.stated_frames // 100):
        low, high = (middle, high) if reads(middle := (low + high) // 2) else (low, middle)
    return low + 1
