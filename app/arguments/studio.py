"""The command that opens the page, `studio`, and the flags of live control that `play` shares with it."""

from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import Parser, add_command, whole

PORT, PROJECT = 8643, "unstill-project"
_PORT = whole(1, 2**16 - 1)


def studio(commands: Any) -> None:
    examples = "studio", "studio lake.mp4 logo.png", "studio show.toml --osc 9000"
    parser = add_command(commands, "studio", "make, arrange, export and stream on a web page", *examples)
    what = f"a scene file or a project's folder to edit (default: {PROJECT}), and clips, models or pictures to add"
    parser.add_argument("sources", nargs="*", type=Path, metavar="SOURCE", help=what)
    parser.add_argument("--port", type=_PORT, default=PORT, metavar="N", help="of the page (default: %(default)s)")
    parser.add_argument("--no-open", action="store_true", help="print the page's address, but start no browser")
    _add_shared(parser)


def add_control_flags(parser: Parser) -> None:
    group = parser.add_argument_group("live control")
    group.add_argument("--control", type=_PORT, metavar="PORT", help="take HTTP and WebSocket requests here")
    _add_shared(group)


def _add_shared(group: Any) -> None:
    group.add_argument("--osc", type=_PORT, metavar="PORT", help="take OSC messages at this UDP port")
    remark = "any but loopback needs a token in UNSTILL_TOKEN"
    group.add_argument("--host", default="127.0.0.1", metavar="ADDRESS", help=f"where to listen; {remark}")
