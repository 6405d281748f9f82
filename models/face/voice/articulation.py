"""How one person's face moves with their speech."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unstill.models.contents import Contents
from unstill.models.face.anatomy import FaceAnatomy
from unstill.models.face.capture_set import CaptureSet, Faces
from unstill.models.face.expressions import MOUTH_OPEN, NAMES
from unstill.models.face.state import FaceState
from unstill.models.planes import Array
from unstill.models.settings import Json


@dataclass(frozen=True, eq=False)
class Articulation:
    @classmethod
    def of(cls, captures: CaptureSet, faces: Faces, anatomy: FaceAnatomy) -> Self:
        return cls()

    @classmethod
    def restored(cls, contents: Contents) -> Self:
        return cls()

    def arrays(self) -> dict[str, Array]:
        return {}

    def info(self) -> dict[str, Json]:
        return {}

    def applied(self, face_state: FaceState, angles: Array, amounts: Array) -> tuple[Array, Array]:
        """Idling's angles and its amount of each named expression, with what any speech makes of them."""
        return angles, amounts + face_state.voice * (np.arange(len(NAMES)) == MOUTH_OPEN)
