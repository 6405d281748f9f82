"""H.264 as live encoders give it: units that each follow a start code."""

_START = b"\0\0\1"
_PARAMETER_SETS = (7, 8)  # the sequence's and the picture's


def parameter_sets(picture: bytes) -> bytes:
    """Those of a frame's units that a decoder needs to start, if it has them."""
    units = (unit for unit in picture.split(_START)[1:] if unit and unit[0] & 0x1F in _PARAMETER_SETS)
    return b"".join(b"\0" + _START + unit.rstrip(b"\0") for unit in units)
