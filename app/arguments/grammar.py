"""What the commands' grammars are made of."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from unstill.models.errors import UnstillError

T = TypeVar("T")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def add_command(commands: Any, name: str, summary: str, *examples: str) -> Parser:
    parser: Parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=examples_text(*examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_verbose(parser)
    parser.set_defaults(adapter=name)  # its module in `app/commands`
    return parser


def examples_text(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  unstill {line}" for line in lines)


def add_output(parser: Parser, description: str, *, required: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="FILE", help=description)
    add_yes(parser)


def add_yes(parser: Parser) -> None:
    parser.add_argument("-y", "--yes", action="store_const", const=True, help="replace an existing file without asking")


def add_verbose(parser: Parser) -> None:
    # With no default, a command's parser leaves alone what was given before its name.
    parser.add_argument(
        "--verbose", action="store_true", default=argparse.SUPPRESS, help="show the log, on standard error"
    )


def typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Have argparse show the parser's own message."""

    def read(text: str) -> T:
        try:
            return parse(text)
        except (ValueError, UnstillError) as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return read
