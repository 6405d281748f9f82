"""Opening, making and describing a model of any kind, through its descriptor."""

import hashlib
import io
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from unstill.app.kinds.descriptor import Maker
from unstill.app.kinds.registry import kinds
from unstill.app.media.folders import with_contents
from unstill.app.media.model_files import read_contents, save_model
from unstill.app.media.video.stored_footage import StoredFootage
from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target
from unstill.app.system.log import log
from unstill.models import archive
from unstill.models.blob import OpenFile
from unstill.models.contents import Contents
from unstill.models.errors import UnfitInputError, UnstillError, error_context
from unstill.models.model import ModelData
from unstill.models.options import Options
from unstill.models.reporter import Reporter
from unstill.models.settings import InMemory, Media


class OpenModel(InMemory):
    """A model in the place of its file."""

    def __init__(self, model: ModelData, name: str = "the model") -> None:
        self._model, self._name = model, name

    def __str__(self) -> str:
        return self._name

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_bytes, (model_bytes(self.model), self._name)

    @classmethod
    def _from_bytes(cls, data: bytes, name: str) -> Self:
        return cls(model_from_bytes(data, name), name)

    @property
    def model(self) -> ModelData:
        return self._model

    @property
    def media_type(self) -> str:
        return "model"

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(model_bytes(self.model)).hexdigest()


def load_model(path: Media, *, prefetch: bool = True) -> ModelData:
    """With `prefetch`, any footage is decoded from now on, in the background."""
    if isinstance(path, OpenModel):
        return path.model
    if isinstance(path, InMemory):
        raise UnstillError(f"{path}: this is not a model; make one from it first")
    log.debug("Opening the model %s", path)
    with error_context(path):
        return _restored(read_contents(path, prefetch=prefetch))


def model_bytes(model: ModelData) -> bytes:
    file = io.BytesIO()
    archive.write(model.contents(), file)
    return file.getvalue()


def model_from_bytes(data: bytes, name: str) -> ModelData:
    """Its footage stays compressed until it is needed."""
    return _restored(archive.read(OpenFile(io.BytesIO(data), name), partial(StoredFootage, name=name)))


def make_model(maker: Maker, inputs: Sequence[Media], options: Options, reporter: Reporter) -> ModelData:
    assert maker.make is not None
    model: ModelData = maker.make(inputs, options, reporter)
    if words := remark_on(model):
        reporter.note(f"{inputs[0]}: {words}" if inputs else words)
    return model


def make_files(
    maker: Maker, inputs: Sequence[Media], options: Options, path: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path | str]:
    """What the maker's command does. It yields what to print, which is mostly each file's name once it is whole."""
    with claiming(path):
        if maker.write is not None:
            yield from maker.write(inputs, options, path, replace, reporter)
            return
        check_target(path, replace=replace, inputs=with_contents([*inputs, *options.values().values()]))
        save_model(make_model(maker, inputs, options, reporter), path)
    yield path


def remark_on(model: ModelData) -> str:
    remark = kinds()[model.kind].remark
    return "" if remark is None else remark(model)


def _restored(contents: Contents) -> ModelData:
    formats = {name: restore for kind in kinds().values() for name, restore in kind.formats.items()}
    if contents.kind not in formats:
        raise UnfitInputError(f"this release knows {', '.join(formats)}, but not {contents.kind!r}; upgrade Unstill")
    return formats[contents.kind](contents)
