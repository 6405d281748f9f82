"""Breaking text into lines, and each line into spans of one font. Lengths are in ems."""

import itertools
import math
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from unstill.app.inputs.text.fonts import Typeface, typeface_for

_JOINER = "\u200d"
_SKIN_TONES, _FLAG_LETTERS, _TAGS = range(0x1F3FB, 0x1F400), range(0x1F1E6, 0x1F200), range(0xE0020, 0xE0080)


class Span(NamedTuple):
    text: str
    typeface: Typeface

    @property
    def width(self) -> float:
        return self.typeface.font.getlength(self.text) / self.typeface.font.size


def break_lines(text: str, typeface: Typeface, width: float = math.inf) -> tuple[list[list[Span]], str]:
    """Each line's spans from left to right, and the characters that no font has, which are left out."""
    lines, lacking = [], ""
    for paragraph in unicodedata.normalize("NFC", text).strip("\n").expandtabs(4).splitlines():
        found = [(cluster, typeface_for(cluster, typeface)) for cluster in _clusters(paragraph)]
        lacking += "".join(cluster[0] for cluster, own in found if own is None)
        letters = [Span(cluster, own) for cluster, own in found if own is not None]
        directions = (way for way in map(unicodedata.bidirectional, paragraph) if way in ("L", "R", "AL"))
        leftwards = next(directions, "L") != "L"
        lines += [_in_visual_order(line, leftwards) for line in _wrapped(letters, width)]
    return lines, lacking


def width_of(spans: Sequence[Span]) -> float:
    return sum(span.width for span in spans)


def _clusters(text: str) -> list[str]:
    """Each character with its marks, and each emoji with its parts."""
    clusters: list[str] = []
    for character in text:
        code, last, category = ord(character), clusters[-1] if clusters else "", unicodedata.category(character)
        flag = code in _FLAG_LETTERS and len(last) == 1 and ord(last) in _FLAG_LETTERS
        part = category[0] == "M" or character == _JOINER or code in _SKIN_TONES or code in _TAGS
        if last and (flag or part or last.endswith(_JOINER)):
            clusters[-1] += character
        elif category not in ("Cc", "Cs"):
            clusters.append(character)
    return clusters


def _joined(letters: Sequence[Span]) -> list[Span]:
    """A space stays with the font before it, so that the words of one script are shaped together."""
    spans: list[Span] = []
    for letter in letters:
        last = spans[-1].typeface if spans else None
        if last and (letter.typeface is last or (letter.text == " " and not last.in_colour)):
            spans[-1] = Span(spans[-1].text + letter.text, last)
        else:
            spans.append(letter)
    return spans


def _in_visual_order(letters: list[Span], leftwards: bool) -> list[Span]:
    """Pillow orders what is within a span. A neutral character goes the way of both its neighbours, or of the line."""
    if len(spans := _joined(letters)) < 2:
        return spans
    ways = [{"L": False, "R": True, "AL": True}.get(unicodedata.bidirectional(letter.text[0])) for letter in letters]
    before, after = (
        [*itertools.accumulate(ways[::step], lambda last, way: last if way is None else way, initial=leftwards)][1:][
            ::step
        ]
        for step in (1, -1)
    )
    resolved = (first if first == second else leftwards for first, second in zip(before, after, strict=True))
    grouped = itertools.groupby(zip(resolved, letters, strict=True), lambda pair: pair[0])
    runs = [_joined([letter for _, letter in run])[:: -1 if way else 1] for way, run in grouped]
    return [span for run in runs[:: -1 if leftwards else 1] for span in run]


def _wrapped(letters: list[Span], width: float) -> Iterator[list[Span]]:
    def fits(line: list[Span]) -> bool:
        return width_of(_joined(_stripped(line))) <= width

    if math.isinf(width) or fits(letters):
        yield letters
        return
    line: list[Span] = []
    for word in _words(letters):
        for piece in [word] if fits(word) else ([letter] for letter in word):
            if _stripped(line) and not fits(line + piece):
                yield _stripped(line)
                line = []
            line += piece
    yield _stripped(line)


def _words(letters: list[Span]) -> Iterator[list[Span]]:
    """Each with the spaces after it. Chinese and Japanese break anywhere but before punctuation."""

    def breaks(before: str, after: str) -> bool:
        wide = "W" in map(unicodedata.east_asian_width, (before, after)) and unicodedata.category(after)[0] != "P"
        return after != " " and (before in " -" or wide)

    cuts = [n for n, pair in enumerate(itertools.pairwise(letters), 1) if breaks(pair[0].text[0], pair[1].text[0])]
    return (letters[start:end] for start, end in itertools.pairwise([0, *cuts, len(letters)]))


def _stripped(line: list[Span]) -> list[Span]:
    return line[: max((n for n, letter in enumerate(line, 1) if letter.text != " "), default=0)]
