"""One encoder of picture and audio, and the targets that share it."""

from collections.abc import Sequence
from fractions import Fraction

import av

from unstill.app.engine.stage import Frame
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio
from unstill.app.media.encode.audio import BIT_RATE, AudioEncoder
from unstill.app.media.encode.live import H264, RateControl
from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.stream.packet_queue import PacketQueue
from unstill.app.outputs.stream.packets import KEYFRAME_SECONDS, Packet
from unstill.models.model import Format


class PacketEncoder:
    """Turns frames into packets."""

    def __init__(self, format_: Format, rate_control: RateControl, audio: Audio | None) -> None:
        self._picture = H264(format_, rate_control)
        aac = av.CodecContext.create("aac", "w")
        aac.sample_rate, aac.layout, aac.format, aac.bit_rate = SAMPLE_RATE, "stereo", "fltp", BIT_RATE
        aac.time_base, aac.options = Fraction(1, SAMPLE_RATE), {"aac_coder": "fast"}
        self._audio = AudioEncoder(aac, audio, format_.rate)
        self._group_frames = max(1, round(KEYFRAME_SECONDS * format_.rate))
        self._group = -1

    def pack(self, frame: Frame, index: int) -> Packet:
        # Keyframes go by the tick, not by a count of frames, so skipped frames don't put them off.
        group, self._group = self._group, index // self._group_frames
        key = group != self._group
        audio = tuple((packet.pts or 0, bytes(packet)) for packet in self._audio.through(index))
        return Packet(index, key, self._picture.encode(over_black(frame, index), key=key), audio)


class Broadcast:
    def __init__(self, packer: PacketEncoder, packet_queues: Sequence[PacketQueue]) -> None:
        self._packer, self._packet_queues = packer, packet_queues
        self.output_stats = [packet_queue.stats for packet_queue in packet_queues]

    def take(self, frame: Frame, index: int) -> None:
        packet = self._packer.pack(frame, index)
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
