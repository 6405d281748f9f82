"""`unstill studio`."""

from argparse import Namespace

from unstill.app.arguments.flags import options_from
from unstill.app.control.options import StudioOptions
from unstill.app.studio.session import run_studio


def run(args: Namespace) -> None:
    run_studio(args.sources, options_from(args, StudioOptions))
