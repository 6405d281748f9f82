"""Bringing a packed frame to the size of its box: which samples count, and how the CPU does it."""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from unstill.models.planes import Array, Layout, resized
from unstill.render.layer import Box, Placement

_LITTLE = 1.5


def fits(layout: Layout, place: Placement) -> bool:
    """Whether a frame shows as it is."""
    return (layout.width, layout.height) == place.window.size == place.whole


@lru_cache(64)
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
    if fits(layout, place):
        return frame
    return Layout(*place.window.size).join(fitted_luma(frame, layout, place), fitted_chroma(frame, layout, place))


def fitted_luma(frame: Array, layout: Layout, place: Placement) -> Array:
    if place.has_hard_edges(layout.width, layout.height):
        columns, rows = nearest_samples(layout, place)
        return layout.luma(frame).take(columns, axis=1)[rows]
    return _scaled_plane(shown_part(layout, place).of(layout.luma(frame)), place.window.size)


def fitted_chroma(frame: Array, layout: Layout, place: Placement) -> Array:
    if place.has_hard_edges(layout.width, layout.height):
        columns, rows = nearest_samples(layout, place)
        return layout.chroma(frame).take(columns[::2] // 2, axis=1)[rows[::2] // 2]
    part = shown_part(layout, place).halved.of(layout.chroma(frame))
    return _scaled_plane(part, place.window.within(place.window).halved.size)


def scaled_frame(planes: tuple[Array, Array], target: Layout) -> Array:
    whole = Box(0, 0, target.width, target.height)
    return target.join(*map(_scaled_plane, planes, (whole.size, whole.halved.size)))


def shrinks_little(source: Sequence[int], target: Sequence[int]) -> bool:
    """Then interpolating is much the same as averaging, and OpenCV does it eight times as fast."""
    return all(side < own <= _LITTLE * side for own, side in zip(source, target, strict=True))


def _scaled_plane(plane: Array, size: tuple[int, int]) -> Array:
    if shrinks_little(plane.shape[1::-1], size):
        return cv2.resize(plane, size, interpolation=cv2.INTER_LINEAR)
    if plane.ndim == 3 and plane.shape[1] < size[0]:  # OpenCV is over twice as fast with one channel
        return cv2.merge([resized(channel, *size) for channel in cv2.split(plane)])
    return resized(plane, *size)


def warped(planes: tuple[Array, Array], matrix: Array, box: Box, border: int | None) -> tuple[Array, Array]:
    """Luma and chroma for `box`, which begins on even pixels. With no `border`, their edges are repeated."""
    return warped_plane(planes[0], matrix, box, border), warped_plane(planes[1], matrix / (1, 1, 2), box.halved, border)


def warped_plane(plane: Array, matrix: Array, box: Box, border: int | None) -> Array:
    """`matrix` leads from the plane to the output. It counts from corners, and OpenCV from centres."""
    shift = matrix @ (0.5, 0.5, 1) - 0.5 - box[:2]
    mode, value = cv2.BORDER_REPLICATE if border is None else cv2.BORDER_CONSTANT, (border or 0,) * 2
    return cv2.warpAffine(plane, np.column_stack([matrix[:, :2], shift]), box.size, None, cv2.INTER_LINEAR, mode, value)
