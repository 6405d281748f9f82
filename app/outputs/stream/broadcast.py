"""One source of packets, and the targets that share it."""

from collections.abc import Sequence

from unstill.app.outputs.stream.packet_queue import PacketQueue
from unstill.app.outputs.stream.packets import Packet
from unstill.render.frame import Frame


class PacketSource:
    bit_rate: int  # the video's, or 0 if that follows the picture

    def pack(self, frame: Frame, index: int) -> list[Packet]:
        """Those that fall due with this frame."""
        raise NotImplementedError

    def rest(self) -> list[Packet]:
        """Those that are still to come after the last frame."""
        return []

    def close(self) -> None:
        """Let go of any file."""


class Broadcast:
    def __init__(self, source: PacketSource, packet_queues: Sequence[PacketQueue]) -> None:
        self._source, self._packet_queues = source, packet_queues
        self.output_stats = [packet_queue.stats for packet_queue in packet_queues]

    def take(self, frame: Frame, index: int) -> None:
        self._offer(self._source.pack(frame, index))

    def finish(self) -> None:
        self._offer(self._source.rest())
        self._source.close()
        for packet_queue in self._packet_queues:
            packet_queue.end()
        for packet_queue in self._packet_queues:
            packet_queue.join()

    def abandon(self) -> None:
        for packet_queue in self._packet_queues:
            packet_queue.abandon()

    def _offer(self, packets: Sequence[Packet]) -> None:
        for packet in packets:
            for packet_queue in self._packet_queues:
                packet_queue.offer(packet)
