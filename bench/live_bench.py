"""What the live trials share: scenes to play, a server, and ways to read the results."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measuring import UNSTILL, run, scene_clips
from speed import cut

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the tests' servers, here and in the trials

from streaming import Playing, RtmpServer, packets


@dataclass
class Bench:
    models: Path
    name: str
    media: Path
    seconds: float
    soak_seconds: float
    reloads: int
    hours: float

    def __post_init__(self) -> None:
        self.folder = self.models / self.name
        self.folder.mkdir()
        self.server = RtmpServer(self.folder / "server")
        self.url = f"{self.server.url}/test"

    def scene(self, size: str, *clips: str, logo: bool = False) -> Path:
        """The first clip fills the picture. A second is screened over it, and a third is inset, each 40% as wide."""
        width, height = map(int, size.split("x"))
        placings = ["", 'at = [0.25, 0.6]\nscale = 0.4\nblend = "screen"', "at = [0.75, 0.3]\nscale = 0.4"]
        sizes = [(width, height), *[(width * 2 // 5, height * 2 // 5)] * 2]
        layers = [(self._model(*pair), place) for *pair, place in zip(clips, sizes, placings, strict=False)]
        if logo:
            layers.append((self.media / "pictures" / "logo.png", "at = [0.9, 0.15]\nscale = 0.12\nopacity = 0.8"))
        text = "".join(f"[[layer]]\nsource = {json.dumps(str(path.absolute()))}\n{place}\n" for path, place in layers)
        path = self.folder / "scene.toml"
        path.write_text(f'size = "{size}"\nfps = 30\n{text}')
        return path

    def playing(self, *args: object) -> Playing:
        return Playing(self.folder, *args)

    def stream(self, scene: Path) -> str:
        self.server.start()
        with self.playing(scene, "--to", self.url, "--duration", self.seconds) as playing:
            stats = playing.finish()
        received = packets(self.server.saved())
        bit_rate = 8e-6 * sum(size for _, size, _ in received) / stats["seconds"]
        return f"{losses(stats)}; the server got {len(received)} frames at {bit_rate:.2f} Mbit/s"

    def length(self, video: Path, stream: str) -> float:
        command = ["ffprobe", "-v", "error", "-select_streams", stream, "-show_entries", "stream=duration"]
        return float(subprocess.check_output([*command, "-of", "csv=p=0", video]))

    def _model(self, name: str, size: tuple[int, int]) -> Path:
        model = self.models / f"{name}-{size[1]}.unstill"
        if not model.exists():
            clip = cut(scene_clips(self.media, [name])[0], size, 5, model.with_suffix(".mp4"))
            run(*UNSTILL, "learn", clip, "-o", model)
        return model


def losses(stats: dict[str, Any]) -> str:
    due = round(stats["seconds"] * 30)
    return (
        f"{stats['late']} late and {stats['dropped']} dropped of {due} ({(stats['late'] + stats['dropped']) / due:.2%})"
    )


def megabytes(playing: Playing) -> float:
    return sum(process.memory_info().rss for process in playing.family()) / 1e6
