"""Encoding frames for the page, in the forms that someone is watching and no others."""

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from unstill.app.engine.frame import Frame
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, sample_at
from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.live import H264, RateControl
from unstill.app.media.encode.video import open_encoder
from unstill.app.outputs.alpha import alpha_beside, doubled, over_black
from unstill.app.outputs.browser.page import Page
from unstill.app.outputs.browser.viewers import MessageType
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format

_JPEG = Encoding("", "mjpeg", "yuvj420p", {"qmin": "4", "qmax": "4"})
_OPAQUE_FRAMES = 60  # before alpha is given up, lest a fade make the page flicker


class Browser:
    def __init__(
        self, page: Page, format_: Format, rate_control: RateControl, audio: Audio | None, stats: OutputStats
    ) -> None:
        self._format, self._rate_control, self._audio, self.output_stats = format_, rate_control, audio, [stats]
        self._heard = self._opaque_frames = 0
        self._fresh = True  # the encoder has made no keyframe yet
        self._prepare(transparent=False)
        size = {"width": format_.layout.width, "height": format_.layout.height, "aspect": float(format_.aspect)}
        self.page = page
        page.begin(size | {"sampleRate": SAMPLE_RATE}, float(format_.rate))

    def take(self, frame: Frame, index: int) -> None:
        self._opaque_frames = self._opaque_frames + 1 if frame.alpha is None else 0
        if self._opaque_frames == (_OPAQUE_FRAMES if self._transparent else 0):
            self._prepare(transparent=not self._transparent)
        viewers, sent = self.page.viewers, 0
        if wanted := viewers.wanted():
            picture = (alpha_beside if self._transparent else over_black)(frame, index)
            flags = MessageType.ALPHA if self._transparent else MessageType(0)
            if MessageType.H264 in wanted:
                key, self._fresh = wanted[MessageType.H264] or self._fresh, False
                data = self._h264.encode(picture, key=key)
                sent += self.page.publish(MessageType.H264 | flags | (MessageType.KEY if key else 0), data)
            if MessageType.JPEG in wanted:
                sent += self.page.publish(MessageType.JPEG | flags | MessageType.KEY, self._as_jpeg(picture))
            if self._audio is not None:
                sent += self.page.publish(MessageType.AUDIO, self._audio_through(self._audio, index))
        self.output_stats[0].deliver(sent)

    def finish(self) -> None:
        self.page.end()

    def abandon(self) -> None:
        """It never waits."""

    def _prepare(self, *, transparent: bool) -> None:
        layout = doubled(self._format.layout) if transparent else self._format.layout
        format_ = Format(layout, self._format.rate)
        self._h264 = H264(format_, self._rate_control)
        self._jpeg = open_encoder(format_, _JPEG)
        self._transparent, self._fresh = transparent, True

    def _as_jpeg(self, picture: av.VideoFrame) -> bytes:
        picture = picture.reformat(format="yuvj420p", dst_colorspace=Colorspace.ITU601, dst_color_range=ColorRange.JPEG)
        return b"".join(map(bytes, self._jpeg.encode(picture)))

    def _audio_through(self, audio: Audio, index: int) -> bytes:
        """16-bit stereo, with the audio of any frames that were just skipped."""
        begin, end = (sample_at(tick, self._format.rate) for tick in (index, index + 1))
        start, self._heard = self._heard if begin - self._heard < SAMPLE_RATE // 4 else begin, end
        return (audio.read(start, end - start).clip(-1, 1) * 32767).astype(np.dtype("<i2")).tobytes()
