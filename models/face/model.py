"""An avatar: key views of one head, and the mesh that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.face import expressions, limits
from unstill.models.face.atlas import Atlas
from unstill.models.face.head import Head
from unstill.models.face.landmarks import COUNT
from unstill.models.face.pictures import Packed
from unstill.models.face.pose import Pose
from unstill.models.face.settings import FACE_SETTINGS
from unstill.models.face.voice.articulation import Articulation
from unstill.models.model import Format, Player, Run
from unstill.models.planes import Array, Layout
from unstill.models.settings import Setting

KIND = "face"
# How far it turns and nods past its views, and how far in any case, in degrees
_BEYOND, _ANYWAY = np.array([14, 10]), np.array([26, 20])


@dataclass(frozen=True, eq=False)
class Views:
    pictures: Sequence[Packed]  # the first is the body too; the others need show only the head
    corners: Array  # of those
    angles: Array
    changes: Array  # from the neutral shape
    points: Array  # every vertex, in each view
    slips: Array  # the part of `points` that optical flow added


@dataclass(frozen=True, eq=False)
class Avatar:
    method: str
    neutral: Array
    named: Array  # the change that each named expression makes
    depth_from_views: bool
    head: Head
    views: Views
    backdrop: Packed
    corner: Array  # where in the backdrop all points are counted from
    articulation: Articulation

    kind, opaque = "face", True

    @property
    def format(self) -> Format:
        return Format(Layout(*self.backdrop.size), Fraction(30))

    @property
    def settings(self) -> Sequence[Setting]:
        return FACE_SETTINGS

    @cached_property
    def atlas(self) -> Atlas:
        return Atlas.of(self.views.pictures, self.views.corners, self.views.points, self.head)

    @property
    def body_box(self) -> Array:
        """The near and the far corner of the first view."""
        return self.views.corners[0] + np.array([(0, 0), self.views.pictures[0].size])

    @property
    def turn_range(self) -> Array:
        """The least and the most yaw and pitch."""
        angles = self.views.angles[:, :2]
        return np.array(
            [np.minimum(angles.min(axis=0) - _BEYOND, -_ANYWAY), np.maximum(angles.max(axis=0) + _BEYOND, _ANYWAY)]
        )

    def start(self, run: Run) -> Player:
        from unstill.models.face.player import FacePlayer

        return FacePlayer(self, run)

    def lacks(self) -> list[str]:
        shown = expressions.amounts(self.views.changes, self.neutral).max(axis=0)
        (left, down), (right, up) = self.views.angles[:, :2].min(axis=0), self.views.angles[:, :2].max(axis=0)
        enough = {
            "with an open mouth": shown[expressions.MOUTH_OPEN] > 0.4,
            "with a smile": shown[expressions.SMILE] > 0.4,
            "with shut eyes": shown[expressions.BLINKS].min() > 0.7,
            "turned to the viewer's left": left < -10,
            "turned to the viewer's right": right > 10,
            "looking up or down": up - down > 10,
        }
        return [f"no view {what}" for what, there in enough.items() if not there]

    def info(self) -> dict[str, Any]:
        width, height = self.backdrop.size
        (left, _), (right, _) = self.turn_range
        return {
            "kind": KIND,
            "method": self.method,
            "width": width,
            "height": height,
            "views": len(self.views.pictures),
            "depth": "from the views" if self.depth_from_views else "the tracker's",
            "turns": f"{left:.0f} to {right:.0f} degrees",
            "lacks": "; ".join(self.lacks()) or None,
            **self.articulation.info(),
        }

    def contents(self) -> Contents:
        head, views = self.head, self.views
        numbers = {
            **{"neutral": self.neutral, "named": self.named, "rest-face": head.rest_face, "outer": head.outer},
            **{"rest": np.array([*head.rest.angles, *head.rest.centre, head.rest.span])},
            **{"angles": views.angles, "changes": views.changes, "points": views.points, "slips": views.slips},
        }
        arrays = {name: array.astype(np.float32) for name, array in numbers.items()}
        arrays |= {"triangles": head.triangles.astype(np.int16), **self.backdrop.arrays("backdrop")}
        arrays |= self.articulation.arrays()
        for number, picture in enumerate(views.pictures):
            arrays |= picture.arrays(f"view-{number}")
        arrays["boxes"] = np.column_stack([views.corners, [one.size for one in views.pictures]]).astype(np.int16)
        sides = *self.backdrop.size, *self.corner.tolist()
        settings = dict(zip(("width", "height", "left", "top"), sides, strict=True))
        return Contents(KIND, settings | {"method": self.method, "depth_from_views": self.depth_from_views}, arrays)


def restore(contents: Contents) -> Avatar:
    def numbers(name: str, bound: float, *shape: int | None) -> Array:
        array = contents.array(name, np.float32, *shape)
        if not array.size or np.abs(array).max() > bound:
            raise DamagedModelError(f"{name}.npy is out of range")
        return array.astype(float)

    method, far = contents.settings.get("method"), 10 * limits.MAX_SIDE
    if not isinstance(method, str) or method not in limits.METHODS:
        raise DamagedModelError("method is missing or unknown")
    width, height = (contents.number(side, 2, limits.MAX_SIDE) for side in ("width", "height"))
    angles, outer, rest = numbers("angles", 180, None, 3), numbers("outer", far, None, 2), numbers("rest", far, 6)
    neutral, triangles = numbers("neutral", 10, COUNT, 3), contents.array("triangles", np.int16, None, 3).astype(int)
    count, vertices = len(angles), COUNT + len(outer)
    corners, sizes = np.hsplit(_boxes(contents, count), 2)
    too_large = count > limits.METHODS[method].most_views or sizes.prod(axis=1).sum() > limits.MAX_VIEW_PIXELS
    if too_large or vertices > limits.MAX_VERTICES or len(triangles) > 2 * limits.MAX_VERTICES:
        raise DamagedModelError("it is larger than any avatar")
    face_like = (
        expressions.lid_gaps(neutral).min() > 0
        and expressions.mouth_width(neutral) > 0.1
        and 1 <= rest[5] <= 2 * limits.MAX_SPAN
    )
    if not face_like or not len(triangles) or ((triangles < 0) | (triangles >= vertices)).any():
        raise DamagedModelError("its mesh is not a face's")
    views = Views(
        [
            Packed.restored(contents, f"view-{number}", (x, y), alpha=True)
            for number, (x, y) in enumerate(sizes.tolist())
        ],
        corners,
        angles,
        numbers("changes", 10, count, COUNT, 3),
        *(numbers(name, far, count, vertices, 2) for name in ("points", "slips")),
    )
    avatar = Avatar(
        method,
        neutral,
        numbers("named", 10, len(expressions.NAMES), COUNT, 3),
        contents.settings.get("depth_from_views") is True,
        Head(Pose(rest[:3], rest[3:5], rest[5]), numbers("rest-face", far, COUNT, 2), outer, triangles),
        views,
        Packed.restored(contents, "backdrop", (width, height), alpha=False),
        np.array([contents.number(side, 0, limits.MAX_SIDE) for side in ("left", "top")]),
        Articulation.restored(contents),
    )
    _ = avatar.atlas, avatar.backdrop.rgba()  # so that damage is found now, not at the first frame
    return avatar


def _boxes(contents: Contents, count: int) -> Array:
    """Each view's corner and size. In the first format, every view is whole."""
    if "boxes" not in contents.arrays:
        size = [contents.number(side, 2, limits.MAX_SIDE) for side in ("view_width", "view_height")]
        return np.tile([0, 0, *size], (count, 1))
    boxes = contents.array("boxes", np.int16, count, 4).astype(int)
    if np.abs(boxes).max() > 2 * limits.MAX_SIDE or boxes[:, 2:].min() < 1:
        raise DamagedModelError("boxes.npy is out of range")
    return boxes
