"""A controller whose every change is saved in the scene file before it is answered."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from unstill.app.control.confinement import confined, inside
from unstill.app.control.controller import FADE, Controller, without_line
from unstill.app.control.descriptions import declaration, shown
from unstill.app.engine.file_watcher import WatchList
from unstill.app.inputs.stills import Still
from unstill.app.outputs.stats import OutputStats
from unstill.app.sessions.status import Status
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache, AssetLoader
from unstill.app.show.layers import OpenLayer, open_layer
from unstill.app.show.show import Show, load_show
from unstill.app.show.tables import Table, read_tables, read_text
from unstill.app.studio.document import Document
from unstill.app.studio.history import History
from unstill.app.studio.placement import first_place
from unstill.app.studio.streams import LiveStream
from unstill.app.system.files import stamp, writing
from unstill.models.errors import UnstillError, error_context
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.settings import Json, Values, resolve

_CUT = Fraction(0)
_BLANK = Still.of_colour((0, 0, 0, 255))
_BLANK_FORMAT = Format(Layout(1280, 720), Fraction(30))


@dataclass(frozen=True)
class _Edition:
    """The file as it was last read or written, and the show that was opened from it."""

    document: Document
    top: Values
    stamp: Hashable
    line_end: str
    show: Show | None = None


class Editor(Controller):
    def __init__(self, file: Path, status: Status) -> None:
        super().__init__(file.parent, status)
        self.assets = AssetCache(status, live=True)
        self.watched = WatchList(self.assets, {})  # it outlives each stage
        self.file, self.streams, self.history = file, LiveStream(status), History[Document]()
        self.error: str | None = None  # why the file, as it is on disk, doesn't play
        self._edition = _read(file)

    def blank(self) -> Show:
        """Black, of the scene's size: for when it has no layer, and for until it is open."""
        return self._blank(self._edition.top)

    def open(self) -> Show:
        return self.watched.open(self._load)

    def catch_up(self) -> None:
        """Make sure that what plays is what the file holds, lest an edit undo what another program has saved."""
        with self.watched.lock:
            if stamp(self.file) != self._edition.stamp or self.stage.show is not self._edition.show:
                self.stage.change(self.open(), _CUT)

    def info(self) -> Json:
        output = {"settings": [*map(declaration, declared.OUTPUT)], "values": shown(declared.OUTPUT, self._edition.top)}
        history = {"undo": bool(self.history.past), "redo": bool(self.history.future)}
        opening = self._edition.show is None and self.error is None
        return {"file": self.file.name, "folder": str(self.folder), "output": output, **history} | {
            "error": self.error,
            "opening": opening,
        }

    def panel(self, number: int, name: str) -> object:
        """What one of the panels of a layer's kind shows, or None if it has no such panel."""
        layer = self.layer(number)
        show = layer.kind and layer.kind.panels.get(name)
        return show and show(layer.model, self.stage.stack.readings[number - 1])

    def named(self, message: str) -> str:
        """With files named from the project's folder."""
        return message.replace(str(self.folder / "_")[:-1], "")

    def set(self, number: int, changes: Values, glide: float = 0, *, trusted: bool = False) -> None:
        with self._editing() as document:
            super().set(number, changes, glide, trusted=trusted)
            written = {name: self.layer(number).table.values.get(name) for name in changes}
            try:
                self._save(document.with_values(number - 1, written))
            except UnstillError:
                self.stage.change(self.open(), _CUT)
                raise
            if self._edition.document != document:
                self.history.leave(document, (number, *sorted(changes)))

    def set_audio(self, number: int, changes: Values, glide: float = 0, *, trusted: bool = False) -> None:
        with self._editing() as document:
            if self.audio(number).table.file is None:
                raise UnstillError(
                    "this audio comes with a layer; to change it, add an [[audio]] table to the scene file"
                )
            super().set_audio(number, changes, glide, trusted=trusted)
            table = self.audio(number).table
            self._save(document.with_audio(number - 1, {name: table.values.get(name) for name in changes}))
            self.history.leave(document, ("audio", number, *sorted(changes)))

    def set_output(self, changes: Values) -> None:
        resolve(declared.OUTPUT, changes, "the output")
        with self._editing() as document:
            self._commit(document.with_top(changes))

    def add(self, values: Values) -> None:
        """On top. A first place is chosen for it, unless `values` give one."""
        table = Table({}, self.file)
        given = {name: value for name, value in values.items() if value is not None}
        table = replace(table, values=confined(given, declared.every_layer_setting(), self.folder, table))
        with without_line(table):
            layer = open_layer(
                table, {}, self.watched.loader(), bottom=False
            )  # which stays open while this refers to it
        with self._editing() as document:
            first = first_place(layer, self.stage.show.turned(self.stage.format), bottom=not document.layers)
            self._commit(document.added({**table.values, **{k: v for k, v in first.items() if k not in table.values}}))

    def remove(self, number: int) -> None:
        with self._editing() as document:
            self.layer(number)
            self._commit(document.removed(number - 1))

    def move(self, number: int, to: int) -> None:
        with self._editing() as document:
            self.layer(number), self.layer(to)
            self._commit(document.moved(number - 1, to - 1))

    def travel(self, *, back: bool) -> None:
        """Undo, or redo."""
        with self._editing() as document:
            source, sink = self.history.sides(back=back)
            if source:
                self._replace(source[-1])
                source.pop()
                sink.append(document)

    def switch(self, name: str, fade: float | None = None) -> None:
        """Play and edit another scene file."""
        seconds, path = None if fade is None else Fraction(FADE.checked(fade)), inside(self.folder, name)
        if path.suffix.lower() != ".toml" or path.parent != self.folder:
            raise UnstillError(f"{name}: the studio switches between the scene files in its project's own folder")
        with self.watched.switching():
            before = self.file, self._edition, self.error
            try:
                self.file, self._edition = path, _read(path)
                self.stage.change(self.open(), seconds, afresh=True)
            except UnstillError:
                self.file, self._edition, self.error = before
                raise
            self.history = History()

    def _load(self, loader: AssetLoader) -> Show:
        try:
            edition = _read(loader.watch(self.file))
            show = load_show([self.file], {}, loader) if edition.document.layers else self._blank(edition.top)
            show.check_places(show.output_format())  # at the show's own size, which the present stage may not have
        except UnstillError as error:
            self.error = self.named(str(error))
            raise
        if edition.document.text != self._edition.document.text:  # saved by another program
            self.history.leave(self._edition.document)
        show = replace(show, reopen=self._load)
        self._edition, self.error = replace(edition, show=show), None
        return show

    def _layers(self) -> Sequence[OpenLayer]:
        return [layer for layer in super()._layers() if layer.source is not _BLANK]

    def _output_stats(self) -> Sequence[OutputStats]:
        return [*super()._output_stats(), *self.streams.output_stats]

    def _blank(self, top: Values) -> Show:
        values = resolve(declared.OUTPUT, top)
        return replace(Show.of(_BLANK, {}), natural=_BLANK_FORMAT, values=values, assets=self.assets, reopen=self._load)

    @contextmanager
    def _editing(self) -> Iterator[Document]:
        with self.watched.lock:
            self.catch_up()
            yield self._edition.document

    def _commit(self, document: Document) -> None:
        before = self._edition.document
        self._replace(document)
        self.history.leave(before)

    def _replace(self, document: Document) -> None:
        before = self._edition.document
        self._save(document)
        try:
            self.stage.change(self.open(), _CUT)
        except UnstillError as error:
            self._save(before)
            self.stage.change(self.open(), _CUT)
            raise UnstillError(str(error.__cause__ or error)) from None

    def _save(self, document: Document) -> None:
        if document != self._edition.document:
            with writing(self.file.resolve(), rescue=False) as file:
                file.write(document.text.replace("\n", self._edition.line_end).encode())
            self._edition = replace(self._edition, document=document, stamp=stamp(self.file))
            self.watched.update({self.file: self._edition.stamp})  # so that this is not taken for news


def _read(file: Path) -> _Edition:
    stamped, (top, _) = stamp(file), read_tables(file)
    with top.error_context():
        resolve(declared.OUTPUT, top.values, "the top of a scene file")
    with error_context(file):
        document = Document.of(read_text(file))
    return _Edition(document, top.values, stamped, "\r\n" if b"\r" in file.read_bytes() else "\n")
