"""`unstill play`."""

import json
import secrets
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import asdict

from unstill.app.arguments import given_settings
from unstill.app.console import Console
from unstill.app.files import check_target, open_input, writing
from unstill.app.loop import Controls
from unstill.app.outputs.window import KEYS, Window, start_glfw
from unstill.app.playing import play
from unstill.app.sources import open_source
from unstill.app.stage import Stage, output_format
from unstill.app.units import clock
from unstill.models.errors import blaming
from unstill.models.model import Run


def run(args: Namespace) -> None:
    console, controls = Console(), Controls()
    if args.stats:
        check_target(args.stats, replace=args.yes, inputs=[args.source])
    open_input(args.source).close()
    if windowed := "window" in (args.to or ["window"]):
        start_glfw()  # before learning: with no display, that wait would be for nothing
    model = open_source(args.source, console, as_shot=args.as_shot)
    format_ = output_format(model.format, args.size, args.fps)
    seed = secrets.randbelow(10**9) if args.seed is None else args.seed
    console.note(f"Playing with --seed {seed}; {KEYS if windowed else 'Ctrl-C stops'}")
    count = args.duration and max(1, round(args.duration * format_.rate))

    def open_stage() -> Stage:
        return Stage(model, Run(seed, format_.rate), given_settings(args), format_)

    with ExitStack() as stack, blaming(args.source):
        window = None
        if windowed:
            monitor = 0 if args.fullscreen and args.monitor is None else args.monitor
            window = Window(f"{args.source.name} - Unstill", format_, monitor, controls, console)
            stack.callback(window.close)
        counts = play(open_stage, round(args.start * format_.rate), count, window, controls)
    console.note(f"{counts.frames} frames in {clock(counts.seconds)}: {counts.late} late, {counts.dropped} dropped")
    if args.stats:
        with writing(args.stats) as file:
            file.write(json.dumps({**asdict(counts), "seed": seed}, indent=1).encode() + b"\n")
