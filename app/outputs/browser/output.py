"""Encoding frames for the page, in the forms that someone is watching and no others."""

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, sample_at
from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.live import H264, Coded, RateControl, live_encoding
from unstill.app.media.encode.video import open_encoder
from unstill.app.outputs.alpha import alpha_beside, doubled, over_black
from unstill.app.outputs.browser.page import Page
from unstill.app.outputs.browser.viewers import MessageType
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format
from unstill.models.reporter import SILENT, Reporter
from unstill.render.frame import Frame

_JPEG = Encoding("", "mjpeg", "yuvj420p", {"qmin": "4", "qmax": "4"})
_OPAQUE_FRAMES = 60  # before alpha is given up, lest a fade make the page flicker


class Browser:
    def __init__(
        self,
        page: Page,
        format_: Format,
        rate_control: RateControl,
        audio: Audio | None,
        stats: OutputStats,
        reporter: Reporter = SILENT,
    ) -> None:
        self._format, self._rate_control, self._audio, self.output_stats = format_, rate_control, audio, [stats]
        self._heard = self._opaque_frames = 0
        self._reporter = reporter
        self._encodings: dict[bool, Encoding] = {}  # with alpha and without, since hardware may take only one size
        self._since: int | None = None  # the frame from which the encoder has been fed with no break
        self._awaited: int | None = None  # a keyframe that is still in the encoder
        self._prepare(transparent=False)
        size = {"width": format_.layout.width, "height": format_.layout.height, "aspect": float(format_.aspect)}
        self.page = page
        page.begin(size | {"sampleRate": SAMPLE_RATE}, float(format_.rate))

    def take(self, frame: Frame, index: int) -> None:
        self._opaque_frames = self._opaque_frames + 1 if frame.alpha is None else 0
        if self._opaque_frames == (_OPAQUE_FRAMES if self._transparent else 0):
            self._prepare(transparent=not self._transparent)
        viewers, sent = self.page.viewers, 0
        wanted = viewers.wanted()
        if MessageType.H264 not in wanted:
            self._since = None
        if wanted:
            picture = (alpha_beside if self._transparent else over_black)(frame, index)
            flags = MessageType.ALPHA if self._transparent else MessageType(0)
            if MessageType.H264 in wanted:
                for coded in self._as_h264(picture, index, key=wanted[MessageType.H264]):
                    kind = MessageType.H264 | flags | (MessageType.KEY if coded.is_key else 0)
                    sent += self.page.publish(kind, coded.data)
            if MessageType.JPEG in wanted:
                sent += self.page.publish(MessageType.JPEG | flags | MessageType.KEY, self._as_jpeg(picture))
            if self._audio is not None and (samples := self._audio_through(self._audio, index)):
                sent += self.page.publish(MessageType.AUDIO, samples)
        self.output_stats[0].deliver(sent)

    def finish(self) -> None:
        self.page.end()

    def abandon(self) -> None:
        """It never waits."""

    def _prepare(self, *, transparent: bool) -> None:
        layout = doubled(self._format.layout) if transparent else self._format.layout
        format_ = Format(layout, self._format.rate)
        if transparent not in self._encodings:
            self._encodings[transparent] = live_encoding(format_, self._rate_control, self._reporter)
        self._h264 = H264(format_, self._encodings[transparent])
        self._jpeg = open_encoder(format_, _JPEG)
        self._transparent, self._since = transparent, None

    def _as_h264(self, picture: av.VideoFrame, index: int, *, key: bool) -> list[Coded]:
        """Frames that the encoder held over a break are stale, and are left out."""
        if self._since is None:
            self._since, self._awaited, key = index, None, True
        if key := key and self._awaited is None:
            self._awaited = index
        ready = [coded for coded in self._h264.encode(picture, key=key) if coded.index >= self._since]
        if self._awaited is not None and ready and ready[-1].index >= self._awaited:
            self._awaited = None
        return ready

    def _as_jpeg(self, picture: av.VideoFrame) -> bytes:
        picture = picture.reformat(format="yuvj420p", dst_colorspace=Colorspace.ITU601, dst_color_range=ColorRange.JPEG)
        return b"".join(map(bytes, self._jpeg.encode(picture)))

    def _audio_through(self, audio: Audio, index: int) -> bytes:
        """16-bit stereo, with the audio of any frames that were just skipped. Silence is not sent."""
        begin, end = (sample_at(tick, self._format.rate) for tick in (index, index + 1))
        start, self._heard = self._heard if begin - self._heard < SAMPLE_RATE // 4 else begin, end
        samples = audio.read(start, end - start)
        return (samples.clip(-1, 1) * 32767).astype(np.dtype("<i2")).tobytes() if samples.any() else b""
