"""An asset manifest as bytes, for machines that can't see its files."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from unstill.app.kinds.registry import kinds
from unstill.app.show.manifest import AssetManifest
from unstill.app.system.files import naming_write_errors, open_input
from unstill.models.errors import UnstillError

MAX_BYTES = 2 * 10**9  # the scheduler and every worker hold it in memory


@dataclass(frozen=True)
class AssetBundle:
    places: dict[str, str]  # each of the manifest's names -> its file or folder, among the contents
    contents: dict[str, bytes]
    manifest: AssetManifest  # with no files
    for_drivers: dict[str, Any]  # by kind

    @classmethod
    def of(cls, manifest: AssetManifest, driven: Iterable[str]) -> Self:
        places: dict[str, str] = {}
        files: dict[str, Path] = {}
        for number, (name, path) in enumerate(manifest.files.items()):
            place = places[name] = f"{number}{path.suffix}"
            inside = filter(Path.is_file, path.iterdir()) if path.is_dir() else None
            files |= {place: path} if inside is None else {f"{place}/{file.name}": file for file in inside}
        sizes = {path: path.stat().st_size for path in files.values()}
        if sum(sizes.values()) > MAX_BYTES:
            cause = f"with this, the files to send come to more than {MAX_BYTES // 10**9} GB"
            raise UnstillError(f"{max(sizes, key=sizes.__getitem__)}: {cause}; make it smaller, or use --jobs")
        contents = {place: _read(path) for place, path in files.items() if sizes[path]}
        return cls(
            places,
            contents,
            replace(manifest, files={}),
            {name: one.pack() for name in driven if (one := kinds()[name].driving)},
        )

    def unload(self, folder: Path) -> AssetManifest:
        for name, needed in self.for_drivers.items():
            if driving := kinds()[name].driving:
                driving.unpack(needed)
        with naming_write_errors(folder):
            for place, data in self.contents.items():
                (folder / place).parent.mkdir(exist_ok=True)
                (folder / place).write_bytes(data)
        return replace(self.manifest, files={name: folder / place for name, place in self.places.items()})


def _read(path: Path) -> bytes:
    with open_input(path) as file:
        return file.read()
