"""The flags of `play` and `export` that override layers' settings."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from unstill.app.arguments.flags import add_flags, given, plain_value, typed
from unstill.app.arguments.parser import Parser
from unstill.app.kinds.registry import kinds
from unstill.app.show.settings import DRIVE, TURN
from unstill.models.settings import Flag, Setting


def add_sources(parser: Parser) -> None:
    what = "a clip, a model, an image or a scene file; several stack as layers, bottom first"
    parser.add_argument("sources", nargs="+", type=Path, metavar="SOURCE", help=what)
    what = "the clip or the audio that avatars follow, which is heard too; or `microphone`, which is not"
    parser.add_argument("--drive", metavar="CLIP", help=what)


def add_overrides(parser: Parser) -> None:
    group = parser.add_argument_group("overriding the scene's settings")
    what = "any setting of a scene file's layers; 2.NAME is for the second alone"
    group.add_argument("--set", action="append", default=[], type=typed(_assignment), metavar="NAME=VALUE", help=what)
    add_flags(group, [replace(one, help=f"{one.help}: {one.takes}", flag=Flag(one.flag.metavar)) for one in _flagged()])


def overrides_from(args: argparse.Namespace) -> dict[str, Any]:
    return given(args, [*_flagged(), DRIVE]) | dict(args.set)


def _flagged() -> list[Setting]:
    return [*{one.name: one for kind in kinds().values() for one in kind.flags}.values(), TURN]


def _assignment(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError("a setting needs a name and a value; write it as opacity=0.5")
    return name.strip().replace("-", "_"), plain_value(value)
