"""Every command that a kind declares, such as `unstill learn` and `unstill tile`."""

from argparse import Namespace

from unstill.app.arguments.flags import options_from
from unstill.app.kinds.models import make_files
from unstill.app.kinds.registry import makers
from unstill.app.system.console import Console


def run(args: Namespace) -> None:
    maker = makers()[args.command]
    inputs = args.inputs if maker.inputs.several else [*filter(None, [args.inputs])]
    for line in make_files(maker, inputs, options_from(args, maker.options), args.output, args.yes, Console()):
        print(line)
