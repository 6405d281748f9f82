"""`unstill eyes`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from unstill.app.kinds.face import captures
from unstill.app.kinds.face.eyes_sheet import draw_sheet
from unstill.app.kinds.face.weights import load_weights
from unstill.app.media.image.files import write_png
from unstill.app.show.assets import AssetCache
from unstill.app.system.console import Console
from unstill.app.system.files import check_target
from unstill.models.errors import UnstillError, error_context
from unstill.models.face.expressions import lid_gaps
from unstill.models.face.eyes import CORNER_CLASSES, LID_CLASSES, EyeStudy, cut_eyes
from unstill.models.face.pose import upright
from unstill.models.face.tracker import Tracker
from unstill.models.planes import Array

_FROM_A_CLIP = 4
_OPEN = 0.06  # spans between the lids


def run(args: Namespace) -> None:
    console, inputs = Console(), captures.files_of(args.inputs)
    if args.output.suffix.lower() != ".png":
        raise UnstillError(f"{args.output}: a sheet is a PNG picture; end its name with .png")
    check_target(args.output, replace=args.yes, inputs=inputs)
    tracker, names, eyes = Tracker(load_weights(console)), [], []
    for path in console.track(inputs, "Finding eyes", len(inputs)):
        for name, rgb in _pictures(path, console):
            if (points := tracker.find(rgb)) is None:
                console.note(f"{name}: left out (no face)")
                continue
            for side, gap, eye in zip(("left", "right"), lid_gaps(upright(points)), cut_eyes(rgb, points), strict=True):
                if gap > _OPEN:
                    names.append(f"{name}, {side}")
                    eyes.append(eye)
    with error_context(args.inputs[0] if len(args.inputs) == 1 else "these faces"):
        study = EyeStudy(eyes)
    write_png(args.output, draw_sheet(study, names))
    rows = [
        {
            "eye": name,
            "lid": LID_CLASSES[study.lids.labels[number]],
            "lid_scores": study.lids.scores[number].tolist(),
            "corner": CORNER_CLASSES[study.corners.labels[number]],
            "corner_scores": study.corners.scores[number].tolist(),
        }
        for number, name in enumerate(names)
    ]
    print(json.dumps(rows, indent=1) if args.json else args.output)


def _pictures(path: Path, console: Console) -> Iterator[tuple[str, Array]]:
    if AssetCache().kind(path) == "picture":
        yield str(path), next(iter(captures.of_photos([path]).read([0])))
        return
    capture_set = captures.of_clip(path, None, None, console)
    numbers = range(0, capture_set.count, -(-capture_set.count // _FROM_A_CLIP))
    yield from zip((f"{path} {n + 1}" for n in range(len(numbers))), capture_set.read(numbers), strict=False)
