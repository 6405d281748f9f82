"""One encoder of video and audio, and the targets that share it."""

from collections.abc import Sequence

from unstill.app.engine.stage import Frame
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import AudioEncoder, open_live_aac
from unstill.app.media.encode.live import H264, RateControl
from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.stream.packet_queue import PacketQueue
from unstill.app.outputs.stream.packets import KEYFRAME_SECONDS, Packet
from unstill.models.model import Format


class PacketEncoder:
    """Turns frames into packets."""

    def __init__(self, format_: Format, rate_control: RateControl, audio: Audio | None) -> None:
        self._picture = H264(format_, rate_control)
        self._audio = AudioEncoder(open_live_aac(), audio, format_.rate)
        self._group_frames = max(1, round(KEYFRAME_SECONDS * format_.rate))
        self._group = -1

    def pack(self, frame: Frame, index: int) -> Packet:
        # Keyframes go by the tick, not by a count of frames, so skipped frames don't put them off.
        group, self._group = self._group, index // self._group_frames
        key = group != self._group
        audio = tuple((packet.pts or 0, bytes(packet)) for packet in self._audio.through(index))
        return Packet(index, key, self._picture.encode(over_black(frame, index), key=key), audio)


class Broadcast:
    def __init__(self, encoder: PacketEncoder, packet_queues: Sequence[PacketQueue]) -> None:
        self._encoder, self._packet_queues = encoder, packet_queues
        self.output_stats = [packet_queue.stats for packet_queue in packet_queues]

    def take(self, frame: Frame, index: int) -> None:
        packet = self._encoder.pack(frame, index)
        for packet_queue in self._packet_queues:
            packet_queue.offer(packet)

    def finish(self) -> None:
        for packet_queue in self._packet_queues:
            packet_queue.end()
        for packet_queue in self._packet_queues:
            packet_queue.join()

    def abandon(self) -> None:
        for packet_queue in self._packet_queues:
            packet_queue.abandon()
