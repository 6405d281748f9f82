"""`unstill demo`."""

import tempfile
from argparse import Namespace
from pathlib import Path

from unstill.app.control.live_play import play_show
from unstill.app.control.options import PlayOptions
from unstill.app.kinds.scene.demo_footage import write_footage
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import learn_clip
from unstill.app.media.model_files import save_model
from unstill.app.outputs.display import NoDisplayError, start_glfw
from unstill.app.sessions.export import export_show
from unstill.app.sessions.options import ExportOptions
from unstill.app.sessions.status import ConsoleStatus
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
            play_show([model], {}, PlayOptions.of({"duration": args.duration}), args.yes, ConsoleStatus())
        else:
            options = ExportOptions.of({"duration": args.duration or FALLBACK_SECONDS})
            print(export_show([model], {}, options, output, True, console))
