"""The audio that a scene keeps of its clip."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from unstill.app.media.audio.track import Track
from unstill.app.media.baked.audio import AudioPieces, kept_packets
from unstill.models.blob import Blob
from unstill.models.circuit import Circuit
from unstill.models.errors import UnstillError
from unstill.models.settings import Media

_MOST_SECONDS = 60


def packets_of(clip: Media, start: float, seconds: float) -> tuple[bytes, ...]:
    with suppress(UnstillError):  # it has none
        return tuple(kept_packets(Track(clip), start, min(seconds, _MOST_SECONDS))) if isinstance(clip, Path) else ()
    return ()


def audio_of(model: Any) -> AudioPieces | None:
    if not (packets := model.origin.audio):
        return None
    blob = Blob.of(io.BytesIO(b"".join(packets)), "the model's audio")
    return AudioPieces(blob, np.cumsum([0, *map(len, packets)]), Circuit.of(1))
