"""Image files, read as the frames of a clip."""

from collections.abc import Generator, Sequence
from fractions import Fraction
from pathlib import Path

import av

from unstill.app.media.containers import SteadyFile
from unstill.app.media.image.files import read_image
from unstill.app.media.image.pixels import DEFAULT_RATE
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.settings import Media


class ImageSequence:
    damaged = False  # a bad image raises

    def __init__(self, paths: Sequence[Media], rate: Fraction = DEFAULT_RATE) -> None:
        self._paths = paths
        self._files = {path: SteadyFile(path) for path in paths if isinstance(path, Path)}
        self._shape = height, width = read_image(paths[0]).shape[:2]
        if not 2 <= min(width, height) <= max(width, height) <= MAX_SIDE:
            raise UnstillError(f"{paths[0]}: it is {width}x{height}; use frames of 2 to {MAX_SIDE} a side")
        self.format = Format(Layout(width - width % 2, height - height % 2), rate)
        self.stated_frames = len(paths)

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        for number, path in enumerate(self._paths[first:], first):
            if isinstance(path, Path):
                self._files[path].check()
            pixels = read_image(path)
            if pixels.shape[:2] != self._shape:
                sizes = f"it is {pixels.shape[1]}x{pixels.shape[0]}, and {Path(str(self._paths[0])).name} is "
                raise UnstillError(f"{path}: {sizes}{self._shape[1]}x{self._shape[0]}; keep to frames of one size")
            opaque = pixels[..., 3].min() == 255
            frame = av.VideoFrame.from_ndarray(pixels[..., :3] if opaque else pixels, "rgb24" if opaque else "rgba")
            frame.pts, frame.time_base = number, 1 / self.format.rate
            yield frame
