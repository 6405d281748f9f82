"""`unstill demo`."""

import tempfile
from argparse import Namespace
from pathlib import Path

from unstill.app.arguments import build_parser
from unstill.app.commands import export, play
from unstill.app.kinds.scene.demo_footage import write_footage
from unstill.app.kinds.scene.maker import LearnOptions, learn_clip
from unstill.app.media.model_files import save_model
from unstill.app.outputs.window import NoDisplayError, start_glfw
from unstill.app.system.console import Console
from unstill.app.system.files import check_target, unused_name

FALLBACK, FALLBACK_SECONDS = Path("unstill-demo.mp4"), 20


def run(args: Namespace) -> None:
    console = Console()
    output: Path | None = args.output
    if output is not None:
        check_target(output, replace=args.yes)
    else:
        try:
            start_glfw()
        except NoDisplayError:
            console.note("There is no display, so the demo writes a video")
            output = unused_name(FALLBACK.absolute())
    with tempfile.TemporaryDirectory(prefix="unstill-") as folder:
        clip, model = Path(folder, "lake.mp4"), Path(folder, "lake.unstill")
        write_footage(clip, console)
        save_model(learn_clip(clip, LearnOptions(), console), model)
        if output is None:
            duration = [] if args.duration is None else [f"--duration={float(args.duration):f}"]
            play.run(build_parser().parse_args(["play", str(model), *duration]))
        else:
            flags = [f"--output={output}", "-y", f"--duration={float(args.duration or FALLBACK_SECONDS):f}"]
            export.run(build_parser().parse_args(["export", str(model), *flags]))
