"""What draws frames."""

from fractions import Fraction
from typing import Protocol

from unstill.models.model import Format, Tick
from unstill.models.planes import Layout
from unstill.render.frame import Frame, Submitted


class FrameSource(Protocol):
    format: Format
    lag: int  # how many more frames to submit before waiting for one, so that a GPU is never idle

    def submit(self, tick: Tick) -> Submitted: ...

    def rehearse(self, ahead: Fraction) -> None: ...

    def close(self) -> None: ...


class NoStage:
    """For a frame loop whose outputs all copy packets: it only keeps their time."""

    lag = 0

    def __init__(self, format_: Format) -> None:
        self.format, layout = format_, Layout(2, 2)
        self.frame = Frame(layout.black(), layout, lambda frame, _: frame)

    def submit(self, tick: Tick) -> Submitted:
        return lambda: self.frame

    def rehearse(self, ahead: Fraction) -> None:
        pass

    def close(self) -> None:
        pass
