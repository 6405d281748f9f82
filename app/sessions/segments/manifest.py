"""The files behind a show, gathered so that another process, on any machine, can open the same show."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from unstill.app.inputs.camera import Address, Camera
from unstill.app.inputs.clip import PlainClip
from unstill.app.media.model_files import save_model
from unstill.app.show.assets import Library
from unstill.models.errors import UnstillError
from unstill.models.model import Model, Source
from unstill.models.planes import Array
from unstill.models.settings import Values


@dataclass(frozen=True)
class Kit:
    """By the names that the show uses. Of a clip that is only learned from, it holds the model and not the clip."""

    files: dict[str, Path]
    kinds: dict[str, str]


class Packer(Library):
    """A library that remembers what it was asked for."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.has_camera = False
        self._kinds: dict[str, str] = {}
        self._lessons: dict[str, Values] = {}
        self._played: set[Path] = set()

    def kind(self, path: Path) -> str:
        kind = self._kinds[_name(path)] = super().kind(path)
        return kind

    def learned(self, values: Values) -> Model:
        model = super().learned(values)
        self._lessons[_lesson_name(values, self)] = values
        return model

    def plain_clip(self, path: Path) -> PlainClip:
        self._played.add(path)
        return super().plain_clip(path)

    def camera(self, address: Address) -> Camera:
        self.has_camera = True
        return super().camera(address)

    def pack(self, model_path: Callable[[int], Path]) -> Kit:
        """Learned models are saved afresh, since the cache may let go of them at any time."""
        unneeded = set(self.clips) - self._played
        files = {_name(path): path.absolute() for path in list(self.seen) if path not in unneeded and path.exists()}
        for number, (name, values) in enumerate(list(self._lessons.items())):
            files[name] = model_path(number).absolute()
            save_model(self.learned(values), files[name])
        return Kit(files, dict(self._kinds))


class Unpacker(Library):
    """A library that opens a kit's files in place of those that are named, and no others."""

    def __init__(self, kit: Kit, *, as_shot: bool, continues: bool) -> None:
        super().__init__(as_shot=as_shot, continues=continues)
        self._kit = kit

    def watch(self, path: Path) -> Path:
        return self._kit.files.get(_name(path), path)

    def kind(self, path: Path) -> str:
        if _name(path) not in self._kit.kinds:
            raise _absent(path)
        return self._kit.kinds[_name(path)]

    def model(self, path: Path, *, continued: bool) -> Model:
        return super().model(self._file(_name(path)), continued=continued)

    def learned(self, values: Values) -> Model:
        return super().model(self._file(_lesson_name(values, self)), continued=False)

    def plain_clip(self, path: Path) -> PlainClip:
        return super().plain_clip(self._file(_name(path)))

    def picture(self, path: Path) -> Source:
        return super().picture(self._file(_name(path)))

    def mask(self, path: Path) -> Array:
        return super().mask(self._file(_name(path)))

    def _file(self, name: str) -> Path:
        if name not in self._kit.files:
            raise _absent(name)
        return self._kit.files[name]


def _name(path: Path) -> str:
    """A path's spelling depends on the disk where it was looked for. This doesn't."""
    return unicodedata.normalize("NFC", str(path).replace("\\", "/"))


def _lesson_name(values: Values, library: Library) -> str:
    lesson = library.lesson(values)
    return repr((_name(values["source"]), lesson.mask and _name(lesson.mask), replace(lesson, mask=None)))


def _absent(name: object) -> UnstillError:
    return UnstillError(f"{name}: this was not sent to the worker; export without --jobs or --cluster")
