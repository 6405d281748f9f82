"""`unstill export`."""

from argparse import Namespace

from unstill.app.arguments.flags import options_from
from unstill.app.arguments.overrides import overrides_from
from unstill.app.media.encode.codecs import PIPE
from unstill.app.sessions.export import export_show
from unstill.app.sessions.options import ExportOptions
from unstill.app.system.console import Console


def run(args: Namespace) -> None:
    options = options_from(args, ExportOptions)
    if (path := export_show(args.sources, overrides_from(args), options, args.output, args.yes, Console())) != PIPE:
        print(path)
