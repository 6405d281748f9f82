"""What is chosen when a maze is made. It imports nothing heavy: the command line's help reads it."""

import re

from unstill.models.settings import Choice, Number, Numbers, Switch, Text

MIN_CELLS, MAX_CELLS = 4, 600


def _cells(text: str) -> tuple[int, ...]:
    if not (found := re.fullmatch(r"(\d{1,9})(?: ?[xX×] ?(\d{1,9}))?", text.strip())):
        raise ValueError(f"{text!r} is not a number of cells; write it as 80 or 80x60")
    sides = tuple(int(side) for side in found.groups() if side)
    if min(sides) < MIN_CELLS or max(sides) > MAX_CELLS:
        raise ValueError(f"{text!r} is out of range; each side takes {MIN_CELLS} to {MAX_CELLS} cells")
    return sides


CELLS = Text("cells", "80", "a width, which keeps the picture's shape, or WxH, which stretches it", "W or WxH", _cells)
TARGET = Choice("target", "auto", "how the figure is found", ("auto", "saliency", "threshold"))
INVERT = Switch("invert", False, "swap figure and ground")
DIFFICULTY = Number("difficulty", 0.5, "from 0, with many short wrong turnings, to 1, with deep ones", 0, 1)
START = Numbers("start", None, "where it starts, in fractions of the picture, from the top left", 0, 1, (2,))
GOAL = Numbers("goal", None, "where it ends, likewise", 0, 1, (2,))
OPTIONS = (CELLS, TARGET, INVERT, DIFFICULTY, START, GOAL)
