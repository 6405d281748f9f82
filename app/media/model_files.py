"""Opening and saving model files by path."""

import io
from functools import partial
from pathlib import Path

from unstill.app.media.video.stored_footage import StoredFootage
from unstill.app.system.files import open_input, writing
from unstill.models import archive, kinds
from unstill.models.contents import Contents
from unstill.models.errors import UnfitInputError, error_context
from unstill.models.footage import Encoded
from unstill.models.model import Model
from unstill.models.planes import Layout

SUFFIX = ".unstill"
_ZIP_MAGIC = b"PK\x03\x04"


def is_model(path: Path) -> bool:
    if path.is_dir():
        return False
    with open_input(path) as file:
        return path.suffix.lower() == SUFFIX or file.read(4) == _ZIP_MAGIC


def load_model(path: Path, *, prefetch: bool = True) -> Model:
    with error_context(path):
        contents = read_contents(path, prefetch=prefetch)
        return kinds.look_up(kinds.KINDS, contents.kind)(contents)


def read_contents(path: Path, *, prefetch: bool, maker: str = "learn") -> Contents:
    def decode(encoded: Encoded, layout: Layout, count: int) -> StoredFootage:
        footage = StoredFootage(encoded, layout, count, name=str(path))
        if prefetch:
            footage.prefetch()
        return footage

    with open_input(path) as file:
        if file.read(4) != _ZIP_MAGIC:
            raise UnfitInputError(f"this is not a model file, or it is damaged; make one with `unstill {maker}`")
        return archive.read(file, decode)


def shelved(model: Model, name: str) -> Model:
    """The same model, with its footage compressed until it is next needed."""
    file = io.BytesIO()
    archive.write(model.contents(), file)
    contents = archive.read(file, partial(StoredFootage, name=name))
    return kinds.look_up(kinds.KINDS, contents.kind)(contents)


def save_model(model: Model, path: Path) -> None:
    save_contents(model.contents(), path)


def save_contents(contents: Contents, path: Path) -> None:
    with writing(path) as file:
        archive.write(contents, file)
