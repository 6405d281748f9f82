"""What every kind of model and player offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from unstill.models.contents import Contents
from unstill.models.draws import Picture
from unstill.models.planes import Layout
from unstill.models.settings import Setting, Values


@dataclass(frozen=True)
class Tick:
    index: int
    rate: Fraction

    @property
    def time(self) -> Fraction:
        return self.index / self.rate


@dataclass(frozen=True)
class Run:
    """What is fixed for the life of one player."""

    seed: int
    rate: Fraction  # of the output
    loop: Fraction | None = None  # seconds after which the picture must be back where it began
    continues: bool = False  # time 0 is the frame after the footage's last


@dataclass(frozen=True)
class Format:
    """The size and rate of a model or of an output."""

    layout: Layout
    rate: Fraction
    pixel_aspect: Fraction = Fraction(1)

    @property
    def aspect(self) -> Fraction:
        return self.pixel_aspect * self.layout.width / self.layout.height


class Player(Protocol):
    def step(self, time: Fraction, settings: Values) -> Picture:
        """The picture `time` seconds into the run. Any time can follow any other, at a bounded cost."""


class Model(Protocol):
    """Immutable data."""

    @property
    def format(self) -> Format: ...

    @property
    def settings(self) -> Sequence[Setting]: ...

    def start(self, run: Run) -> Player: ...

    def facts(self) -> dict[str, Any]:
        """What `info` shows, as plain JSON values."""

    def contents(self) -> Contents: ...
