"""The files behind a show, gathered so that another process, on any machine, can open the same show."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from unstill.app.inputs.camera import Address, Camera
from unstill.app.inputs.clip import PlainClip
from unstill.app.media.model_files import save_model
from unstill.app.show.assets import AssetCache
from unstill.models.errors import UnstillError
from unstill.models.model import Model, Source
from unstill.models.planes import Array
from unstill.models.settings import Values


@dataclass(frozen=True)
class AssetManifest:
    """By the names that the show uses. Of a clip that is only learned from, it holds the model and not the clip."""

    files: dict[str, Path]
    kinds: dict[str, str]


class ManifestWriter(AssetCache):
    """An asset cache that remembers what it was asked for."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.has_camera = False
        self._kinds: dict[str, str] = {}
        self._learned: dict[str, Values] = {}
        self._played: set[Path] = set()

    def kind(self, path: Path) -> str:
        kind = self._kinds[_name(path)] = super().kind(path)
        return kind

    def learned(self, values: Values) -> Model:
        model = super().learned(values)
        self._learned[_learned_name(values, self)] = values
        return model

    def plain_clip(self, path: Path) -> PlainClip:
        self._played.add(path)
        return super().plain_clip(path)

    def camera(self, address: Address) -> Camera:
        self.has_camera = True
        return super().camera(address)

    def pack(self, model_path: Callable[[int], Path]) -> AssetManifest:
        """Learned models are saved afresh, since the cache may let go of them at any time."""
        unneeded = set(self.clips) - self._played
        files = {_name(path): path.absolute() for path in list(self.seen) if path not in unneeded and path.exists()}
        for number, (name, values) in enumerate(list(self._learned.items())):
            files[name] = model_path(number).absolute()
            save_model(self.learned(values), files[name])
        return AssetManifest(files, dict(self._kinds))


class Unpacker(AssetCache):
    """An asset cache that opens a manifest's files in place of those that are named, and no others."""

    def __init__(self, manifest: AssetManifest, *, as_shot: bool, continues: bool) -> None:
        super().__init__(as_shot=as_shot, continues=continues)
        self._manifest = manifest

    def watch(self, path: Path) -> Path:
        return self._manifest.files.get(_name(path), path)

    def kind(self, path: Path) -> str:
        if _name(path) not in self._manifest.kinds:
            raise _absent(path)
        return self._manifest.kinds[_name(path)]

    def model(self, path: Path, *, continued: bool) -> Model:
        return super().model(self._file(_name(path)), continued=continued)

    def learned(self, values: Values) -> Model:
        return super().model(self._file(_learned_name(values, self)), continued=False)

    def plain_clip(self, path: Path) -> PlainClip:
        return super().plain_clip(self._file(_name(path)))

    def picture(self, path: Path) -> Source:
        return super().picture(self._file(_name(path)))

    def mask(self, path: Path) -> Array:
        return super().mask(self._file(_name(path)))

    def _file(self, name: str) -> Path:
        if name not in self._manifest.files:
            raise _absent(name)
        return self._manifest.files[name]


def _name(path: Path) -> str:
    """A path's spelling depends on the disk where it was looked for. This doesn't."""
    return unicodedata.normalize("NFC", str(path).replace("\\", "/"))


def _learned_name(values: Values, assets: AssetCache) -> str:
    options = assets.options(values)
    return repr((_name(values["source"]), options.mask and _name(options.mask), replace(options, mask=None)))


def _absent(name: object) -> UnstillError:
    return UnstillError(f"{name}: this was not sent to the worker; export without --jobs or --cluster")
