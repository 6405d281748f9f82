"""From faces to a study of their eyes."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from unstill.app.kinds.face import captures
from unstill.app.kinds.face.descriptor import EyesOptions
from unstill.app.kinds.face.eyes_sheet import draw_sheet
from unstill.app.kinds.face.weights import load_weights
from unstill.app.media.folders import with_contents
from unstill.app.media.image.files import write_png
from unstill.app.media.types import media_type
from unstill.app.system.files import Replace, check_target
from unstill.models.errors import UnstillError, error_context
from unstill.models.face.expressions import lid_gaps
from unstill.models.face.eyes import CORNER_CLASSES, LID_CLASSES, EyeStudy, cut_eyes
from unstill.models.face.pose import upright
from unstill.models.face.tracker import Tracker
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.settings import Json, Media

_FROM_A_CLIP = 4
_OPEN = 0.06  # spans between the lids


def write(
    inputs: Sequence[Media], options: EyesOptions, path: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path | str]:
    if path.suffix.lower() != ".png":
        raise UnstillError(f"{path}: a contact sheet is a PNG image; end its name with .png")
    check_target(path, replace=replace, inputs=with_contents(inputs))
    rows, sheet = study_eyes(inputs, reporter)
    write_png(path, sheet)
    yield json.dumps(rows, indent=1) if options.json else path


def study_eyes(inputs: Sequence[Media], reporter: Reporter) -> tuple[list[Json], Array]:
    """Each eye's classes and scores, and the contact sheet."""
    files = captures.files_of(inputs)
    tracker, names, eyes = Tracker(load_weights(reporter)), [], []
    for path in reporter.track(files, "Finding eyes", len(files)):
        for name, rgb in _images(path, reporter):
            if (points := tracker.find(rgb)) is None:
                reporter.note(f"{name}: left out (no face)")
                continue
            for side, gap, eye in zip(("left", "right"), lid_gaps(upright(points)), cut_eyes(rgb, points), strict=True):
                if gap > _OPEN:
                    names.append(f"{name}, {side}")
                    eyes.append(eye)
    with error_context(inputs[0] if len(inputs) == 1 else "these faces"):
        study = EyeStudy(eyes)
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
    return rows, draw_sheet(study, names)


def _images(path: Media, reporter: Reporter) -> Iterator[tuple[str, Array]]:
    if media_type(path) == "picture":
        yield str(path), next(iter(captures.of_photos([path]).opaque([0])))
        return
    capture_set = captures.of_clip(path, None, None, reporter)
    numbers = range(0, capture_set.count, -(-capture_set.count // _FROM_A_CLIP))
    yield from zip((f"{path} {n + 1}" for n in range(len(numbers))), capture_set.opaque(numbers), strict=False)
