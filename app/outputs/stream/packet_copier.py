"""Packets from a baked model, with no frame drawn."""

from contextlib import ExitStack

from unstill.app.media.audio.samples import Audio
from unstill.app.media.baked.audio import aac_packets
from unstill.app.media.baked.plan import CopyPlan
from unstill.app.media.encode.audio import BLOCK
from unstill.app.outputs.stream.broadcast import PacketSource
from unstill.app.outputs.stream.packets import Packet, keyframe_interval
from unstill.render.frame import Frame


class PacketCopier(PacketSource):
    _next: int

    def __init__(self, plan: CopyPlan, audio: Audio | None) -> None:
        self._plan, self._aac, self._opened = plan, aac_packets(audio), ExitStack()
        self._reader = self._opened.enter_context(plan.video.opened())
        self.bit_rate = round(8 * plan.video.blob.size * plan.video.format.rate / plan.video.frames)
        self._begin(0)

    def pack(self, frame: Frame, index: int) -> list[Packet]:
        """Frames depend on those before them, so any that were skipped come too. A long gap ends at a keyframe."""
        plan = self._plan
        if index - self._next > keyframe_interval(plan.video.format.rate):
            self._begin(plan.video.keyframe_before(plan.first + index) - plan.first)
        due, self._next = range(self._next, index + 1), index + 1
        return [self._packet(one) for one in due]

    def close(self) -> None:
        self._opened.close()

    def _begin(self, index: int) -> None:
        plan, self._next = self._plan, index
        self._packets = self._reader.annex_b(plan.order, plan.first + index, plan.count and plan.count - index)

    def _packet(self, index: int) -> Packet:
        plan, (data, is_key, frame) = self._plan, next(self._packets)
        blocks = range(plan.blocks_through(index - 1), plan.blocks_through(index))
        audio = tuple((block * BLOCK, self._aac.packet(block)) for block in blocks)
        return Packet(index, is_key, data, audio, frame - plan.first - index + self._reader.delay)
