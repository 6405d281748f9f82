"""Reading and writing what model files hold, whatever their kind."""

from contextlib import ExitStack
from pathlib import Path

from unstill.app.media.video.stored_footage import StoredFootage
from unstill.app.system.files import is_folder, open_input, writing
from unstill.models import archive
from unstill.models.blob import OpenFile
from unstill.models.contents import Contents
from unstill.models.errors import UnfitInputError
from unstill.models.footage import Encoded
from unstill.models.model import ModelData
from unstill.models.planes import Layout
from unstill.models.settings import InMemory, Media

SUFFIX = ".unstill"
_ZIP_MAGIC = b"PK\x03\x04"


def is_model(path: Media) -> bool:
    if isinstance(path, InMemory):
        return path.media_type == "model"
    if is_folder(path):
        return False
    with open_input(path) as file:
        return path.suffix.lower() == SUFFIX or file.read(4) == _ZIP_MAGIC


def read_contents(path: Path, *, prefetch: bool, maker: str = "learn") -> Contents:
    def decode(encoded: Encoded, layout: Layout, count: int) -> StoredFootage:
        footage = StoredFootage(encoded, layout, count, name=str(path))
        if prefetch:
            footage.prefetch()
        return footage

    with ExitStack() as opened:
        source = OpenFile(opened.enter_context(open_input(path)), str(path))
        if source.read(0, 4) != _ZIP_MAGIC:
            raise UnfitInputError(f"this is not a model file, or it is damaged; make one with `unstill {maker}`")
        contents = archive.read(source, decode)
        if contents.blobs:
            opened.pop_all()
        return contents


def save_model(model: ModelData, path: Path) -> None:
    save_contents(model.contents(), path)


def save_contents(contents: Contents, path: Path) -> None:
    with writing(path) as file:
        archive.write(contents, file)
