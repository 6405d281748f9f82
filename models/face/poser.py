"""From a face state, settings and idling to the avatar's own pose and shape."""

from fractions import Fraction

import numpy as np

from unstill.models.face import expressions
from unstill.models.face.expressions import BLINKS, lid_gaps, smoothstep
from unstill.models.face.idle_motion import Idler
from unstill.models.face.landmarks import INNER_LIPS, LIDS
from unstill.models.face.lips import fuller_lips, lip_heights
from unstill.models.face.model import Avatar
from unstill.models.face.pose import Pose, parted
from unstill.models.face.settings import EXPRESSIONS, TURNS
from unstill.models.face.space import Components
from unstill.models.face.state import FaceState
from unstill.models.model import Run
from unstill.models.planes import Array
from unstill.models.settings import Values

_MOST_ROLL, _EASING_DEGREES = 25, 5
# Past its views, light, ears and hair don't turn with the mesh. It turns further by this share, to match a driver.
_OVERTURN = np.array([0.1, 0.1, 0])
_SAME_PERSON, _OTHER_PERSON = 0.005, 0.008  # spans
_CLOSING, _CLOSED = 0.62, 0.84
_THINNEST = 0.5  # of a lip's usual height
_MOST_TRAVEL = np.array([0.4, 0.2, 0.12])


class Poser:
    def __init__(self, avatar: Avatar, run: Run) -> None:
        self._avatar, self._idler = avatar, Idler(run.seed, run.loop)
        self._range = np.column_stack([avatar.turn_range, (-_MOST_ROLL, _MOST_ROLL)])
        self._seen_range = np.quantile(avatar.views.angles, (0.08, 0.92), axis=0)
        self._blinks = expressions.generic(avatar.neutral)[BLINKS]
        self._fuller_lips = fuller_lips(avatar.neutral)
        own = np.concatenate([expressions.generic(avatar.neutral), avatar.views.changes])
        flat = own[..., :2].reshape(len(own), -1)
        self._own, self._unmix = flat, np.linalg.solve(flat @ flat.T + 1e-3 * np.eye(len(own)), flat)
        self.space = Components.of(avatar.views.changes.reshape(len(avatar.views.changes), -1))

    def posed(self, time: Fraction, settings: Values, face_state: FaceState) -> tuple[Pose, Array]:
        """The pose, and the change from the neutral shape."""
        avatar, rest = self._avatar, self._avatar.head.rest
        driven, idle = face_state.presence, (1 - face_state.presence) * settings["idle"]
        sway, drift, amounts = self._idler.at(time)
        sway, amounts = avatar.articulation.applied(face_state, idle * sway, idle * amounts, settings["idle"])
        angles = driven * face_state.angles + (1 - driven) * rest.angles + sway + [settings[s.name] for s in TURNS]
        travel = _MOST_TRAVEL * np.tanh((driven * face_state.travel + idle * drift) / _MOST_TRAVEL)
        angles = eased(angles, *self._range)
        if avatar.method != "thesis":
            angles += driven * _OVERTURN * (angles - np.clip(angles, *self._seen_range))
        pose = Pose(angles, rest.centre + rest.span * travel[:2], rest.span * np.exp(travel[2]))

        amounts = amounts + [settings[s.name] for s in EXPRESSIONS]
        manner = driven * self._manner(face_state.neutral)
        usual = 1 + lid_gaps(manner) / lid_gaps(avatar.neutral)
        shut = 1 - usual * (1 - driven * self._lid_travel(face_state)) * (1 - np.minimum(amounts[BLINKS], 1))
        # In profile the tracker guesses at half of the face.
        trusted = driven * (1 - 0.8 * smoothstep(25, 45, np.hypot(*face_state.angles[:2])))
        change = manner + trusted * self._retargeted(face_state) + np.tensordot(amounts, avatar.named, 1)
        if avatar.method == "thesis":
            return pose, self.space.nearest(change.ravel()).reshape(change.shape)
        # To the tracker, a shut eye is a tenth open.
        shut += (1 - shut) * smoothstep(_CLOSING, _CLOSED, shut)
        change += np.tensordot(shut + lid_gaps(change) / lid_gaps(avatar.neutral), self._blinks, 1)
        return pose, _uncrossed(avatar.neutral + change, shut) - avatar.neutral

    def _lid_travel(self, face_state: FaceState) -> Array:
        """Eyes differ in size, so a lid goes by its share of the way. That is more for small eyes, or it is missed."""
        if face_state.neutral is None:
            return face_state.shut
        larger = lid_gaps(face_state.neutral).mean() / lid_gaps(self._avatar.neutral).mean()
        return np.minimum(face_state.shut * np.clip(larger, 1, 1.3), 1)

    def _retargeted(self, face_state: FaceState) -> Array:
        """The driver's change. Lips thin and swell by the same share, so full ones don't make thin ones vanish."""
        if face_state.neutral is None:
            return face_state.change
        ratios = lip_heights(self._avatar.neutral) / np.maximum(lip_heights(face_state.neutral), 0.01)
        more = (np.minimum(ratios, 1.3) - 1) * lip_heights(face_state.change)
        least = (_THINNEST - 1) * lip_heights(self._avatar.neutral) - lip_heights(face_state.change)
        return face_state.change + np.tensordot(np.maximum(more, least), self._fuller_lips, 1)

    def _manner(self, drivers_neutral: Array | None) -> Array:
        """What the driver's neutral face is as an expression of the avatar's: nothing, unless it is its own person.

        Two captures never find quite the same neutral. But where the avatar's own expressions explain the
        difference, it is one of mood and not of bones.
        """
        neutral = self._avatar.neutral
        if drivers_neutral is None:
            return np.zeros_like(neutral)
        difference = parted(drivers_neutral, neutral)[1] - neutral
        flat = difference[:, :2].ravel()
        return difference * smoothstep(_OTHER_PERSON, _SAME_PERSON, np.std(flat - self._unmix @ flat @ self._own))


def eased(values: Array, low: Array, high: Array) -> Array:
    """Unchanged within the bounds, and slowing to a stop a little beyond."""
    inner = np.clip(values, low, high)
    return inner + _EASING_DEGREES * np.tanh((values - inner) / _EASING_DEGREES)


def _uncrossed(shape: Array, shut: Array) -> Array:
    """Lids and lips meet, and go no further. Shut lids meet all along, and in depth, or a nod would part them."""
    for (upper, lower), share in zip(LIDS, smoothstep(0.75, 1, shut), strict=True):
        shape[upper] += share * (shape[lower] - shape[upper])
    for upper, lower in (*LIDS, INNER_LIPS):
        overlap = np.maximum(shape[upper, 1] - shape[lower, 1], 0) / 2
        shape[upper, 1] -= overlap
        shape[lower, 1] += overlap
    return shape
