"""H.264 for live use: frames come out in their order and soon, and keyframes come when they are asked for."""

from dataclasses import dataclass
from functools import partial

import av
from av.video.frame import PictureType

from unstill.app.media.encode.annex_b import parameter_sets
from unstill.app.media.encode.codecs import DEFAULT_CRF, Encoding, capped, h264
from unstill.app.media.encode.hardware import first_working, live_candidates
from unstill.app.media.encode.video import open_encoder, video_frame
from unstill.models.model import Format
from unstill.models.reporter import Reporter

ENCODING = h264({})
_FULL_HD_PIXELS, _FULL_HD_BIT_RATE = 1920 * 1080, 6_000_000  # Twitch advises no more, even at 60 frames a second
_LEAST_BIT_RATE, _MOST_BIT_RATE = 200_000, 35_000_000  # the most is YouTube's advice for 2160p60
_TRIAL_FRAMES, _TRIAL_KEYS = 6, {0, 4}


@dataclass(frozen=True)
class RateControl:
    """Targets with equal rate controls share an encoder."""

    preset: str
    crf: int | None = None
    bit_rate: int | None = None
    hardware: bool = False

    def encoding(self) -> Encoding:
        """In software."""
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


def live_encoding(format_: Format, rate_control: RateControl, reporter: Reporter) -> Encoding:
    if not rate_control.hardware:
        return rate_control.encoding()
    candidates = live_candidates(rate_control.crf or DEFAULT_CRF, rate_control.bit_rate)
    return first_working(candidates, partial(_fault, format_), rate_control.encoding(), reporter)


@dataclass(frozen=True)
class Coded:
    index: int
    is_key: bool  # then it carries its own parameter sets
    data: bytes


class H264:
    def __init__(self, format_: Format, encoding: Encoding) -> None:
        self._context = open_encoder(format_, encoding)

    def encode(self, picture: av.VideoFrame, *, key: bool) -> list[Coded]:
        """The frames that are ready. x264 gives this one, but hardware may hold a few back, or leave one out."""
        picture.pict_type = PictureType.I if key else PictureType.NONE
        return self._coded(picture)

    def finish(self) -> list[Coded]:
        """Those that it held back."""
        return self._coded(None)

    def _coded(self, picture: av.VideoFrame | None) -> list[Coded]:
        packets = ((packet.pts or 0, packet.is_keyframe, bytes(packet)) for packet in self._context.encode(picture))
        return [Coded(index, key and bool(parameter_sets(data)), data) for index, key, data in packets]


def _fault(format_: Format, encoding: Encoding) -> str | None:
    """A driver may open and yet ignore an option, so it encodes a few frames."""
    encoder, layout, coded = H264(format_, encoding), format_.layout, []
    for index in range(_TRIAL_FRAMES):
        coded += encoder.encode(video_frame(layout.black(), layout, index), key=index in _TRIAL_KEYS)
    coded += encoder.finish()
    if (order := [one.index for one in coded]) != sorted(order):
        return "it reorders frames"
    return None if {one.index for one in coded if one.is_key} >= _TRIAL_KEYS else "it makes no keyframe when asked"
