"""Playing the scene that is being edited, on a new stage whenever its size, rate or turn changes off air."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

from unstill.app.engine.audio.live_mix import LiveMix, MonitorMix
from unstill.app.engine.clocks import Deadline
from unstill.app.engine.loop import Controls
from unstill.app.engine.stage import Stage
from unstill.app.media.encode.codecs import DEFAULT_CRF
from unstill.app.media.encode.live import ENCODING, RateControl
from unstill.app.outputs.browser.output import Browser
from unstill.app.outputs.browser.page import Page
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.live_outputs import LIVE_PRESET, VIEWER_SECONDS
from unstill.app.outputs.stats import OutputStats
from unstill.app.sessions.file_loop import encodable
from unstill.app.sessions.live_loop import play
from unstill.app.show.show import Show
from unstill.app.studio.editor import Editor
from unstill.app.system.threads import in_thread
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run
from unstill.models.reporter import SILENT
from unstill.render.frame import Frame


def play_edited(editor: Editor, page: Page, seed: int, begin: Callable[[], object]) -> None:
    """Until the user stops it. `begin` runs on a thread, once there is a stage."""
    run = _StageRun(editor, page, editor.blank(), seed, begin)
    while run.play():
        run = _StageRun(editor, page, editor.stage.show, seed, None)


class _StageRun:
    """One stage's life."""

    def __init__(self, editor: Editor, page: Page, show: Show, seed: int, begin: Callable[[], object] | None) -> None:
        self._editor, self._page, self._show, self._begin = editor, page, show, begin
        self._format, self._turn = _shape(show)
        self._controls, self._outgrown, self._fits = Controls(), False, True
        self._run = Run(seed, self._format.rate, live=True)
        self._mix = LiveMix(editor.blank(), self._run, Fraction(0))

    def play(self) -> bool:
        """Whether another is to follow."""
        editor = self._editor
        editor.streams.resume(self._format, self._mix)
        try:
            play(
                self._open_stage,
                0,
                None,
                None,
                self._frame_queues(),
                self._controls,
                editor.status,
                [self, editor.streams],
            )
        finally:
            editor.streams.suspend()
            self._mix.close()
        return self._outgrown

    def send(self, frame: Frame, deadline: Deadline) -> None:
        if (show := self._editor.stage.show) is not self._show:
            self._show, self._fits = show, _shape(show) == (self._format, self._turn)
        streams = self._editor.streams
        streams.imposes_format = streams.holds_format and not self._fits
        if not (self._fits or streams.imposes_format):
            self._outgrown = True
            self._controls.stop.set()

    def _frame_queues(self) -> Iterator[FrameQueue]:
        stats, rate_control = OutputStats("browser", self._editor.status), RateControl(LIVE_PRESET, DEFAULT_CRF)
        browser = Browser(self._page, self._format, rate_control, MonitorMix(self._mix), stats)
        yield FrameQueue(browser, self._format.rate, VIEWER_SECONDS)

    def _open_stage(self) -> Stage:
        editor, show = self._editor, self._show
        with editor.watched.lock:
            if self._begin is None:
                with suppress(UnstillError):
                    show = editor.open()  # settings may have been altered since it was last opened
            with suppress(UnstillError):  # it was reported when the show was first played
                self._mix.fade_to(self._mix.prepared(show, None), 0)
            editor.stage = Stage(show, self._run, self._format, alpha=True, watched=editor.watched, mix=self._mix)
        if self._begin is not None:
            in_thread(self._begin)
        return editor.stage


def _shape(show: Show) -> tuple[Format, int]:
    return encodable(show.output_format(), ENCODING, SILENT), show.values["turn"]
