"""The command that makes a picture maze: `maze`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import add_command, add_output, typed, whole
from unstill.app.show.settings import MAX_SEED, WORDS
from unstill.models.maze import options
from unstill.models.settings import Setting


def maze(commands: Any) -> None:
    parser = add_command(
        commands,
        "maze",
        "make a maze whose solution draws a picture",
        "maze cat.jpg -o cat.pdf --solution answer.pdf",
        'maze --text "Ada is 7" -o card.png --cells 120',
        "maze logo.png -o logo.unstill",
    )
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("picture", type=Path, nargs="?", metavar="PICTURE")
    subject.add_argument("--text", type=typed(WORDS.checked), metavar="WORDS", help="draw these, not a picture")
    add_output(parser, "a .png, .svg, .pdf or .json, or a model to play: .unstill")
    add = parser.add_argument
    add("--solution", type=Path, metavar="FILE", help="also write it solved, as a .png, .svg or .pdf")
    add("--cells", type=_checked(options.CELLS, str), metavar="W[xH]", help=_help(options.CELLS))
    add("--target", choices=options.TARGET.options, help=_help(options.TARGET))
    add("--invert", action="store_true", help=options.INVERT.help)
    add("--difficulty", type=_checked(options.DIFFICULTY, float), metavar="D", help=_help(options.DIFFICULTY))
    for end in options.START, options.GOAL:
        add(f"--{end.name}", type=_checked(end, _numbers), metavar="X,Y", help=end.help)
    add("--seed", type=whole(0, MAX_SEED), default=0, metavar="N", help="another gives another maze (default: 0)")
    add("--font", metavar="FONT", help="of the text: a .ttf or .otf file (default: a bold one from the system)")
    add("--page", type=str.lower, choices=("a4", "letter"), default="a4", help="of a PDF (default: a4)")


def _help(option: Setting) -> str:
    return f"{option.help} (default: {option.default})"


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def _checked(option: Setting, parse: Callable[[str], object]) -> Callable[[str], object]:
    """Reads a flag into plain data that the option accepts."""

    def read(text: str) -> object:
        try:
            value = parse(text)
        except ValueError:
            raise option.refusal(text) from None
        option.checked(value)
        return value

    return typed(read)
