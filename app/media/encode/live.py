"""H.264 for live use: each frame comes out as it goes in, and keyframes come when they are asked for."""

from dataclasses import dataclass

import av
from av.video.frame import PictureType

from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.video import BT709, LIMITED_RANGE
from unstill.models.model import Format

ENCODING = Encoding("", "libx264", "nv12", {})
_FULL_HD_BIT_RATE, _FULL_HD_PIXEL_RATE, _LEAST_BIT_RATE = 6_000_000, 1920 * 1080 * 30, 200_000


@dataclass(frozen=True)
class RateControl:
    """Targets with equal rate controls share an encoder."""

    preset: str
    crf: int | None = None
    bit_rate: int | None = None


def usual_bit_rate(format_: Format) -> int:
    """6 Mbit/s at 1080p30, as the platforms advise. Larger pictures need fewer bits a pixel."""
    share = float(format_.layout.width * format_.layout.height * format_.rate / _FULL_HD_PIXEL_RATE)
    return max(_LEAST_BIT_RATE, int(round(_FULL_HD_BIT_RATE * share**0.75, -5)))


class H264:
    def __init__(self, format_: Format, rate_control: RateControl) -> None:
        self._context = context = av.CodecContext.create("libx264", "w")
        context.width, context.height, context.pix_fmt = format_.layout.width, format_.layout.height, "nv12"
        context.framerate, context.time_base = format_.rate, 1 / format_.rate
        context.sample_aspect_ratio = format_.pixel_aspect
        context.colorspace = context.color_primaries = context.color_trc = BT709
        context.color_range = LIMITED_RANGE
        context.thread_type = "SLICE"  # each frame thread would add a frame of delay
        options = {"preset": rate_control.preset, "tune": "zerolatency", "forced-idr": "1"}
        options["x264-params"] = "keyint=infinite:scenecut=0"
        if rate_control.bit_rate is None:
            options["crf"] = str(rate_control.crf)
        else:
            # With filler, so that a calm scene doesn't look to the platform like a failing connection.
            options |= {"nal-hrd": "cbr"} | dict.fromkeys(("b", "maxrate", "bufsize"), str(rate_control.bit_rate))
        context.options = options
        context.open()

    def encode(self, picture: av.VideoFrame, *, key: bool) -> bytes:
        picture.pict_type = PictureType.I if key else PictureType.NONE
        return b"".join(map(bytes, self._context.encode(picture)))
