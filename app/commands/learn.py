"""`unstill learn`."""

from argparse import Namespace

from unstill.app.kinds.scene.maker import LearnOptions, learn_clip
from unstill.app.media.model_files import is_model, save_model
from unstill.app.show.assets import advise
from unstill.app.system.console import Console
from unstill.app.system.files import check_target
from unstill.models.errors import UnstillError


def run(args: Namespace) -> None:
    if is_model(args.clip):
        raise UnstillError(f"{args.clip}: this is a model or an archive, not a clip; give a video file")
    check_target(args.output, replace=args.yes, inputs=[args.clip, args.mask])
    flags = args.start, args.duration, args.size, args.mask, args.method, args.as_shot
    options = LearnOptions(*flags, still=args.still, only_moving=args.only_moving)
    model = learn_clip(args.clip, options, Console())
    save_model(model, args.output)
    advise(args.clip, model, Console())
    print(args.output)
