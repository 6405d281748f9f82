"""Pictures that the page waits for: a few seconds of marks that are being drawn, and a model's contact sheet.

A child draws them at idle priority, so that what is on air loses no frame. It stays for a while, to answer sooner.
"""

import tempfile
import threading
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path

from unstill.app.kinds.descriptor import Maker
from unstill.app.kinds.info import contact_sheet
from unstill.app.kinds.models import OpenModel, make_model
from unstill.app.media.image.files import image_bytes
from unstill.app.sessions.export import export_show
from unstill.app.sessions.options import ExportOptions
from unstill.app.studio.making import saved
from unstill.app.system.child import Child, ChildLostError
from unstill.models.reporter import SILENT
from unstill.models.settings import Values

_IDLE_SECONDS = 60
_LOOP = ExportOptions(duration=Fraction(3), fps=Fraction(15), loop=True, preset="ultrafast")


class Drafts:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.RLock()
        self._child: Child | None = None
        self._timer = threading.Timer(_IDLE_SECONDS, self._rest)

    def get_ready(self) -> None:
        """While the first mark is being drawn."""
        self._run(_nothing)

    def loop(self, maker: Maker, source: Path, values: Values, masks: Mapping[str, bytes]) -> bytes:
        """An MP4 of the model that the maker would make."""
        return self._run(_loop, maker, source, values, masks)

    def sheet(self, model: OpenModel) -> bytes:
        return self._run(_sheet, model)

    def close(self) -> None:
        if (child := self._child) is not None:
            child.kill()
        self._rest()

    def _run(self, draw: Callable[..., bytes], *args: object) -> bytes:
        with self._lock:
            self._timer.cancel()
            self._child = self._child or Child("preview", idle=True, folder=self._folder)
            try:
                return self._child.run(draw, *args)
            except ChildLostError:
                self._rest()
                raise
            finally:
                self._timer = threading.Timer(_IDLE_SECONDS, self._rest)
                self._timer.daemon = True
                self._timer.start()

    def _rest(self) -> None:
        with self._lock:
            self._timer.cancel()
            if self._child is not None:
                self._child.close()
                self._child = None


def _nothing() -> bytes:
    return b""


def _loop(maker: Maker, source: Path, values: Values, masks: Mapping[str, bytes]) -> bytes:
    with tempfile.TemporaryDirectory(prefix="unstill-") as place:
        model = make_model(maker, [source], maker.options.of({**values, **saved(masks, Path(place))}), SILENT)
        return export_show([OpenModel(model)], {}, _LOOP, Path(place, "loop.mp4"), True, SILENT).read_bytes()


def _sheet(model: OpenModel) -> bytes:
    return image_bytes(contact_sheet(model), ".jpg")
