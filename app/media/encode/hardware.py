"""Finding a hardware encoder. FFmpeg lists them whether or not the hardware is there, so each is tried."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from unstill.app.media.encode.codecs import DEFAULT_CRF, Encoding, Quality, capped
from unstill.app.media.encode.keyframes import idr_options
from unstill.app.media.encode.refusals import refusal
from unstill.app.media.encode.video import open_encoder
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import Reporter

Candidates: TypeAlias = Mapping[str, dict[str, str]]  # each encoder's options, by its name
Trial: TypeAlias = Callable[[Encoding], str | None]  # it raises, or returns any fault that it finds

FAMILIES = {"libx264": "h264", "libx265": "hevc"}
_TRIAL = Layout(640, 360)
_MAKERS = {"nvenc": "NVIDIA", "qsv": "Intel", "amf": "AMD", "videotoolbox": "Apple"}


def opens(encoding: Encoding, layout: Layout = _TRIAL) -> bool:
    return refusal(encoding.codec, partial(_open, layout, encoding)) is None


def survey() -> str:
    """For `doctor`: the encoders that open here, and why each other maker's doesn't. It raises if none does."""
    working: list[str] = []
    refused: dict[str, str] = {}
    for family in FAMILIES.values():
        for encoding, why in _tried(_candidates(family, DEFAULT_CRF), partial(_open, _TRIAL)):
            if why is None:
                working.append(encoding.codec)
            elif family == "h264":  # which every one of them has
                refused[encoding.codec] = why
    if not working:
        raise UnstillError(f"no hardware encoder opens ({_listed(refused)}), so --hardware leaves it to software")
    return f"--hardware encodes with {', '.join(working)}" + f" ({_listed(refused)})" * bool(refused)


def in_hardware(encoding: Encoding, quality: Quality, layout: Layout, reporter: Reporter) -> Encoding:
    """`encoding` by a hardware encoder, or as it is if there is none."""
    if encoding.codec not in FAMILIES:
        reporter.note(f"Hardware encodes only H.264 and HEVC, so {encoding.codec} does it")
        return encoding
    own = _candidates(FAMILIES[encoding.codec], quality.crf or DEFAULT_CRF)
    candidates = {name: quality.capped_rate() or options for name, options in own.items()}
    return first_working(candidates, partial(_open, layout), encoding, reporter)


def first_working(candidates: Candidates, trial: Trial, software: Encoding, reporter: Reporter) -> Encoding:
    refused = {}
    for encoding, why in _tried(candidates, trial):
        if why is None:
            reporter.note(f"Encoding with {encoding.codec}")
            return replace(software, codec=encoding.codec, pixels=encoding.pixels, options=encoding.options)
        refused[encoding.codec] = why
    reporter.note(f"No hardware encoder opens ({_listed(refused)}), so {software.codec} does it")
    return software


def live_candidates(crf: int, bit_rate: int | None) -> Candidates:
    """H.264 with no B-frames and the least delay."""
    rates = _candidates("h264", crf) if bit_rate is None else _constant_rates(bit_rate)
    low_delay = {
        "h264_nvenc": {"preset": "p4", "tune": "ll", "zerolatency": "1", "delay": "0"},
        "h264_qsv": {"async_depth": "1"},
        "h264_amf": {"latency": "1", "async_depth": "1", "flags": "+low_delay", "frame_skipping": "0"},
        # Its own low-delay mode needs an average bit rate.
        "h264_videotoolbox": {"realtime": "1"},
    }
    shared = {"bf": "0", "g": "1000"}  # no interval means "only when asked" to all of them, so it is a long one
    return {name: shared | options | rates[name] | idr_options(name) for name, options in low_delay.items()}


def _constant_rates(bit_rate: int) -> Candidates:
    """With filler, where that has to be asked for."""
    return {
        "h264_nvenc": {"rc": "cbr", "cbr_padding": "1", **capped(bit_rate)},
        "h264_qsv": capped(bit_rate),
        "h264_amf": {"rc": "cbr", "enforce_hrd": "1", "filler_data": "1", **capped(bit_rate)},
        "h264_videotoolbox": {"constant_bit_rate": "1", "b": str(bit_rate)},  # which rules out a maximum
    }


def _candidates(family: str, crf: int) -> Candidates:
    """Each maker's nearest thing to a constant quality."""
    level = str(crf)
    return {
        f"{family}_nvenc": {"rc": "vbr", "cq": level, "b": "0"},
        f"{family}_qsv": {"global_quality": level},
        f"{family}_amf": {"rc": "cqp", "qp_i": level, "qp_p": level},
        # From 0 to 100, in FFmpeg's units of 118 a step
        f"{family}_videotoolbox": {"flags": "+qscale", "global_quality": str(118 * max(1, 100 - 2 * crf))},
    }


def _tried(candidates: Candidates, trial: Trial) -> Iterator[tuple[Encoding, str | None]]:
    for name, options in candidates.items():
        encoding = Encoding("", name, "nv12", options)
        yield encoding, refusal(name, partial(trial, encoding))


def _open(layout: Layout, encoding: Encoding) -> None:
    open_encoder(Format(layout, Fraction(30)), encoding)


def _listed(refused: Mapping[str, str]) -> str:
    return "; ".join(f"{_MAKERS.get(name.partition('_')[2], name)}: {why}" for name, why in refused.items())
