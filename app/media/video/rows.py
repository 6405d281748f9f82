"""FFmpeg's planes as arrays."""

import numpy as np
from av.video.plane import VideoPlane

from unstill.models.planes import Array


def plane_rows(plane: VideoPlane) -> Array:
    """A view of an 8-bit plane's rows, padding and all."""
    return np.frombuffer(memoryview(plane), np.uint8).reshape(-1, plane.line_size)
