"""Bringing a packed frame to the size of its box: which samples count, and how the CPU does it."""

import cv2
import numpy as np

from unstill.models.planes import Array, Layout, resized
from unstill.render.layer import Box, Placement


def fits(layout: Layout, place: Placement) -> bool:
    """Whether a frame shows as it is."""
    return (layout.width, layout.height) == place.window.size == place.whole


def shown_part(layout: Layout, place: Placement) -> Box:
    """Counted in chroma samples, so that both planes lose the same strips."""
    sides = np.array([layout.width, layout.height])
    near, far = 2 * np.rint(np.reshape(place.window, (2, 2)) / place.whole * sides / 2).astype(int)
    near = np.minimum(near, sides - 1 & ~1)
    return Box(*near.tolist(), *np.clip(far, near + 2, sides).tolist())


def nearest_samples(layout: Layout, place: Placement) -> tuple[Array, Array]:
    """For each column and each row of the box, the frame's that its centre lies in."""
    left, top, right, bottom = place.window
    columns = (2 * np.arange(left, right) + 1) * layout.width // (2 * place.whole[0])
    return columns, (2 * np.arange(top, bottom) + 1) * layout.height // (2 * place.whole[1])


def fitted(frame: Array, layout: Layout, place: Placement) -> Array:
    """On llvmpipe, OpenCV's bicubic scaling takes a sixth of the time of a bilinear shader, and is sharper."""
    target = Layout(*place.window.size)
    if fits(layout, place):
        return frame
    if place.has_hard_edges(layout.width, layout.height):
        columns, rows = nearest_samples(layout, place)
        chroma = layout.chroma(frame).take(columns[::2] // 2, axis=1)[rows[::2] // 2]
        return target.join(layout.luma(frame).take(columns, axis=1)[rows], chroma)
    luma, chroma = shown_part(layout, place).planes(frame, layout)
    chroma = resized(chroma, (target.width + 1) // 2, target.luma_rows // 2)
    return target.join(resized(luma, target.width, target.height), chroma)


def warped(planes: tuple[Array, Array], matrix: Array, box: Box, border: int | None) -> tuple[Array, Array]:
    """Luma and chroma for `box`, which begins on even pixels. With no `border`, their edges are repeated."""
    return warped_plane(planes[0], matrix, box, border), warped_plane(planes[1], matrix / (1, 1, 2), box.halved, border)


def warped_plane(plane: Array, matrix: Array, box: Box, border: int | None) -> Array:
    """`matrix` leads from the plane to the output. It counts from corners, and OpenCV from centres."""
    shift = matrix @ (0.5, 0.5, 1) - 0.5 - box[:2]
    mode, value = cv2.BORDER_REPLICATE if border is None else cv2.BORDER_CONSTANT, (border or 0,) * 2
    return cv2.warpAffine(plane, np.column_stack([matrix[:, :2], shift]), box.size, None, cv2.INTER_LINEAR, mode, value)
