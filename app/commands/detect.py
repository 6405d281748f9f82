"""`unstill detect`."""

from argparse import Namespace

from unstill.app.arguments.flags import options_from
from unstill.app.sessions.detection import write_detections
from unstill.app.sessions.options import DetectOptions
from unstill.app.system.console import Console


def run(args: Namespace) -> None:
    print(write_detections(args.model, args.clip, options_from(args, DetectOptions), args.output, args.yes, Console()))
