"""A baked model: pieces that are copied where they can be, and decoded like a clip where they can't."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.baked.audio import MAX_PACKET_BYTES, AudioPieces
from unstill.app.media.baked.video import VideoPieces
from unstill.app.media.encode.audio import BLOCK
from unstill.app.system.units import clock
from unstill.models.circuit import MAX_PIECES, Circuit
from unstill.models.contents import Contents, DamagedModelError
from unstill.models.footage import MAX_RATE, MAX_SIDE, MIN_RATE
from unstill.models.model import Format, Player, Run
from unstill.models.planes import Layout
from unstill.models.settings import SPEED, Setting

KIND = "baked"
_VIDEO, _AUDIO = "pieces.mkv", "audio.aac"


@dataclass(frozen=True, eq=False)
class BakedModel:
    video: VideoPieces
    circuit: Circuit
    opaque: bool = True
    audio: AudioPieces | None = None
    comment: str = ""  # that the kinds in it write into every export

    kind = KIND

    @property
    def format(self) -> Format:
        return self.video.format

    @property
    def settings(self) -> Sequence[Setting]:
        return (SPEED,)

    @property
    def piece_seconds(self) -> Fraction:
        return self.video.length / self.format.rate

    @property
    def seconds(self) -> Fraction:
        return len(self.circuit) * self.piece_seconds

    @property
    def bit_rate(self) -> int:
        """The video's, on average."""
        return round(8 * self.video.blob.size / self.seconds)

    @property
    def recurrence(self) -> str:
        """How long it is before a piece comes again, in words."""
        if len(self.circuit) < 3:
            return f"it is a loop of {clock(float(self.seconds))}"
        least = clock(float(self.circuit.least_gap * self.piece_seconds))
        return f"a piece comes again after {clock(float(self.seconds))} on average, and never within {least}"

    def start(self, run: Run) -> Player:
        from unstill.app.inputs.baked_player import BakedPlayer  # copying needs none of what that imports

        return BakedPlayer(self, run)

    def info(self) -> dict[str, Any]:
        layout, audio = self.format.layout, self.audio
        return {
            "kind": KIND,
            "width": layout.width,
            "height": layout.height,
            "fps": float(self.format.rate),
            "codec": self.video.codec,
            "bitrate": self.bit_rate,
            "frames": self.video.frames,
            "duration": float(self.seconds),
            "pieces": len(self.circuit),
            "junctions": len(set(self.circuit.junctions)),
            "audio": audio and (len(audio.edges) - 1) * BLOCK / SAMPLE_RATE,
            "repeats": self.recurrence,
            "repeats_after": float(self.circuit.least_gap * self.piece_seconds),
        }

    def contents(self) -> Contents:
        format_ = self.format
        settings = {
            "width": format_.layout.width,
            "height": format_.layout.height,
            "rate": format_.rate.as_integer_ratio(),
            "pixel_aspect": format_.pixel_aspect.as_integer_ratio(),
            "length": self.video.length,
            "opaque": int(self.opaque),
            "comment": self.comment,
        }
        arrays = {"junctions": self.circuit.junctions, "keyframes": self.video.keyframes}
        blobs = {_VIDEO: self.video.blob}
        if self.audio is not None:
            arrays |= {"audio_junctions": self.audio.circuit.junctions, "audio_sizes": tuple(np.diff(self.audio.edges))}
            blobs[_AUDIO] = self.audio.blob
        return Contents(KIND, settings, {name: np.array(one, np.int32) for name, one in arrays.items()}, blobs=blobs)


def restore(contents: Contents) -> BakedModel:
    layout = Layout(*(contents.number(side, 2, MAX_SIDE) for side in ("width", "height")))
    format_ = Format(layout, contents.ratio("rate", MIN_RATE, MAX_RATE), contents.ratio("pixel_aspect", 0.01, 100))
    length, keyframes = contents.number("length", 1, 2**31), contents.array("keyframes", np.int32, None)
    if not len(keyframes) or keyframes[0] or (np.diff(keyframes, append=length) <= 0).any():
        raise DamagedModelError("its keyframes are out of order")
    circuit, comment = _circuit(contents, "junctions"), contents.settings.get("comment")
    if not isinstance(comment, str):
        raise DamagedModelError("its comment is missing")
    video = VideoPieces(contents.blob(_VIDEO), format_, length, tuple(keyframes.tolist()), length * len(circuit))
    audio = _audio(contents) if _AUDIO in contents.blobs else None
    return BakedModel(video, circuit, bool(contents.number("opaque", 0, 1)), audio, comment)


def _audio(contents: Contents) -> AudioPieces:
    blob, circuit = contents.blob(_AUDIO), _circuit(contents, "audio_junctions")
    sizes = contents.array("audio_sizes", np.int32, None)
    edges = np.r_[0, np.cumsum(sizes, dtype=np.int64)]
    whole = blob.size and edges[-1] == blob.size and not len(sizes) % len(circuit)
    if not (whole and 0 < sizes.min() <= sizes.max() <= MAX_PACKET_BYTES):
        raise DamagedModelError("its audio is of the wrong size")
    return AudioPieces(blob, edges, circuit)


def _circuit(contents: Contents, name: str) -> Circuit:
    circuit = Circuit(tuple(contents.array(name, np.int32, None)[: MAX_PIECES + 1].tolist()))
    if not circuit.is_sound:
        raise DamagedModelError(f"{name}.npy is not a circuit")
    return circuit
