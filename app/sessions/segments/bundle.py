"""An asset manifest as bytes, for machines that can't see its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from unstill.app.kinds.face.weights import keep_weights, kept_weights
from unstill.app.sessions.segments.manifest import AssetManifest
from unstill.app.system.files import naming_write_errors, open_input
from unstill.models.errors import UnstillError
from unstill.models.face.networks import Weights

MAX_BYTES = 2 * 10**9  # the scheduler and every worker hold it in memory


@dataclass(frozen=True)
class AssetBundle:
    places: dict[str, str]  # each of the manifest's names -> its file or folder, among the contents
    contents: dict[str, bytes]
    kinds: dict[str, str]
    weights: Weights | None

    @classmethod
    def of(cls, manifest: AssetManifest, *, tracker: bool) -> Self:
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
        return cls(places, contents, manifest.kinds, kept_weights() if tracker else None)

    def unload(self, folder: Path) -> AssetManifest:
        if self.weights and not kept_weights():
            keep_weights(self.weights)
        with naming_write_errors(folder):
            for place, data in self.contents.items():
                (folder / place).parent.mkdir(exist_ok=True)
                (folder / place).write_bytes(data)
        return AssetManifest({name: folder / place for name, place in self.places.items()}, self.kinds)


def _read(path: Path) -> bytes:
    with open_input(path) as file:
        return file.read()
