"""The status line. A terminal can block, as after Ctrl-S, so all that is said during play goes through its thread."""

import queue
import shutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from unstill.app.engine.clocks import Counts, now
from unstill.app.outputs.stats import OutputStats
from unstill.app.system.console import Console
from unstill.app.system.units import clock
from unstill.models.reporter import Reporter

_TERMINAL_SECONDS, _LOG_SECONDS = 1, 60
_PARTING_SECONDS = 0.2


class Status(Reporter):
    """A live session's reporter, which also holds its counts."""

    def __init__(self) -> None:
        self.counts = Counts()
        self.output_stats: Sequence[OutputStats] = ()

    @contextmanager
    def showing(self, counts: Counts, output_stats: Sequence[OutputStats]) -> Iterator[None]:
        self.counts, self.output_stats = counts, output_stats
        yield


class ConsoleStatus(Status, Console):
    _notes: queue.Queue[str | None] | None = None

    def note(self, text: str) -> None:
        if (notes := self._notes) is None:
            super().note(text)
        else:
            with suppress(queue.Full):
                notes.put_nowait(text)

    @contextmanager
    def showing(self, counts: Counts, output_stats: Sequence[OutputStats]) -> Iterator[None]:
        self.counts, self.output_stats = counts, output_stats
        self._notes = notes = queue.Queue[str | None](100)
        thread = threading.Thread(
            target=_show, args=(notes, _StatusLine(counts, output_stats)), name="status", daemon=True
        )
        thread.start()
        try:
            yield
        finally:
            self._notes = None
            with suppress(queue.Full):
                notes.put_nowait(None)
            thread.join(_PARTING_SECONDS)


class _StatusLine:
    def __init__(self, counts: Counts, output_stats: Sequence[OutputStats]) -> None:
        self._counts, self._output_stats = counts, output_stats
        self._last = now(), 0, 0

    def line(self) -> str:
        """With the rates since the last one."""
        counts, output_stats, before = self._counts, self._output_stats, self._last
        self._last = now(), counts.frames, sum(stats.bytes for stats in output_stats)
        seconds, frames, sent = (new - old for new, old in zip(self._last, before, strict=True))
        parts = [clock(round(counts.seconds)), f"{frames / seconds:.1f} fps", f"{8e-6 * sent / seconds:.2f} Mbit/s"]
        parts += [f"{counts.late} late", f"{sum(stats.dropped for stats in output_stats)} dropped"]
        parts += [f"{stats.name} is stalled" for stats in output_stats if stats.stalled]
        return " | ".join(parts + [f"{stats.name} is down" for stats in output_stats if stats.trouble])


def _show(notes: queue.Queue[str | None], meter: _StatusLine) -> None:
    terminal = sys.stderr.isatty()
    period = _TERMINAL_SECONDS if terminal else _LOG_SECONDS
    due, shown = now() + period, ""
    with suppress(OSError):  # nobody is reading any more
        while True:
            try:
                text = notes.get(timeout=max(0.0, due - now()))
            except queue.Empty:
                due, text = now() + period, meter.line()
                if terminal:
                    text = text[: shutil.get_terminal_size().columns - 1]
                    print(f"\r{text:{len(shown)}}", end="", file=sys.stderr, flush=True)
                    shown = text
                    continue
            if shown:
                print(f"\r{'':{len(shown)}}\r", end="", file=sys.stderr, flush=True)
                shown = ""
            if text is None:
                return
            print(text, file=sys.stderr, flush=True)
