"""How one person's face moves with their speech."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.face.anatomy import FaceAnatomy
from unstill.models.face.capture_set import CaptureSet
from unstill.models.face.expressions import (
    BLINKS,
    GAPE,
    MOUTH_OPEN,
    PUCKER,
    RAISED_BROWS,
    SMILE,
    WIDENING,
    lip_gap,
    mouth_width,
    smoothstep,
)
from unstill.models.face.idle_motion import blink
from unstill.models.face.screening import Faces
from unstill.models.face.state import FaceState
from unstill.models.face.voice.fitting import GENERIC, MOST_WEIGHT, personal_fit, terms
from unstill.models.face.voice.listener import LEADS
from unstill.models.planes import Array
from unstill.models.settings import Json

_ACCENT_TURN, _PHRASE_TURN = np.array([0, -2.0, 0]), np.array([0, 0.8, 0])  # degrees: a nod, from a raised chin
_BROWS = 0.3
_WIDEST = 0.6  # of a smile: more reads as one


@dataclass(frozen=True, eq=False)
class Articulation:
    weights: Array = field(default_factory=GENERIC.copy)  # from `terms` to the mouth's opening and width
    lead: int | None = None  # hops by which the lips are ahead of the usual, if they were fitted to a clip

    @classmethod
    def of(cls, captures: CaptureSet, faces: Faces, anatomy: FaceAnatomy) -> Self:
        if captures.audio is None:
            return cls()
        mouths = np.column_stack([lip_gap(anatomy.changes) / GAPE, mouth_width(anatomy.changes) / WIDENING])
        fit = personal_fit(captures.audio.read, np.array(faces.numbers) / captures.audio.rate, mouths)
        return cls(*fit) if fit else cls()

    @classmethod
    def restored(cls, contents: Contents) -> Self:
        if not contents.arrays.keys() & {"voice-weights", "voice-lead"}:
            return cls()
        weights = contents.array("voice-weights", np.float32, *GENERIC.shape)
        lead = int(contents.array("voice-lead", np.int16, 1)[0])
        if abs(weights).max() > MOST_WEIGHT or lead not in LEADS:
            raise DamagedModelError("its voice is out of range")
        return cls(weights.astype(float), lead)

    def arrays(self) -> dict[str, Array]:
        if self.lead is None:
            return {}
        return {"voice-weights": self.weights.astype(np.float32), "voice-lead": np.array([self.lead], np.int16)}

    def info(self) -> Json:
        return {"voice": "generic" if self.lead is None else "fitted to its clip"}

    def applied(self, face_state: FaceState, angles: Array, amounts: Array, idle: float = 1) -> tuple[Array, Array]:
        """Idling's angles and its amount of each named expression, with what any speech makes of them.

        `idle` scales all but the mouth.
        """
        if (speech := face_state.speech) is None:
            return angles, amounts
        opening, width = terms(speech.mouths[LEADS.index(self.lead or 0)]) @ self.weights
        amounts = amounts.copy()
        amounts[MOUTH_OPEN] += min(max(opening, 0), 1.2)
        amounts[SMILE] += _WIDEST * np.tanh(max(width, 0))
        amounts[PUCKER] += min(max(-width, 0), 1)
        amounts[RAISED_BROWS] += idle * _BROWS * max(speech.accent, 0)
        # A blink at the end of a phrase takes the place of any of idling's that would soon follow.
        idling = amounts[BLINKS] * (
            1 - smoothstep(0, 0.08, speech.since_blink) * smoothstep(2, 1.9, speech.since_blink)
        )
        amounts[BLINKS] = np.maximum(idling, idle * blink(speech.since_blink))
        return angles + idle * (speech.accent * _ACCENT_TURN + speech.phrase * _PHRASE_TURN), amounts
