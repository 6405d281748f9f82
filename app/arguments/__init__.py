"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse

from unstill import __version__
from unstill.app.arguments import faces, mazes, reports, scenes, shows, studio, textures
from unstill.app.arguments.grammar import Parser, examples_text

# Each has a module of its name in `app/commands`, with a function `run`.
COMMANDS = (
    shows.demo,
    studio.studio,
    shows.play,
    shows.export,
    scenes.learn,
    scenes.detect,
    mazes.maze,
    textures.tile,
    textures.codebook,
    faces.face,
    faces.eyes,
    reports.info,
    reports.doctor,
)


def build_parser() -> Parser:
    parser = Parser(
        prog="unstill",
        description="A few seconds of water, fire or leaves become a scene that plays for ever.",
        epilog=examples_text("demo", "play lake.mp4", "export lake.mp4 -o hour.mp4 --duration 1h"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unstill {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for declare in COMMANDS:
        declare(commands)
    return parser
