"""`unstill play`."""

from argparse import Namespace

from unstill.app.arguments.flags import options_from
from unstill.app.arguments.overrides import overrides_from
from unstill.app.control.live_play import play_show
from unstill.app.control.options import PlayOptions
from unstill.app.sessions.status import ConsoleStatus


def run(args: Namespace) -> None:
    play_show(args.sources, overrides_from(args), options_from(args, PlayOptions), args.yes, ConsoleStatus())
