"""Reading a clip's frames with their transparency."""

import av
import cv2

from unstill.app.media.video.normaliser import has_alpha, straight_rgba
from unstill.models.colour import from_rgb
from unstill.models.planes import Array, Layout, covering, resized
from unstill.models.scene.alpha.matte import alpha_frame

_OPAQUE = 253  # lossy codecs, and rounding from deeper samples, leave opaque pixels a little short of 255


def transparent_pixels(frame: av.VideoFrame, peak: float) -> Array | None:
    """Upright premultiplied RGBA, or None if the frame is opaque."""
    if not has_alpha(frame):
        return None
    pixels = straight_rgba(frame, peak)
    return None if cv2.extractChannel(pixels, 3).min() >= _OPAQUE else cv2.cvtColor(pixels, cv2.COLOR_RGBA2mRGBA)


def colour_and_alpha(pixels: Array, natural: Layout, layout: Layout) -> tuple[Array, Array]:
    """Premultiplied RGBA that shows at `natural`, as a frame over black and a frame of a matte, both of `layout`."""
    pixels = resized(pixels[: len(pixels) & ~1, : pixels.shape[1] & ~1], natural.width, natural.height)
    colour = from_rgb(cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB), natural)
    alpha = alpha_frame(cv2.extractChannel(pixels, 3), natural)
    return covering(colour, natural, layout), covering(alpha, natural, layout)
