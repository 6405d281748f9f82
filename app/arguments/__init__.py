"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse

from unstill import __version__
from unstill.app.arguments import commands as grammars
from unstill.app.arguments.grammar import Parser, add_verbose, examples_text
from unstill.app.kinds.registry import makers


def build_parser() -> Parser:
    parser = Parser(
        prog="unstill",
        description="A few seconds of water, fire or leaves become a scene that plays for ever.",
        epilog=examples_text("demo", "play lake.mp4", "export lake.mp4 -o hour.mp4 --duration 1h"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unstill {__version__}")
    add_verbose(parser)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for declare in (grammars.demo, grammars.studio, grammars.play, grammars.export):
        declare(commands)
    for maker in makers().values():
        grammars.make(commands, maker)
    for declare in (grammars.detect, grammars.info, grammars.doctor):
        declare(commands)
    return parser
