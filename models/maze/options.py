"""What is chosen when a maze is made. It imports nothing heavy: the command line's help reads it."""

import re
from dataclasses import dataclass

from unstill.models.options import Options, option
from unstill.models.settings import MAX_SEED, Choice, Flag, Number, Numbers, Switch, Text, Whole

MIN_CELLS, MAX_CELLS = 4, 600


def _cells(text: str) -> tuple[int, ...]:
    if not (found := re.fullmatch(r"(\d{1,9})(?: ?[xX×] ?(\d{1,9}))?", text.strip())):
        raise ValueError(f"{text!r} is not a number of cells; write it as 80 or 80x60")
    sides = tuple(int(side) for side in found.groups() if side)
    if min(sides) < MIN_CELLS or max(sides) > MAX_CELLS:
        raise ValueError(f"{text!r} is out of range; each side takes {MIN_CELLS} to {MAX_CELLS} cells")
    return sides


@dataclass(frozen=True)
class RouteOptions(Options):
    cells: tuple[int, ...] = option(
        Text(
            "cells",
            "80",
            "a width, which keeps the image's shape, or WxH, which stretches it",
            "W or WxH",
            _cells,
            flag=Flag("W[xH]"),
        )
    )
    target: str = option(Choice("target", "auto", "how the figure is found", ("auto", "saliency", "threshold")))
    invert: bool = option(Switch("invert", False, "swap the figure and the background"))
    difficulty: float = option(
        Number("difficulty", 0.5, "from 0, with many short dead ends, to 1, with deep ones", 0, 1, flag=Flag("D"))
    )
    start: tuple[float, float] | None = option(
        Numbers("start", None, "where it starts, in fractions of the image, from the top left", 0, 1, (2,))
    )
    goal: tuple[float, float] | None = option(Numbers("goal", None, "where it ends, in the same way", 0, 1, (2,)))
    seed: int = option(Whole("seed", 0, "another seed gives another maze", 0, MAX_SEED))
