"""Optical flow between recorded frames. Flows are float32 (rows, columns, 2), in pixels of their own size."""

import cv2
import numpy as np

from unstill.models.planes import Array, Layout, resized

FLOW_SIDE = 400  # the whole picture's longer side, at the size on which flow is found
_LEAST_SIDE = 32


def flow_size(part: Layout, whole: Layout) -> tuple[int, int]:
    """A power of two smaller, which OpenCV reaches fastest."""
    shrink = 2 ** max(0, round(np.log2(max(whole.width, whole.height) / FLOW_SIDE)))
    return max(_LEAST_SIDE, part.width // shrink), max(_LEAST_SIDE, part.height // shrink)


def find_flow(first: Array, second: Array) -> Array:
    """Where each pixel of `first` lies in `second`."""
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    finder.setFinestScale(1)
    finder.setVariationalRefinementIterations(3)
    no_guess = np.empty(0, np.float32)
    return finder.calc(np.ascontiguousarray(first), np.ascontiguousarray(second), no_guess)


def trusted_flow(first: Array, second: Array) -> Array:
    """The flow, damped wherever it matches the two no better than leaving them alone does."""
    flow = find_flow(first, second)
    return flow * _trust(first, second, flow, 1.1, 4, 0.5)


def step_flow(first: Array, second: Array) -> Array:
    """The flow between successive frames, found quickly. It is 0 where it explains nothing, as in fast fire."""
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    finder.setFinestScale(1)
    flow = finder.calc(np.ascontiguousarray(first), np.ascontiguousarray(second), np.empty(0, np.float32))
    return flow * _trust(first, second, flow, 1.0, 5, 0.1)


def _trust(first: Array, second: Array, flow: Array, useless: float, slope: float, noise: float) -> Array:
    """From 0 where the flow leaves the `useless` share of the difference, up to 1."""
    moved, unmoved = (
        cv2.blur(cv2.absdiff(first, other), (9, 9)).astype(np.float32) for other in (warped(second, flow), second)
    )
    return cv2.blur(np.clip(slope * (useless - (moved + noise) / (unmoved + noise)), 0, 1), (9, 9))[..., None]


def warped(picture: Array, shifts: Array, interpolation: int = cv2.INTER_LINEAR) -> Array:
    """`picture`, read `shifts` away from each pixel."""
    return cv2.remap(picture, shifts, None, interpolation | cv2.WARP_RELATIVE_MAP, borderMode=cv2.BORDER_REPLICATE)


def partway(flow: Array, share: float) -> Array:
    """The same flow, listed by where each pixel is after `share` of its way."""
    return warped(flow, -share * warped(flow, -share * flow))


def extrapolated(frames: Array, layout: Layout, ahead: int) -> Array:
    """A guess at the frame `ahead` frames after the last: that one, carried on along its last motion."""
    size = flow_size(layout, layout)
    before, last = (resized(layout.luma(frame), *size) for frame in (frames[-3], frames[-1]))
    velocity = find_flow(last, before) / 2  # over two frames, since one may be a repeat
    planes = []
    for recent in (layout.luma(frames[-3:]), layout.chroma(frames[-3:])):
        first, second, third = recent.astype(np.float32)
        shifts = cv2.resize(velocity * np.divide(first.shape[1::-1], size, dtype=np.float32), first.shape[1::-1])
        # Ripples also rise and fall in place. That change goes on too, for as long as it has tended to.
        earlier, change = second - warped(first, shifts), third - warped(second, shifts)
        lasts = np.clip(np.vdot(earlier, change) / (np.linalg.norm(earlier) * np.linalg.norm(change) + 1e-6), 0, 0.9)
        onward = third + change * np.float32(sum(lasts ** (k * k) for k in range(1, ahead + 1)))
        planes.append(warped(onward, shifts * np.float32(ahead), cv2.INTER_CUBIC).round().clip(0, 255))
    return layout.join(*planes)
