"""What a driver does, in terms that any avatar can follow."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from unstill.models.face.landmarks import COUNT
from unstill.models.planes import Array

if TYPE_CHECKING:
    from unstill.models.face.pose import Pose
    from unstill.models.model import VideoFrame


@dataclass(frozen=True, eq=False)
class Speech:
    """What a voice asks of any face."""

    mouths: Array  # at each of the listener's `LEADS`: the opening, 0 to 1; the width, -1 to 1; and the loudness
    accent: float  # of the present syllable, from -1 to 1
    phrase: float  # how loud the last second was, from 0 to 1
    since_blink: float  # seconds since a phrase ended with one


@dataclass(frozen=True, eq=False)
class FaceState:
    presence: float = 0  # 1 while a face drives, easing to 0 when it has gone
    angles: Array = field(default_factory=lambda: np.zeros(3))
    travel: Array = field(default_factory=lambda: np.zeros(3))  # from the usual place: in spans, then the log of zoom
    change: Array = field(default_factory=lambda: np.zeros((COUNT, 3)))  # from the driver's own neutral shape
    shut: Array = field(default_factory=lambda: np.zeros(2))  # each eye: 0 as usual, 1 shut
    neutral: Array | None = None  # that shape
    speech: Speech | None = None
    face: "tuple[Pose, Array] | None" = None  # the pose and shape in the driver's picture, if it shows a face
    video_frame: "VideoFrame | None" = None  # that picture
