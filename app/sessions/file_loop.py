"""Running the frame loop into a file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from unstill.app.engine.clocks import Counts, Deadline, export_deadlines
from unstill.app.engine.frame_source import FrameSource
from unstill.app.engine.loop import Controls, Output, run_loop, stopping_on_interrupt
from unstill.app.media.encode.codecs import PIPE, Encoding
from unstill.app.system.units import clock
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import Reporter
from unstill.render.frame import Frame


class Finishable(Protocol):
    def finish(self, *, whole: bool) -> Path: ...

    def discard(self) -> None: ...


class FileOutput(Output, Finishable, Protocol):
    pass


def encodable(format_: Format, encoding: Encoding | None, reporter: Reporter) -> Format:
    """`format_`, made even if the codec needs that."""
    width, height = format_.layout.width, format_.layout.height
    even = Layout(width - width % 2, height - height % 2)
    if encoding is None or not encoding.even_size or even == format_.layout:
        return format_
    reporter.note(f"This codec needs an even size, so {width}x{height} becomes {even.width}x{even.height}")
    return replace(format_, layout=even)


def export(stage: FrameSource, first: int, count: int, output: FileOutput, reporter: Reporter) -> Path:
    """Write `count` frames from tick `first` on. If interrupted, keep what was done and raise KeyboardInterrupt."""
    with finishing(output, stage.format, reporter) as (controls, counts):
        run_loop(stage, first, export_deadlines(count, reporter), [output], controls, counts)
        if counts.frames < count:
            raise KeyboardInterrupt
        return output.finish(whole=True)


def export_frames(frames: Iterable[Frame], format_: Format, output: FileOutput, reporter: Reporter) -> Path:
    """As `export`, for frames that come ready made, however many there turn out to be."""
    with finishing(output, format_, reporter) as (controls, counts):
        for frame in frames:
            if controls.stop.is_set():
                raise KeyboardInterrupt
            output.send(frame, Deadline(counts.frames))
            counts.frames += 1
        return output.finish(whole=True)


@contextmanager
def finishing(output: Finishable, format_: Format, reporter: Reporter) -> Iterator[tuple[Controls, Counts]]:
    """Keep what was done before an interruption, and leave no draft behind in any case."""
    controls, counts = Controls(), Counts()
    with stopping_on_interrupt(controls):
        try:
            yield controls, counts
        except KeyboardInterrupt:
            if counts.frames:
                done = clock(float(counts.frames / format_.rate))
                where = "the pipe" if (path := output.finish(whole=False)) == PIPE else path
                reporter.note(f"Stopped: the first {done} are in {where}")
            raise
        finally:
            output.discard()
