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
        order = 1 if next(directions, "L") == "L" else -1
        lines += [_joined(line)[::order] for line in _wrapped(letters, width)]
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
