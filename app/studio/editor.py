"""A controller whose every change is saved in the scene file before it is answered."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial

from unstill.app.control.confinement import check_inside, confined
from unstill.app.control.controller import FADE, Controller
from unstill.app.engine.file_watcher import WatchList
from unstill.app.media.audio.listing import tracks_in
from unstill.app.outputs.stats import OutputStats
from unstill.app.sessions.status import Status
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache, AssetLoader
from unstill.app.show.audio import AudioSpec
from unstill.app.show.curves import resolve_with_curves
from unstill.app.show.layers import MISSING, OpenLayer, Scene
from unstill.app.show.show import Show
from unstill.app.show.tables import Table
from unstill.app.studio import opening, page_state
from unstill.app.studio.document import Document
from unstill.app.studio.project import Project
from unstill.app.studio.scene_file import SceneFile
from unstill.app.studio.streams import LiveStream
from unstill.app.system.files import stamp
from unstill.app.system.paths import find_file, is_url
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.settings import File, Json, Setting, Values, resolve
from unstill.render.layer import Placement

_CUT = Fraction(0)
_SHAPE = {"size", "fps", "turn"}


class Editor(Controller):
    """`file` is the one that plays. A job may finish after a switch, so any of the project's can be edited."""

    takes_ids = True

    def __init__(self, project: Project, file: SceneFile, status: Status) -> None:
        super().__init__(project.folder, status)
        self.project, self.file, self.streams = project, file, LiveStream(status, project.journal)
        self.assets = AssetCache(status, live=True)
        self.watched = WatchList(self.assets, {})  # it outlives each stage
        self.error: str | None = None  # why the file, as it is on disk, doesn't play
        self._opened: opening.Opened | None = None
        self._coming: str | None = None  # the scene that is being opened, to switch to
        file.read()

    @property
    def flags(self) -> Mapping[str, str]:
        return self._opened.flags if self._opened else {}

    def blank(self) -> Show:
        return replace(opening.blank(self.file.document.top), assets=self.assets, reopen=self._load)

    def open(self) -> Show:
        return self.watched.open(self._load)

    def reopen(self) -> Show:
        """With the lock held. Layers and audio that it had before play on without a jump."""
        self.stage.change(show := self.open(), _CUT)
        return show

    def catch_up(self) -> None:
        """Make sure that what plays is what the file holds, lest an edit undo what another program has saved."""
        with self.watched.lock:
            stale = self.error or stamp(self.file.path) != self.watched.stamps.get(self.file.path)
            if stale or self._opened is None or self.stage.show is not self._opened.show:
                self.reopen()

    def state(self) -> Json:
        return page_state.extended(super().state(), self.file.document, self.stage, self.flags)

    def info(self) -> Json:
        opening_ = self._opened is None and self.error is None
        return page_state.of_file(self.file) | {"error": self.error, "opening": opening_, "coming": self._coming}

    def panel(self, number: int | str, name: str) -> object:
        """What one of the panels of a layer's kind shows, or None if it has no such panel."""
        stack, layer = self.stage.stack, self.layer(number)
        show = layer.kind and layer.kind.panels.get(name)
        return show and show(layer.model, dict(zip(stack.layers, stack.readings, strict=False)).get(layer))

    def layers_of(self, file: SceneFile) -> Scene:
        return self._layers() if file is self.file else opening.open_layers(file, self.watched.loader(), (), {})

    def output_of(self, file: SceneFile) -> Format:
        """Upright. One that has no size of its own is taken to be like the one that plays."""
        show = opening.blank(file.document.top)
        return show.turned(show.output_format()) if show.values["size"] else self.stage.upright

    def found(self, values: Values, settings: Sequence[Setting]) -> Values:
        """With each file confined to the project."""
        return confined(values, settings, self.folder, Table({}, self.file.path))

    def found_audio(self, values: Values) -> Values:
        """Checked, and with the tracks of a list confined too."""
        resolve_with_curves(declared.AUDIO, values, "audio")
        values = self.found(values, declared.AUDIO)
        if isinstance(source := values.get("source"), str) and not is_url(source):
            check_inside(self.folder, tracks_in(find_file(source, self.folder)))
        return values

    @contextmanager
    def editing(self, file: SceneFile | None = None) -> Iterator[Document]:
        with self.watched.lock:
            if (file := file or self.file) is self.file:
                self.catch_up()
            yield file.read()

    def commit(self, document: Document, file: SceneFile | None = None, *, must_open: str | None = None) -> None:
        """Within `editing`. It is refused if the table whose id is `must_open` would be flagged."""
        file = file or self.file
        before = file.document
        if file is self.file:
            self._replace(document, must_open)
        else:
            file.save(document)
            try:
                if must_open is not None:
                    self._open(file, self.watched.loader()).require(must_open)
            except UnstillError as error:
                file.save(before)
                raise UnstillError(str(error.__cause__ or error)) from None
        if document.text != before.text:
            file.history.leave(before)

    def set(self, number: int | str, changes: Values, glide: float = 0, *, trusted: bool = False) -> None:
        with self.editing() as document:
            layer = self.layer(number)
            files = [setting for setting in layer.spec.settings if isinstance(setting, File)]
            relinks = layer.spec.type == MISSING or any(setting.name in changes for setting in files)
            if (id_ := layer.table.id) and id_ in self.flags and relinks:  # perhaps only one of several that are gone
                resolve_with_curves([*declared.LAYER, *layer.spec.settings], changes, "this layer, without its file,")
                found = self._found(changes, declared.every_layer_setting(), layer.table, trusted)
                self.commit(document.with_values(id_, found))
                return
            super().set(number, changes, glide, trusted=trusted)
            if id_ is not None:  # or it is of a playlist's scene
                self._keep(document, (after := self.layer(id_)).table, changes)
                if after.drive_file != layer.drive_file or "source" in changes:  # either may bring audio
                    self.reopen()

    def set_audio(self, number: int | str, changes: Values, glide: float = 0, *, trusted: bool = False) -> None:
        with self.editing() as document:
            if isinstance(number, str) and number in self.flags:
                self.commit(document.with_values(number, self.found_audio(changes)), must_open=number)
                return
            if (id_ := self.audio(number).table.id) is None and not document.is_playlist:
                raise UnstillError("this audio comes with a layer, and can't be changed; add audio of your own")
            super().set_audio(number, changes, glide, trusted=trusted)
            if id_ is not None:
                self._keep(document, self.audio(id_).table, changes)

    def set_output(self, changes: Values, *, restart: bool = False) -> None:
        """A stream keeps its size, rate and turn, unless it may `restart`."""
        resolve(declared.OUTPUT, changes, "the output")
        with self.editing() as document:
            self.commit(document.with_top(changes))
            if restart and changes.keys() & _SHAPE:
                self.streams.allow_restart()

    def travel(self, *, back: bool) -> None:
        """Undo, or redo."""
        with self.editing() as document:
            source, sink = self.file.history.sides(back=back)
            if source:
                self._replace(source[-1])
                source.pop()
                sink.append(document)

    def switch(self, name: str, fade: float | None = None) -> None:
        """Play and edit another scene file."""
        seconds = None if fade is None else Fraction(FADE.checked(fade))
        with self.watched.switching():
            file = self.project.file(name)
            try:
                self._coming = file.path.name
                opened = self.watched.open(partial(self._open, file))
                self.stage.change(opened.show, seconds, afresh=True)
            finally:
                self._coming = None
            self.file, self._opened, self.error = file, opened, None
            self.project.journal.write("scene", file.path.name)

    def _load(self, loader: AssetLoader) -> Show:
        try:
            self._opened, self.error = self._open(self.file, loader), None
        except UnstillError as error:
            self.error = self.project.named(str(error))
            raise
        return self._opened.show

    def _open(self, file: SceneFile, loader: AssetLoader) -> opening.Opened:
        show, flags = opening.open_edited(file, loader, self._layers(), self._check_audio)
        show.check_places(show.output_format())  # at the show's own size, which the present stage may not have
        return opening.Opened(replace(show, reopen=self._load), flags)

    def _check_audio(self, spec: AudioSpec) -> None:
        assert self.stage.live_mix is not None
        self.stage.live_mix.check(spec)

    def _layers(self) -> Sequence[OpenLayer]:
        return [layer for layer in super()._layers() if not opening.is_blank(layer)]

    def _description(self, layer: OpenLayer, placement: Placement) -> Json:
        return super()._description(layer, placement) | page_state.of_layer(layer)

    def _output_stats(self) -> Sequence[OutputStats]:
        return [*super()._output_stats(), *self.streams.output_stats]

    def _keep(self, document: Document, table: Table, changes: Values) -> None:
        """Save changes that are playing already."""
        assert table.id is not None
        try:
            self._save(document.with_values(table.id, {name: table.values.get(name) for name in changes}))
        except UnstillError:
            self.reopen()
            raise
        if self.file.document.text != document.text:
            gesture: Hashable = table.id, *sorted(changes)
            self.file.history.leave(document, gesture)

    def _replace(self, document: Document, must_open: str | None = None) -> None:
        before = self.file.document
        self._save(document)
        try:
            show = self.open()
            if must_open is not None and self._opened is not None:
                self._opened.require(must_open)
            self.stage.change(show, _CUT)
        except UnstillError as error:
            self._save(before)
            self.reopen()
            raise UnstillError(str(error.__cause__ or error)) from None

    def _save(self, document: Document) -> None:
        self.file.save(document)
        self.watched.update({self.file.path: self.file.stamp})  # so that this is not taken for news
