"""The commands' names, summaries and examples. A maker's come from its kind's descriptor."""

from collections.abc import Sequence
from typing import NamedTuple

from unstill.app.kinds.registry import makers


class Command(NamedTuple):
    name: str
    summary: str
    examples: Sequence[str]
    adapter: str  # its function in `grammars.py`, and its module in `app/commands`


def commands() -> list[Command]:
    return [
        _own("demo", "make some footage, learn it, and play it", "demo", "demo -o sea.mp4"),
        _own(
            "studio",
            "make, arrange, export and stream on a web page",
            "studio",
            "studio lake.mp4 logo.png",
            "studio show.toml --osc 9000",
        ),
        _own(
            "play",
            "play a clip or a model for ever",
            "play lake.mp4",
            "play lake.unstill --fullscreen --speed 0.5",
            "play lake.mp4 --to null --stats run.json",
        ),
        _own(
            "export",
            "write a video or images of any length",
            "export lake.mp4 -o hour.mp4 --duration 1h",
            "export lake.mp4 -o night.mp4 --duration 10h --bake 3m",
            "export lake.mp4 -o night.mp4 --duration 10h --jobs 4",
            "export lake.mp4 -o loop.mp4 --duration 20 --loop",
            "export lake.mp4 logo.png -o sign.mp4 --set 2.scale=0.15 --set 2.at=0.9,0.1",
            "export plate.mov -o rest.mkv --continue --lossless",
            "export lake.unstill -o frames/%05d.png --duration 2",
        ),
        _own(
            "bake",
            "draw a few minutes once, so that export and play only have to copy",
            "bake lake.mp4 -o baked.unstill --duration 3m --audio source",
            "export baked.unstill -o night.mp4 --duration 10h",
            "export baked.unstill -o site/index.html",
            "play baked.unstill --audio music/ --to rtmp://HOST/live/KEY",
        ),
        *(Command(maker.name, maker.summary, maker.examples, "make") for maker in makers().values()),
        _own(
            "detect",
            "find what doesn't belong in a scene, as masks or a cut-out",
            "detect garden.unstill visitor.mp4 -o masks.mp4",
            "detect garden.unstill visitor.mp4 -o masks/%05d.png",
            "detect garden.unstill visitor.mp4 -o visitor.mov --cutout",
        ),
        _own("info", "describe a model or a clip", "info lake.unstill", "info lake.unstill --json"),
        _own("doctor", "say what works on this machine, and how to get what is missing", "doctor"),
    ]


def _own(name: str, summary: str, *examples: str) -> Command:
    return Command(name, summary, examples, name)
