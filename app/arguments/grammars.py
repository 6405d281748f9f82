"""Each command's arguments."""

from pathlib import Path

from unstill.app.arguments.flags import add_flags
from unstill.app.arguments.overrides import add_overrides, add_sources
from unstill.app.arguments.parser import Parser
from unstill.app.control.options import PROJECT, PlayOptions, StudioOptions
from unstill.app.kinds.registry import makers
from unstill.app.sessions.options import BakeOptions, DetectOptions, ExportOptions
from unstill.app.system import setting_types as typed


def demo(parser: Parser) -> None:
    _add_output(parser, "write a video, as it does by itself when there is no display", required=False)
    add_flags(parser, [typed.duration("duration", None, "how long to play or write")])


def studio(parser: Parser) -> None:
    what = f"a scene file or a project's folder to edit (default: {PROJECT}), and clips, models or images to add"
    parser.add_argument("sources", nargs="*", type=Path, metavar="SOURCE", help=what)
    add_flags(parser, StudioOptions.declared())


def play(parser: Parser) -> None:
    add_sources(parser)
    parser.add_argument("--camera", dest="drive", metavar="N|NAME|URL|CLIP", help="the camera that avatars follow")
    _add_yes(parser)
    add_flags(parser, PlayOptions.declared())
    add_overrides(parser)


def export(parser: Parser) -> None:
    add_sources(parser)
    _add_output(
        parser,
        "an .mp4, .mov, .mkv, .webm or .gif; a .png, .jpg or .webp for one image, though a .webp with a --duration is "
        "animated; a name such as %%05d.png for a sequence; an .html for a web page; or - for a pipe",
    )
    add_flags(parser, ExportOptions.declared())
    add_overrides(parser)


def bake(parser: Parser) -> None:
    add_sources(parser)
    _add_output(parser, "the model file, which ends in .unstill")
    add_flags(parser, BakeOptions.declared())
    add_overrides(parser)


def make(parser: Parser) -> None:
    maker = makers()[parser.get_default("command")]
    inputs = maker.inputs
    count = ("*" if inputs.several else "?") if inputs.optional else ("+" if inputs.several else None)
    among = parser.add_mutually_exclusive_group(required=True) if inputs.rivals else parser
    among.add_argument("inputs", nargs=count, type=Path, metavar=inputs.metavar, help=inputs.help)
    _add_output(parser, maker.output)
    add_flags(parser, maker.options.declared(), {inputs.rivals: among})


def detect(parser: Parser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="learned from the scene while it was empty")
    parser.add_argument("clip", type=Path, metavar="CLIP", help="the same view, with something in it")
    _add_output(parser, "an .mp4, .mov or .mkv; for a cut-out a .mov, .webm or .mkv; or a name such as %%05d.png")
    add_flags(parser, DetectOptions.declared())


def info(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--sheet", type=Path, metavar="FILE.png", help="draw a contact sheet of what a model has learned"
    )
    _add_yes(parser)


def doctor(parser: Parser) -> None:
    """It takes none."""


def _add_output(parser: Parser, description: str, *, required: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="FILE", help=description)
    _add_yes(parser)


def _add_yes(parser: Parser) -> None:
    parser.add_argument("-y", "--yes", action="store_const", const=True, help="replace an existing file without asking")
