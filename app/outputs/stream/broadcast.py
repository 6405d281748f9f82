"""One encoder of picture and sound, and the targets that share it."""

from collections.abc import Sequence
from fractions import Fraction

import av

from unstill.app.engine.stage import Frame
from unstill.app.media.audio.samples import SAMPLE_RATE, Sound
from unstill.app.media.encode.audio import BIT_RATE, SoundEncoder
from unstill.app.media.encode.live import H264, Tuning
from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.stream.packet_queue import Relay
from unstill.app.outputs.stream.packets import KEYFRAME_SECONDS, Parcel
from unstill.models.model import Format


class Packer:
    """Turns frames into parcels."""

    def __init__(self, format_: Format, tuning: Tuning, sound: Sound | None) -> None:
        self._picture = H264(format_, tuning)
        aac = av.CodecContext.create("aac", "w")
        aac.sample_rate, aac.layout, aac.format, aac.bit_rate = SAMPLE_RATE, "stereo", "fltp", BIT_RATE
        aac.time_base, aac.options = Fraction(1, SAMPLE_RATE), {"aac_coder": "fast"}
        self._sound = SoundEncoder(aac, sound, format_.rate)
        self._group_frames = max(1, round(KEYFRAME_SECONDS * format_.rate))
        self._group = -1

    def pack(self, frame: Frame, index: int) -> Parcel:
        # Keyframes go by the tick, not by a count of frames, so skipped frames don't put them off.
        group, self._group = self._group, index // self._group_frames
        key = group != self._group
        sound = tuple((packet.pts or 0, bytes(packet)) for packet in self._sound.through(index))
        return Parcel(index, key, self._picture.encode(over_black(frame, index), key=key), sound)


class Broadcast:
    def __init__(self, packer: Packer, relays: Sequence[Relay]) -> None:
        self._packer, self._relays = packer, relays
        self.tallies = [relay.tally for relay in relays]

    def take(self, frame: Frame, index: int) -> None:
        parcel = self._packer.pack(frame, index)
        for relay in self._relays:
            relay.offer(parcel)

    def finish(self) -> None:
        for relay in self._relays:
            relay.end()
        for relay in self._relays:
            relay.join()

    def abandon(self) -> None:
        for relay in self._relays:
            relay.abandon()
