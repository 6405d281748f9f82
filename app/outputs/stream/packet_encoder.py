"""Packets from frames, by one encoder of video and one of audio."""

from collections import deque

import av

from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import AudioEncoder, open_live_aac
from unstill.app.media.encode.live import H264, Coded, RateControl, live_encoding
from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.stream.broadcast import PacketSource
from unstill.app.outputs.stream.packets import Packet, keyframe_interval
from unstill.models.model import Format
from unstill.models.reporter import SILENT, Reporter
from unstill.render.frame import Frame


class PacketEncoder(PacketSource):
    def __init__(
        self, format_: Format, rate_control: RateControl, audio: Audio | None, reporter: Reporter = SILENT
    ) -> None:
        self._picture = H264(format_, live_encoding(format_, rate_control, reporter))
        self._audio = AudioEncoder(open_live_aac(), audio, format_.rate)
        self._waiting: deque[tuple[int, av.Packet[av.AudioStream]]] = deque()  # audio, and the frame that it awaits
        self._group_frames = keyframe_interval(format_.rate)
        self._group, self.bit_rate = -1, rate_control.bit_rate or 0

    def pack(self, frame: Frame, index: int) -> list[Packet]:
        # Keyframes go by the tick, not by a count of frames, so skipped frames don't put them off.
        group, self._group = self._group, index // self._group_frames
        self._waiting.extend((index, packet) for packet in self._audio.through(index))
        return [*map(self._with_audio, self._picture.encode(over_black(frame, index), key=group != self._group))]

    def rest(self) -> list[Packet]:
        try:
            return [*map(self._with_audio, self._picture.finish())]
        except av.FFmpegError:  # what has been written must still be closed
            return []

    def _with_audio(self, coded: Coded) -> Packet:
        audio = []
        while self._waiting and self._waiting[0][0] <= coded.index:
            _, packet = self._waiting.popleft()
            audio.append((packet.pts or 0, bytes(packet)))
        return Packet(coded.index, coded.is_key, coded.data, tuple(audio))
