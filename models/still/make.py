"""From a photo and its marks to a model."""

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.still.flicker import glow_of
from unstill.models.still.growing import grown
from unstill.models.still.images import pixels_at
from unstill.models.still.marks import Marks
from unstill.models.still.model import AnimatedStill
from unstill.models.still.settings import MOTIONS
from unstill.models.still.snapping import snapped

_NOWHERE = np.zeros((0, 2))


def animated(photo: Array, marks: Marks, reporter: Reporter = SILENT) -> AnimatedStill:
    _check(marks)
    rgb, places, masks = _over_grey(photo), marks.arrows[:, :2], {}
    marked = [name for name in MOTIONS if name in marks.paint or (name == "flow" and len(places))]
    for name in reporter.track(marked, "Finding edges"):
        if name not in marks.paint:
            masks[name] = grown(rgb, places)
        elif name == "flicker":  # a glow has no edge
            masks[name] = marks.paint[name]
        else:
            masks[name] = snapped(rgb, marks.paint[name], places if name == "flow" else _NOWHERE)
    if "flicker" in masks and not glow_of(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), masks["flicker"]).any():
        raise UnfitInputError("there is no light under --flicker; paint over the lamps, and a little round them")
    for name in ("flow", "ripple"):
        if name in masks and "sway" in masks and not (masks[name] & ~masks["sway"]).any():
            raise UnfitInputError(f"--sway covers all of the {name}, and is in front of it; paint less of it white")
    return AnimatedStill(photo, marks, masks)


def written(arrow: Array) -> str:
    return ",".join(f"{part:g}" for part in arrow)


def _check(marks: Marks) -> None:
    arrows, paint = marks.arrows, marks.paint
    if not len(arrows) and not paint:
        raise UnfitInputError(
            "nothing is marked to move; give an arrow, as --flow X,Y,DX,DY, or a mask to --ripple, --sway or --flicker"
        )
    if (len(arrows) or "flow" in paint) and not arrows[:, 2:].any():
        cause = "every arrow stands still" if len(arrows) else "--mask says what may flow, but not which way"
        raise UnfitInputError(f"{cause}; give a place and its velocity, such as --flow 0.5,0.5,0,0.1")
    if "flow" in paint:
        for arrow in arrows[~paint["flow"][pixels_at(arrows[:, :2], paint["flow"].shape)]]:
            raise UnfitInputError(
                f"the arrow {written(arrow)} begins outside --mask; "
                "move it onto the white, counting from the top left, or paint the mask wider"
            )


def _over_grey(photo: Array) -> Array:
    alpha = photo[..., 3:] / np.float32(255)
    return (128 + alpha * (photo[..., :3] - np.float32(128))).astype(np.uint8) if alpha.size else photo
