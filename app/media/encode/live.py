"""H.264 for live use: each frame comes out as it goes in, and keyframes come when they are asked for."""

from dataclasses import dataclass

import av
from av.video.frame import PictureType

from unstill.app.media.encode.codecs import Encoding, capped, h264
from unstill.app.media.encode.video import open_encoder
from unstill.models.model import Format

ENCODING = h264({})
_FULL_HD_PIXELS, _FULL_HD_BIT_RATE = 1920 * 1080, 6_000_000  # Twitch advises no more, even at 60 frames a second
_LEAST_BIT_RATE, _MOST_BIT_RATE = 200_000, 35_000_000  # the most is YouTube's advice for 2160p60


@dataclass(frozen=True)
class RateControl:
    """Targets with equal rate controls share an encoder."""

    preset: str
    crf: int | None = None
    bit_rate: int | None = None

    def encoding(self) -> Encoding:
        # With filler, so that a calm scene doesn't look to the platform like a failing connection.
        rate = {"crf": str(self.crf)} if self.bit_rate is None else {"nal-hrd": "cbr", **capped(self.bit_rate)}
        keyframes = {"forced-idr": "1", "x264-params": "keyint=infinite:scenecut=0"}
        return h264({"preset": self.preset, "tune": "zerolatency", **keyframes, **rate})


def usual_bit_rate(format_: Format) -> int:
    """6 Mbit/s at 1080p30, as the platforms advise. Larger pictures need fewer bits a pixel."""
    pixels = format_.layout.width * format_.layout.height
    share = float(pixels * format_.rate / (_FULL_HD_PIXELS * 30))
    most = _FULL_HD_BIT_RATE if pixels <= _FULL_HD_PIXELS else _MOST_BIT_RATE
    return min(most, max(_LEAST_BIT_RATE, int(round(_FULL_HD_BIT_RATE * share**0.75, -5))))


def platform_bit_rate(format_: Format) -> int:
    """The most that suits a platform at this size. A smaller picture may have as much as 1080p30."""
    return max(_FULL_HD_BIT_RATE, usual_bit_rate(format_))


class H264:
    def __init__(self, format_: Format, rate_control: RateControl) -> None:
        self._context = open_encoder(format_, rate_control.encoding())

    def encode(self, picture: av.VideoFrame, *, key: bool) -> bytes:
        picture.pict_type = PictureType.I if key else PictureType.NONE
        return b"".join(map(bytes, self._context.encode(picture)))
