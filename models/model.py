"""What every kind of model and player offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from unstill.models.circuit import Circuit
from unstill.models.contents import Contents
from unstill.models.draws import Picture
from unstill.models.planes import Array, Layout
from unstill.models.settings import Setting, Values


@dataclass(frozen=True)
class Tick:
    index: int
    rate: Fraction
    held: int = 0  # frames for which the picture has been paused so far, while its audio went on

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
    live: bool = False  # whether frames have deadlines
    # In a bake, each `loop` is a lap: a piece of this circuit. A player that ignores it shows the same in every lap.
    circuit: Circuit | None = None
    ends: Fraction | None = None  # the time at which it stops, if that is known
    day: date = field(default_factory=date.today, compare=False)  # at whose midnight it begins, unless it is live


@dataclass(frozen=True)
class Format:
    """The size and rate of a model or of an output."""

    layout: Layout
    rate: Fraction
    pixel_aspect: Fraction = Fraction(1)

    @property
    def aspect(self) -> Fraction:
        return self.pixel_aspect * self.layout.width / self.layout.height


@dataclass(frozen=True, eq=False)
class VideoFrame:
    """A frame from a camera or a clip. It is the same object for as long as no newer one has come."""

    frame: Array
    layout: Layout


class TrackName(NamedTuple):
    title: str
    artist: str = ""


class Occasion(Protocol):
    """What a step may ask about the run, beyond its own layer."""

    @property
    def seconds(self) -> Fraction:
        """Since its scene began."""

    def clock(self) -> datetime:
        """Local, with no time zone."""

    def track(self) -> TrackName | None:
        """That is playing."""


@dataclass(frozen=True)
class StepContext:
    """What a player is told of its surroundings at each step. It is free to ignore all of it."""

    size: tuple[int, int]  # in pixels, at which its whole picture is shown: one of this size is not resampled
    reading: Any = None  # from the layer's driver, if it has one. Its type is the kind's own
    curves: Values = field(default_factory=dict)  # of the settings that change by themselves, in the player's time
    output: Format | None = None
    size_for: Callable[[tuple[float, float]], tuple[int, int]] | None = None  # `size`, for another `Picture.extent`
    occasion: Occasion | None = None
    waits: bool = True  # false if a deadline is near, so that what is ready must do
    box: tuple[float, float] | None = None  # the size of the box that it is fitted into
    detail: float = 1  # under 1 while live play falls behind: the share of each side's pixels that is worth drawing
    bottom: bool = True  # whether no layer lies under it

    def rates(self, settings: Values) -> Values:
        """`settings`, with curves in the place of their present values. From these a `MediaClock` seeks exactly."""
        return {**settings, **self.curves} if self.curves else settings


# A loop of this many seconds is about as noticeable as a change of speed of `RETIMING`.
LOOP_COST, RETIMING = 120.0, 0.05


def retiming_cost(wanted: Array, given: Array) -> Array:
    """Of playing `given` frames or seconds in the time of `wanted`."""
    return ((given / wanted - 1) / RETIMING) ** 2


class Player:
    varies_by_lap = False  # whether it follows `Run.circuit`

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        """The picture `time` seconds into the run. Any time can follow any other, at a bounded cost."""
        raise NotImplementedError

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        """How much worse than a free run it would look in a bake with laps of each of these lengths.

        At 1 it begins to show. Unless a player knows better, it is a loop, and the longer the better.
        """
        return LOOP_COST / seconds

    def close(self) -> None:
        """Let go of any thread, process or file, without waiting for it. Most players hold none."""


class Driver:
    """What a layer follows, such as a face in a camera's view."""

    def read(self, time: Fraction) -> Any:
        """What the layer's player is handed for this step."""
        raise NotImplementedError

    def recalibrate(self) -> None:
        """Take what it sees now for neutral, if it is live."""

    def close(self) -> None:
        """As a player's."""


class Source(Protocol):
    """Anything that a layer can show."""

    @property
    def format(self) -> Format: ...

    @property
    def settings(self) -> Sequence[Setting]: ...

    @property
    def opaque(self) -> bool:
        """Whether it fills its frame, with its default settings."""

    def start(self, run: Run) -> Player: ...


class ModelData(Source, Protocol):
    """A source that is immutable data, and can be saved."""

    @property
    def kind(self) -> str:
        """The name of its descriptor."""

    def info(self) -> dict[str, Any]:
        """What `info` shows, as plain JSON values."""

    def contents(self) -> Contents: ...
