"""The commands that only tell: `info` and `doctor`."""

from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import add_command, add_yes


def info(commands: Any) -> None:
    parser = add_command(
        commands, "info", "describe a model or a clip", "info lake.unstill", "info lake.unstill --json"
    )
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--sheet", type=Path, metavar="FILE.png", help="draw what a model has learned")
    add_yes(parser)


def doctor(commands: Any) -> None:
    add_command(commands, "doctor", "say what works on this machine, and how to get what is missing", "doctor")
