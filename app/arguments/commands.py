"""Each command's grammar. A maker's comes from its kind's descriptor."""

from pathlib import Path
from typing import Any

from unstill.app.arguments.flags import add_flags
from unstill.app.arguments.grammar import add_command, add_output, add_yes
from unstill.app.arguments.overrides import add_overrides, add_sources
from unstill.app.control.options import PROJECT, PlayOptions, StudioOptions
from unstill.app.kinds.descriptor import Maker
from unstill.app.sessions.options import DetectOptions, ExportOptions
from unstill.app.system import setting_types as typed


def demo(commands: Any) -> None:
    parser = add_command(commands, "demo", "make some footage, learn it, and play it", "demo", "demo -o sea.mp4")
    add_output(parser, "write a video, as it does by itself when there is no display", required=False)
    add_flags(parser, [typed.duration("duration", None, "how long to play or write")])


def studio(commands: Any) -> None:
    examples = "studio", "studio lake.mp4 logo.png", "studio show.toml --osc 9000"
    parser = add_command(commands, "studio", "make, arrange, export and stream on a web page", *examples)
    what = f"a scene file or a project's folder to edit (default: {PROJECT}), and clips, models or images to add"
    parser.add_argument("sources", nargs="*", type=Path, metavar="SOURCE", help=what)
    add_flags(parser, StudioOptions.declared())


def play(commands: Any) -> None:
    examples = "play lake.mp4", "play lake.unstill --fullscreen --speed 0.5", "play lake.mp4 --to null --stats run.json"
    parser = add_command(commands, "play", "play a clip or a model for ever", *examples)
    add_sources(parser)
    parser.add_argument("--camera", dest="drive", metavar="N|NAME|URL|CLIP", help="the camera that avatars follow")
    add_yes(parser)
    add_flags(parser, PlayOptions.declared())
    add_overrides(parser)


def export(commands: Any) -> None:
    parser = add_command(
        commands,
        "export",
        "write a video or images of any length",
        "export lake.mp4 -o hour.mp4 --duration 1h",
        "export lake.mp4 -o night.mp4 --duration 10h --jobs 4",
        "export lake.mp4 -o loop.mp4 --duration 20 --loop",
        "export lake.mp4 logo.png -o sign.mp4 --set 2.scale=0.15 --set 2.at=0.9,0.1",
        "export plate.mov -o rest.mkv --continue --lossless",
        "export lake.unstill -o frames/%05d.png --duration 2",
    )
    add_sources(parser)
    add_output(
        parser, "an .mp4, .mov, .mkv, .webm or .gif; a .png for one image; or a name such as %%05d.png for a sequence"
    )
    add_flags(parser, ExportOptions.declared())
    add_overrides(parser)


def make(commands: Any, maker: Maker) -> None:
    parser, inputs = add_command(commands, maker.name, maker.summary, *maker.examples), maker.inputs
    count = ("*" if inputs.several else "?") if inputs.optional else ("+" if inputs.several else None)
    among = parser.add_mutually_exclusive_group(required=True) if inputs.rivals else parser
    among.add_argument("inputs", nargs=count, type=Path, metavar=inputs.metavar, help=inputs.help)
    add_output(parser, maker.output)
    add_flags(parser, maker.options.declared(), {inputs.rivals: among})
    parser.set_defaults(adapter="make")


def detect(commands: Any) -> None:
    parser = add_command(
        commands,
        "detect",
        "find what doesn't belong in a scene, as masks or a cut-out",
        "detect garden.unstill visitor.mp4 -o masks.mp4",
        "detect garden.unstill visitor.mp4 -o masks/%05d.png",
        "detect garden.unstill visitor.mp4 -o visitor.mov --cutout",
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="learned from the scene while it was empty")
    parser.add_argument("clip", type=Path, metavar="CLIP", help="the same view, with something in it")
    add_output(parser, "an .mp4, .mov or .mkv; for a cut-out a .mov, .webm or .mkv; or a name such as %%05d.png")
    add_flags(parser, DetectOptions.declared())


def info(commands: Any) -> None:
    parser = add_command(
        commands, "info", "describe a model or a clip", "info lake.unstill", "info lake.unstill --json"
    )
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--sheet", type=Path, metavar="FILE.png", help="draw a contact sheet of what a model has learned"
    )
    add_yes(parser)


def doctor(commands: Any) -> None:
    add_command(commands, "doctor", "say what works on this machine, and how to get what is missing", "doctor")
