"""Running the frame loop into a file."""

from dataclasses import replace
from pathlib import Path
from typing import Protocol

from unstill.app.clocks import Counts, virtual_beats
from unstill.app.loop import Controls, Output, run_loop, stopping_on_interrupt
from unstill.app.outputs.codecs import Encoding
from unstill.app.stage import Stage
from unstill.app.units import clock
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import Reporter


class FileOutput(Output, Protocol):
    def finish(self, *, whole: bool) -> Path: ...

    def discard(self) -> None: ...


def encodable(format_: Format, encoding: Encoding | None, reporter: Reporter) -> Format:
    """`format_`, made even if the codec needs that."""
    width, height = format_.layout.width, format_.layout.height
    even = Layout(width - width % 2, height - height % 2)
    if encoding is None or not encoding.even_size or even == format_.layout:
        return format_
    reporter.note(f"This codec needs an even size, so {width}x{height} becomes {even.width}x{even.height}")
    return replace(format_, layout=even)


def export(stage: Stage, first: int, count: int, output: FileOutput, reporter: Reporter) -> Path:
    """Write `count` frames from tick `first` on. If interrupted, keep what was done and raise KeyboardInterrupt."""
    controls, counts = Controls(), Counts()
    with stopping_on_interrupt(controls):
        try:
            run_loop(stage, first, virtual_beats(count, reporter), [output], controls, counts)
            if counts.frames == count:
                return output.finish(whole=True)
            if counts.frames:
                done = clock(float(counts.frames / stage.format.rate))
                reporter.note(f"Stopped: the first {done} are in {output.finish(whole=False)}")
            raise KeyboardInterrupt
        finally:
            output.discard()
