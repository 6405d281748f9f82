"""Pictures as an avatar's file holds them: JPEG, with any alpha as a second one."""

import io
import warnings
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from PIL import Image

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.planes import Array

_QUALITY = 95
_ALPHA_NOISE = 4  # levels: JPEG's ringing must not make a haze round a cut-out, nor thin its inside


@dataclass(frozen=True)
class Packed:
    size: tuple[int, int]
    colour: bytes
    alpha: bytes | None

    @classmethod
    def of(cls, pixels: Array) -> Self:
        """From RGB, or from straight RGBA."""
        if pixels.shape[2] == 3:
            return cls(pixels.shape[1::-1], _jpeg(pixels), None)
        alpha = cv2.extractChannel(pixels, 3)
        # What is behind the person is not kept, but for a margin that keeps JPEG's blocks clean.
        colour = cv2.copyTo(cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB), cv2.dilate(alpha, np.ones((33, 33), np.uint8)))
        return cls(pixels.shape[1::-1], _jpeg(colour), _jpeg(alpha))

    @classmethod
    def restored(cls, contents: Contents, name: str, size: tuple[int, int], *, alpha: bool) -> Self:
        data = [contents.array(part, np.uint8, None).tobytes() for part in (name, f"{name}-alpha")[: 1 + alpha]]
        return cls(size, data[0], data[1] if alpha else None)

    def arrays(self, name: str) -> dict[str, Array]:
        parts = {name: self.colour, f"{name}-alpha": self.alpha}
        return {part: np.frombuffer(data, np.uint8) for part, data in parts.items() if data is not None}

    def rgba(self) -> Array:
        """Premultiplied."""
        return cv2.cvtColor(self.straight(), cv2.COLOR_RGBA2mRGBA)

    def straight(self) -> Array:
        pixels = cv2.cvtColor(self._decoded(self.colour, "RGB"), cv2.COLOR_RGB2RGBA)
        if self.alpha is None:
            return pixels
        gain = 255 / (255 - 2 * _ALPHA_NOISE)
        pixels[..., 3] = cv2.addWeighted(alpha := self._decoded(self.alpha, "L"), gain, alpha, 0, -gain * _ALPHA_NOISE)
        return pixels

    def _decoded(self, data: bytes, mode: str) -> Array:
        try:
            with warnings.catch_warnings(action="ignore"):
                picture = Image.open(io.BytesIO(data), formats=["JPEG"])
                if (picture.size, picture.mode) == (self.size, mode):
                    return np.asarray(picture)
        except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
            pass
        raise DamagedModelError("one of its images can't be read")


def _jpeg(pixels: Array) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=_QUALITY)
    return file.getvalue()
