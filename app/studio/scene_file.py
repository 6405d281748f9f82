"""One of a project's scene files or playlists: its document, as it was last read or written, and its history."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from unstill.app.show import settings as declared
from unstill.app.show.tables import Table, read_text, tables_in
from unstill.app.studio.document import Document
from unstill.app.studio.history import History
from unstill.app.system.files import stamp, writing
from unstill.models.errors import UnstillError, error_context
from unstill.models.settings import resolve


class SceneFile:
    def __init__(self, path: Path) -> None:
        self.path, self.history, self.document = path, History[Document](), Document("")
        self.stamp: Hashable = None
        self.deleted, self._line_end = False, "\n"

    def read(self) -> Document:
        """What another program has saved becomes a step that can be undone."""
        if self.deleted:
            raise UnstillError(f"its scene, {self.path.stem}, was deleted meanwhile; add it to another")
        stamped = stamp(self.path)
        if stamped is None or stamped != self.stamp:
            top, _ = tables_in(text := read_text(self.path), self.path)
            with top.error_context():
                resolve(declared.OUTPUT, top.values, "the top of a scene file")
            with error_context(self.path):
                document = Document.of(text, self.document.blocks)
            if self.stamp is not None and document.text != self.document.text:
                self.history.leave(self.document)
            self.document, self.stamp = document, stamped
            self._line_end = "\r\n" if b"\r" in self.path.read_bytes() else "\n"
        return self.document

    def save(self, document: Document) -> None:
        if document.text != self.document.text:
            with writing(self.path.resolve(), rescue=False) as file:
                file.write(document.text.replace("\n", self._line_end).encode())
            self.stamp = stamp(self.path)
        self.document = document

    def tables(self, array: str) -> list[Table]:
        """Each with its id."""
        document = self.document
        pairs = zip(tables_in(document.text, self.path)[1][array], document.array(array), strict=True)
        return [replace(table, id=block.id) for table, block in pairs]
