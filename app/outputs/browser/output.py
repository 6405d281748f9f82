"""Encoding frames for the page, in the forms that someone is watching and no others."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from unstill.app.engine.stage import Frame
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, sample_at
from unstill.app.media.encode.live import H264, RateControl
from unstill.app.outputs.alpha import alpha_beside, doubled, over_black
from unstill.app.outputs.browser.server import PageServer
from unstill.app.outputs.browser.viewers import MessageType, Viewers
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format

_JPEG_QUANTISER = 4
_OPAQUE_FRAMES = 60  # before alpha is given up, lest a fade make the page flicker


class Server(Protocol):
    url: str
    viewers: Viewers

    def publish(self, kind: MessageType, data: bytes) -> int: ...

    def close(self) -> None: ...


Serve = Callable[[Mapping[str, float], float], Server]  # from the first message to each viewer, and the rate


class Browser:
    def __init__(
        self, at: int | Serve, format_: Format, rate_control: RateControl, audio: Audio | None, stats: OutputStats
    ) -> None:
        """`at` is a port for a server of its own, or what starts another."""
        self._format, self._rate_control, self._audio, self.output_stats = format_, rate_control, audio, [stats]
        self._heard = self._opaque_frames = 0
        self._fresh = True  # the encoder has made no keyframe yet
        self._prepare(transparent=False)
        info = {"width": format_.layout.width, "height": format_.layout.height, "sampleRate": SAMPLE_RATE}
        serve: Serve = partial(PageServer, at) if isinstance(at, int) else at
        self._server = serve(info | {"aspect": float(format_.aspect)}, float(format_.rate))
        self.url = self._server.url

    def take(self, frame: Frame, index: int) -> None:
        self._opaque_frames = self._opaque_frames + 1 if frame.alpha is None else 0
        if self._opaque_frames == (_OPAQUE_FRAMES if self._transparent else 0):
            self._prepare(transparent=not self._transparent)
        viewers, sent = self._server.viewers, 0
        if wanted := viewers.wanted():
            picture = (alpha_beside if self._transparent else over_black)(frame, index)
            flags = MessageType.ALPHA if self._transparent else MessageType(0)
            if MessageType.H264 in wanted:
                key, self._fresh = wanted[MessageType.H264] or self._fresh, False
                data = self._h264.encode(picture, key=key)
                sent += self._server.publish(MessageType.H264 | flags | (MessageType.KEY if key else 0), data)
            if MessageType.JPEG in wanted:
                sent += self._server.publish(MessageType.JPEG | flags | MessageType.KEY, self._as_jpeg(picture))
            if self._audio is not None:
                sent += self._server.publish(MessageType.AUDIO, self._audio_through(self._audio, index))
        self.output_stats[0].deliver(sent)

    def finish(self) -> None:
        self._server.close()

    def abandon(self) -> None:
        """It never waits."""

    def _prepare(self, *, transparent: bool) -> None:
        layout = doubled(self._format.layout) if transparent else self._format.layout
        self._h264 = H264(Format(layout, self._format.rate), self._rate_control)
        self._jpeg = jpeg = av.CodecContext.create("mjpeg", "w")
        jpeg.width, jpeg.height, jpeg.pix_fmt = layout.width, layout.height, "yuvj420p"
        jpeg.time_base = 1 / self._format.rate
        jpeg.qmin = jpeg.qmax = _JPEG_QUANTISER
        self._transparent, self._fresh = transparent, True

    def _as_jpeg(self, picture: av.VideoFrame) -> bytes:
        picture = picture.reformat(format="yuvj420p", dst_colorspace=Colorspace.ITU601, dst_color_range=ColorRange.JPEG)
        return b"".join(map(bytes, self._jpeg.encode(picture)))

    def _audio_through(self, audio: Audio, index: int) -> bytes:
        """16-bit stereo, with the audio of any frames that were just skipped."""
        begin, end = (sample_at(tick, self._format.rate) for tick in (index, index + 1))
        start, self._heard = self._heard if begin - self._heard < SAMPLE_RATE // 4 else begin, end
        return (audio.read(start, end - start).clip(-1, 1) * 32767).astype(np.dtype("<i2")).tobytes()
