"""Packets from frames, by one encoder of video and one of audio."""

from unstill.app.engine.frame import Frame
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import AudioEncoder, open_live_aac
from unstill.app.media.encode.live import H264, RateControl
from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.stream.broadcast import PacketSource
from unstill.app.outputs.stream.packets import Packet, keyframe_interval
from unstill.models.model import Format


class PacketEncoder(PacketSource):
    def __init__(self, format_: Format, rate_control: RateControl, audio: Audio | None) -> None:
        self._picture = H264(format_, rate_control)
        self._audio = AudioEncoder(open_live_aac(), audio, format_.rate)
        self._group_frames = keyframe_interval(format_.rate)
        self._group, self.bit_rate = -1, rate_control.bit_rate or 0

    def pack(self, frame: Frame, index: int) -> list[Packet]:
        # Keyframes go by the tick, not by a count of frames, so skipped frames don't put them off.
        group, self._group = self._group, index // self._group_frames
        key = group != self._group
        audio = tuple((packet.pts or 0, bytes(packet)) for packet in self._audio.through(index))
        return [Packet(index, key, self._picture.encode(over_black(frame, index), key=key), audio)]
