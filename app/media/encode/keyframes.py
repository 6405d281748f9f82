"""Keyframes at which a stream can be cut."""

import av

_NAMES = "forced-idr", "forced_idr"  # Intel's and AMD's encoders spell it the second way


def idr_options(codec: str) -> dict[str, str]:
    """They make each forced keyframe an IDR, across which no frame refers. Some codecs have no other kind."""
    if codec not in av.codecs_available:  # a hardware encoder's trial says so
        return {}
    known = av.CodecContext.create(codec, "w").supported_options.private
    return {option.name: "1" for option in known if option.name in _NAMES}
