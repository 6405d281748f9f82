"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse
from collections.abc import Container
from pkgutil import resolve_name

from unstill import __version__
from unstill.app.arguments.commands import commands
from unstill.app.arguments.parser import Parser, add_verbose, examples_text


def build_parser(words: Container[str] | None = None) -> Parser:
    """Given the `words` of a command line, it declares the arguments only of the commands among them."""
    parser = Parser(
        prog="unstill",
        description="A few seconds of water, fire or leaves become a scene that plays for ever.",
        epilog=examples_text("demo", "play lake.mp4", "export lake.mp4 -o hour.mp4 --duration 1h"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unstill {__version__}")
    add_verbose(parser)
    parsers = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, summary, examples, adapter in commands():
        own = parsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=examples_text(*examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        own.set_defaults(command=name, adapter=adapter)
        if words is None or name in words:
            add_verbose(own)
            resolve_name(f"{__name__}.grammars:{adapter}")(own)
    return parser
