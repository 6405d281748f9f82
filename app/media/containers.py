"""Opening a file for FFmpeg, and knowing that it is still the same file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, cast

import av
from av.container import InputContainer
from av.rational import AVRational

from unstill.app.system.files import open_input, stamp
from unstill.models.errors import UnstillError
from unstill.models.planes import Layout

# A playlist that poses as a clip may name other files and hosts: no protocol is allowed to open them.
_CLOSED_WORLD = {"protocol_whitelist": "none"}
_NETWORK = {"protocol_whitelist": "http,https,tcp,tls,udp,rtp,rtmp,rtmps,crypto", "rtsp_transport": "tcp"}
# A tag may be in any encoding. PyAV 18 must be told not to raise at one, and 19 neither needs nor takes that.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
_READ_BYTES = 1 << 18
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own drop alpha


class SteadyFile:
    """A file that is read more than once, or over a long time, and must stay as it first was."""

    def __init__(self, path: Path) -> None:
        self.path, self._stamp = path, stamp(path)

    def open(self) -> BinaryIO:
        self.check()
        return open_input(self.path)

    def check(self) -> None:
        if (now := stamp(self.path)) != self._stamp:
            what = "moved or deleted" if now is None else "changed or replaced"
            raise UnstillError(f"{self.path}: it was {what} while in use; run again, and leave it as it is meanwhile")


def open_container(file: BinaryIO) -> InputContainer:
    """From a file object, so that a name with a colon or a percent sign is only a name."""
    return av.open(file, "r", container_options=_CLOSED_WORLD, **_ANY_TAGS)


def open_url(url: str, timeout: float) -> InputContainer:
    """A camera or a radio. Whatever it names in turn is on a network too, and never a file."""
    return av.open(url, "r", container_options=_NETWORK, timeout=timeout, **_ANY_TAGS)


@contextmanager
def open_stored(
    file: BinaryIO, layout: Layout, codecs: Sequence[str]
) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    """Video inside a model file. A stranger's reaches no demuxer but Matroska's, and no decoder but these."""
    limits = {"max_pixels": str((layout.width + 128) * (layout.height + 128))}
    opening = {"codec_whitelist": ",".join(codecs), "max_streams": "1"}
    with av.open(file, "r", "matroska", limits, opening, buffer_size=_READ_BYTES, **_ANY_TAGS) as container:
        stream = container.streams.video[0]
        if stream.codec_context is None or stream.codec_context.name not in codecs:
            raise ValueError("unknown codec")
        stream.codec_context.thread_type = "AUTO"
        stream.codec_context.options = limits
        yield container, stream


def fraction(rational: Fraction | AVRational | None) -> Fraction:
    """Any rate, time base or aspect from PyAV, or 0 if it is unset. PyAV 19 has a type of its own for them."""
    return Fraction(rational.numerator, rational.denominator) if rational else Fraction(0)


def video_decoder(stream: av.VideoStream) -> av.VideoCodecContext:
    own, tags = stream.codec_context, stream.metadata
    if own.name in _ALPHA_DECODERS and "1" in (tags.get("alpha_mode"), tags.get("ALPHA_MODE")):
        return cast(av.VideoCodecContext, av.CodecContext.create(_ALPHA_DECODERS[own.name], "r"))
    return own


def picture_streams(container: InputContainer) -> list[av.VideoStream]:
    """Without cover art, and with those that move before those that are one frame."""
    streams = [stream for stream in container.streams.video if not stream.disposition & stream.disposition.attached_pic]
    return sorted(streams, key=lambda stream: stream.frames == 1)
