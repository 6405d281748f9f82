"""`unstill bake`."""

from argparse import Namespace

from unstill.app.arguments.flags import options_from
from unstill.app.arguments.overrides import overrides_from
from unstill.app.sessions.baking.bake import bake_show
from unstill.app.sessions.options import BakeOptions
from unstill.app.system.console import Console


def run(args: Namespace) -> None:
    options = options_from(args, BakeOptions)
    print(bake_show(args.sources, overrides_from(args), options, args.output, args.yes, Console()))
