"""Finding a hardware encoder. FFmpeg lists them whether or not the hardware is there, so each is tried."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import av

from unstill.app.media.encode.codecs import DEFAULT_CRF, Encoding, Quality
from unstill.app.media.encode.video import open_encoder
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import Reporter

FAMILIES = {"libx264": "h264", "libx265": "hevc"}
_TRIAL = Layout(640, 360)


def opens(encoding: Encoding, layout: Layout = _TRIAL) -> bool:
    try:
        open_encoder(Format(layout, Fraction(30)), encoding)
    except (av.FFmpegError, ValueError):
        return False
    return True


def working(family: str, quality: Quality, layout: Layout = _TRIAL) -> Iterator[tuple[str, dict[str, str]]]:
    """The hardware encoders of this codec that open here, each with its options."""
    for name, own in _candidates(family, quality.crf or DEFAULT_CRF).items():
        options = quality.capped_rate() or own
        if opens(Encoding("", name, "nv12", options), layout):
            yield name, options


def in_hardware(encoding: Encoding, quality: Quality, layout: Layout, reporter: Reporter) -> Encoding:
    """`encoding` by a hardware encoder, or as it is if there is none."""
    if encoding.codec in FAMILIES:
        for name, options in working(FAMILIES[encoding.codec], quality, layout):
            reporter.note(f"Encoding with {name}")
            return replace(encoding, codec=name, pixels="nv12", options=options)
    reporter.note(f"No hardware encoder here takes this codec and size, so {encoding.codec} does it")
    return encoding


def _candidates(family: str, crf: int) -> dict[str, dict[str, str]]:
    """Each maker's nearest thing to a constant quality."""
    level = str(crf)
    return {
        f"{family}_nvenc": {"rc": "vbr", "cq": level, "b": "0"},
        f"{family}_qsv": {"global_quality": level},
        f"{family}_amf": {"rc": "cqp", "qp_i": level, "qp_p": level},
        # From 0 to 100, in FFmpeg's units of 118 a step
        f"{family}_videotoolbox": {"flags": "+qscale", "global_quality": str(118 * max(1, 100 - 2 * crf))},
    }
