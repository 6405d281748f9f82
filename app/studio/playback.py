"""Playing the scene that is being edited, on a new stage whenever its size, rate or turn changes."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from unstill.app.engine.clocks import Beat
from unstill.app.engine.loop import Controls
from unstill.app.engine.playlist import in_background
from unstill.app.engine.stage import Frame, Stage
from unstill.app.media.encode.codecs import DEFAULT_CRF
from unstill.app.media.encode.live import ENCODING, Tuning
from unstill.app.outputs.browser.output import Browser
from unstill.app.outputs.frame_queue import Feed
from unstill.app.outputs.live_outputs import LIVE_PRESET, VIEWER_SECONDS
from unstill.app.outputs.stats import Tally
from unstill.app.sessions.file_loop import encodable
from unstill.app.sessions.live_loop import play
from unstill.app.show.show import Show
from unstill.app.studio.editor import Editor
from unstill.app.studio.preview_server import PictureServer
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run
from unstill.models.reporter import SILENT


def play_edited(editor: Editor, picture: PictureServer, seed: int, begin: Callable[[], object]) -> None:
    """Until the user stops it. `begin` runs on a thread, once there is a stage."""
    sitting = _Sitting(editor, picture, editor.blank(), seed, begin)
    while sitting.play():
        sitting = _Sitting(editor, picture, editor.stage.show, seed, None)


class _Sitting:
    """One stage's life."""

    def __init__(
        self, editor: Editor, picture: PictureServer, show: Show, seed: int, begin: Callable[[], object] | None
    ) -> None:
        self._editor, self._picture, self._show, self._seed, self._begin = editor, picture, show, seed, begin
        self._format, self._turn = _shape(show)
        self._controls, self._outgrown = Controls(), False

    def play(self) -> bool:
        """Whether another is to follow."""
        editor = self._editor
        editor.streams.resume(self._format)
        try:
            play(self._open_stage, 0, None, None, self._feeds(), self._controls, editor.status, [self, editor.streams])
        finally:
            editor.streams.suspend()
        return self._outgrown

    def send(self, frame: Frame, beat: Beat) -> None:
        if (show := self._editor.stage.show) is not self._show:
            self._show = show
            if _shape(show) != (self._format, self._turn):
                self._outgrown = True
                self._controls.stop.set()

    def _feeds(self) -> Iterator[Feed]:
        tally, tuning = Tally("browser", self._editor.status), Tuning(LIVE_PRESET, DEFAULT_CRF)
        yield Feed(Browser(self._picture.start, self._format, tuning, None, tally), self._format.rate, VIEWER_SECONDS)

    def _open_stage(self) -> Stage:
        editor, show = self._editor, self._show
        with editor.library.lock:
            if self._begin is None:
                with suppress(UnstillError):
                    show = editor.open()  # settings may have been altered since it was last opened
            editor.stage = Stage(show, Run(self._seed, self._format.rate, live=True), self._format, alpha=True)
        if self._begin is not None:
            in_background(self._begin)
        return editor.stage


def _shape(show: Show) -> tuple[Format, int]:
    return encodable(show.output_format(), ENCODING, SILENT), show.values["turn"]
