"""Durations, sizes and rates, as people type them. Each parser raises ValueError with what to type instead."""

import re
from fractions import Fraction

MAX_SECONDS = 100 * 365 * 86400
MIN_SIDE, MAX_SIDE = 2, 8192
MIN_FPS, MAX_FPS = 0.1, 1000

_NUMBER = r"(?:\d{1,12}\.?\d{0,20}|\.\d{1,20})"
_UNIT_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_WITH_UNITS = re.compile("".join(rf"(?:({_NUMBER}) ?{unit}(?:in)? ?)?" for unit in _UNIT_SECONDS))


def seconds(text: str) -> Fraction:
    """From 90, 1:30, 1:00:00, 1h, 1h30m or 30d."""
    text = text.strip().lower()
    if re.fullmatch(rf"(\d{{1,9}}:){{0,2}}{_NUMBER}", text):
        parts = [Fraction(part) * 60**place for place, part in enumerate(reversed(text.split(":")))]
    elif text and (found := _WITH_UNITS.fullmatch(text)):
        parts = [Fraction(part or 0) * unit for part, unit in zip(found.groups(), _UNIT_SECONDS.values(), strict=True)]
    else:
        raise ValueError(f"{text!r} is not a time; write it as 90, 1:30 or 1h")
    if sum(parts) > MAX_SECONDS:
        raise ValueError(f"{text!r} is over a hundred years; give a shorter time")
    return sum(parts, Fraction(0))


def duration(text: str) -> Fraction:
    if not (value := seconds(text)):
        raise ValueError("a duration of 0 holds no frame; give a longer one")
    return value


def time_of_day(text: str) -> Fraction:
    """Seconds after midnight."""
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)):
        raise ValueError(f'{text!r} is not a time of day; write it as "07:30" or "19:30"')
    return Fraction(3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0))


def size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9}) ?[xX×] ?(\d{1,9})", text.strip())
    if not found:
        raise ValueError(f"{text!r} is not a size; write it as 1920x1080")
    width, height = int(found[1]), int(found[2])
    if min(width, height) < MIN_SIDE or max(width, height) > MAX_SIDE:
        raise ValueError(f"{text!r} is out of range; each side takes {MIN_SIDE} to {MAX_SIDE} pixels")
    return width, height


def rate(text: str) -> Fraction:
    """From 30, 30000/1001, or 29.97, which means the same."""
    if not re.fullmatch(rf"{_NUMBER}|\d{{1,9}}/[1-9]\d{{0,8}}", text.strip()):
        raise ValueError(f"{text!r} is not a frame rate; write it as 30, 29.97 or 30000/1001")
    value = Fraction(text.strip())
    if not MIN_FPS <= float(value) <= MAX_FPS:
        raise ValueError(f"{text!r} is out of range; give {MIN_FPS} to {MAX_FPS} frames a second")
    return standard_rate(value)


def standard_rate(value: Fraction) -> Fraction:
    """The NTSC rate that `value` rounds, or else `value` in terms small enough for any container."""
    ntsc = Fraction(round(value * Fraction(1001, 1000)) * 1000, 1001)
    return ntsc if value > 20 and abs(value - ntsc) < 0.005 else value.limit_denominator(1001)


def bit_rate(text: str) -> int:
    """Bits a second, from 6M, 6000k or 6000000."""
    found = re.fullmatch(rf"({_NUMBER}) ?([km]?)", text.strip().lower())
    value = int(Fraction(found[1]) * {"": 1, "k": 10**3, "m": 10**6}[found[2]]) if found else 0
    if not 10**4 <= value <= 2 * 10**9:
        raise ValueError(f"{text!r} is not a bit rate from 10k to 2000M; write it as 6M or 6000k")
    return value


def clock(time: float) -> str:
    """As 7.5 s, or 1:02:07 for a minute or more."""
    if time < 60:
        return f"{round(time, 2):g} s"
    minutes, rest = divmod(round(time), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}".removeprefix("0:")


def file_size(text: str) -> int:
    """Bytes, from 500MB or 2GB."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?) ?([kmg])b?", text.strip().lower())
    value = round(float(found[1]) * {"k": 1e3, "m": 1e6, "g": 1e9}[found[2]]) if found else 0
    if value < 10**5:
        raise ValueError(f"{text!r} is not a size of 100kB or more; write it as 500MB or 2GB")
    return value
