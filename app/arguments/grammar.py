"""What the commands' grammars are made of."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from unstill.app.media.encode.codecs import DEFAULT_CRF, DEFAULT_PRESET, PRESETS
from unstill.app.system import units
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
    return parser


def examples_text(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  unstill {line}" for line in lines)


def add_output(parser: Parser, description: str, *, required: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="FILE", help=description)
    add_yes(parser)


def add_yes(parser: Parser) -> None:
    parser.add_argument("-y", "--yes", action="store_true", help="replace an existing file without asking")


def add_as_shot(parser: Parser) -> None:
    parser.add_argument("--as-shot", action="store_true", help="neither steady a clip nor even out its exposure")


def add_encoder_flags(parser: Parser) -> Any:
    group = parser.add_argument_group("the encoder")
    group.add_argument("--preset", choices=PRESETS, metavar="P", help=f"x264's ({DEFAULT_PRESET}; live, ultrafast)")
    rate_control = group.add_mutually_exclusive_group()
    rate_control.add_argument("--crf", type=whole(1, 51), metavar="N", help=f"lower is finer (default: {DEFAULT_CRF})")
    rate_control.add_argument("--bitrate", type=typed(units.bit_rate), metavar="B", help="such as 6M or 6000k")
    return group


def typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Have argparse show the parser's own message."""

    def read(text: str) -> T:
        try:
            return parse(text)
        except (ValueError, UnstillError) as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return read


def whole(low: int, high: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ValueError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return typed(read)
