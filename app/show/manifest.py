"""The files behind a show, listed so that another process, on any machine, can open the same show."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from unstill.app.system.paths import portable_name
from unstill.models.errors import UnstillError
from unstill.models.options import Options
from unstill.models.settings import InMemory, Media


@dataclass(frozen=True)
class AssetManifest:
    """By the names that the show uses. Of a clip that is only learned from, it holds the model and not the clip."""

    files: dict[str, Path]
    media_types: dict[str, str]
    listens: bool = False  # whether the show's pictures follow its audio, whose files are then among these
    listings: dict[str, list[str]] = field(default_factory=dict)  # each source of audio's tracks

    def file(self, name: str) -> Path:
        if name not in self.files:
            raise _absent(name)
        return self.files[name]

    def media_type(self, name: str) -> str:
        if name not in self.media_types:
            raise _absent(name)
        return self.media_types[name]


def learned_name(clip: Media, options: Options) -> str:
    return canonical([clip, options.values()])


def canonical(value: object) -> str:
    """As JSON, for a key or a fingerprint. No class's name is in it, so renaming one changes nothing."""

    def plain(item: object) -> str:
        if isinstance(item, InMemory):
            return item.digest
        return portable_name(item) if isinstance(item, Path) else str(item)

    return json.dumps(value, default=plain, sort_keys=True)


def _absent(name: str) -> UnstillError:
    return UnstillError(f"{name}: this was not sent to the worker; export without --jobs or --cluster")
