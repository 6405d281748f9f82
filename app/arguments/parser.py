"""A parser that complains in one line."""

import argparse
from typing import NoReturn


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def examples_text(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  unstill {line}" for line in lines)


def add_verbose(parser: Parser) -> None:
    # With no default, a command's parser leaves alone what was given before its name.
    parser.add_argument(
        "--verbose", action="store_true", default=argparse.SUPPRESS, help="show the log, on standard error"
    )
