"""Drawing one region, at its own time, into its tile of the atlas."""

import math
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import partial
from typing import Protocol

import numpy as np

from unstill.models.draws import Draw, Step, Texture, TextureFormat, Uniform, Upload, mixed
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.atlas_layout import AtlasTile
from unstill.models.scene.closed_loop.frame_store import FrameStore, Likeness
from unstill.models.scene.closed_loop.transition import Playhead, morph_share, scheduled_weights, steady_weights
from unstill.models.scene.closed_loop.warp import Flows, Side, Warp

Point = tuple[int, int]
LOOK_AHEAD = 6  # frames
_LASTING_DETAIL = 0.5  # the correlation of two frames' finest detail
_ROLES = "from", "to"


class Itinerary(Protocol):
    def playhead(self, frame: int) -> Playhead: ...

    def __hash__(self) -> int: ...


class RegionPlayer:
    def __init__(
        self,
        name: str,
        tile: AtlasTile,
        frame_store: FrameStore,
        likeness: Likeness,
        flows: Flows,
        still: int,
        *,
        shapes: bool,
        enlarged: int,
    ) -> None:
        self._name, self._tile, self._frame_store, self._likeness = name, tile, frame_store, likeness
        self._still, self._shapes = still, shapes
        self._flows, self._warp = flows, Warp(name, tile, frame_store, enlarged)
        self._mean = self._texture("mean", None, self._uploads(frame_store.mean))
        self._rest = self._recorded("still", still)

    def resting(self) -> list[Step]:
        return self._uploads(self._frame_store[self._still], self._tile.at)

    def steps(self, path: Itinerary, position: Fraction, liveliness: float) -> list[Step]:
        """What fills the tile, `position` frames along the path."""
        frame = nearest(position)
        playhead, offset = path.playhead(frame), float(position - frame)
        self._flows.expect(path.playhead(frame + LOOK_AHEAD), between_frames=bool(offset))
        # A shape is drawn back towards its resting pose, so it needs the still picture only near 0.
        alive = min(1.0, 4 * liveliness) if self._shapes else liveliness
        swing = liveliness if self._shapes else 1.0
        if alive == 1:
            return self._playhead_steps(playhead, offset, swing, self._tile.at)
        live = self._texture("frame", (playhead, offset, swing), self._playhead_steps(playhead, offset, swing))
        weights = np.array([alive, 1 - alive])
        if not self._shapes:
            directions = np.array([direction(self._likeness, playhead), self._likeness.direction(self._still)])
            weights /= np.sqrt(weights @ np.maximum(directions @ directions.T, np.eye(2)) @ weights)
        taps = [*zip([live, self._rest], weights, strict=True), (self._mean, round(1 - weights.sum(), 3))]
        return [mixed(taps, self._tile.rectangles, shift=self._tile.at)]

    def _playhead_steps(self, playhead: Playhead, offset: float, swing: float, at: Point = (0, 0)) -> list[Step]:
        transition, key = playhead.transition, (playhead, offset, swing)
        sides = list(zip(_ROLES, playhead.frames, self._shifts(playhead, offset, swing), strict=False))
        if transition and transition.morphs:
            return self._warp.draws(key, sides, morph_share(playhead.step + offset, transition.length), at)
        fills, gains = zip(*(self._filling(key, side, offset) for side in sides), strict=True)
        if transition is None and gains[0] == 1:
            return fills[0](at)
        source, *targets = (
            self._texture(role, key if offset or swing < 1 else shown, fill((0, 0)))
            for (role, shown, _), fill in zip(sides, fills, strict=True)
        )
        if transition is None:
            return [mixed([(source, gains[0]), (self._mean, 1 - gains[0])], self._tile.rectangles, shift=at)]
        progress = transition.progress(playhead.step + offset)
        if transition.schedule is not None:
            first, second = scheduled_weights(transition.schedule, progress)
            return [self._switch(key, source, targets[0], (first * gains[0], second * gains[1]), at)]
        correlation = float(self._likeness.direction(playhead.source) @ self._likeness.direction(playhead.target))
        a, b = np.multiply(steady_weights(progress, correlation), gains).tolist()
        return [mixed([(source, a), (targets[0], b), (self._mean, 1 - a - b or 1e-9)], self._tile.rectangles, shift=at)]

    def _filling(self, key: Hashable, side: Side, offset: float) -> tuple[Callable[[Point], list[Step]], float]:
        """What draws one run of footage at a place, and the gain that its deviation from the mean then needs.

        Between frames, the nearest is moved along its flow: a blend of two would show a shape's edges twice. But
        ripples also rise and fall in place, so a texture blends in the other frame, if their detail is alike.
        """
        role, shown, shift = side
        other = shown + (1 if offset > 0 else -1)
        if offset and not self._shapes and 0 <= other < len(self._frame_store):
            overall, fine = self._likeness.persistence(shown, other)
            if fine > _LASTING_DETAIL:
                share, back = abs(offset), self._flows.advancing(other, offset + shown - other)
                gain = (1 - 2 * share * (1 - share) * (1 - (overall + fine) / 2)) ** -0.5
                return partial(self._warp.draws, key, [side, (f"{role} next", other, back)], share), gain
        if shift is not self._flows.unmoved and shift.any():
            return partial(self._warp.draws, key, [side], 0), 1.0
        return partial(self._uploads, self._frame_store[shown]), 1.0

    def _shifts(self, playhead: Playhead, offset: float, swing: float) -> list[Array]:
        transition, flows = playhead.transition, self._flows
        morphs = transition is not None and transition.morphs
        shifts = flows.morphing(playhead, transition.length, offset) if transition and morphs else [flows.unmoved] * 2
        for side, shown in enumerate(playhead.frames):
            if offset:
                shifts[side] = shifts[side] + flows.advancing(shown, offset)
            if swing < 1:
                shifts[side] = shifts[side] * swing + flows.calming(self._still, shown, swing)
        return shifts

    def _switch(self, key: object, source: Texture, target: Texture, weights: Sequence[Array], at: Point) -> Draw:
        tile, whole = self._tile, self._frame_store.layout
        field = np.dstack([*weights, *weights]).astype(np.float32)
        textures = {"source": source, "target": target, "mean": self._mean}
        textures["weights"] = Texture.of(f"{self._name} weights", key, field, TextureFormat.RGBA32F, smooth=True)
        frame: dict[str, Uniform] = {
            "corner": (tile.left, tile.top),
            "picture": (whole.width, whole.height),
            "height": tile.layout.height,
        }
        return Draw("switch", textures, {**frame, "shift": at}, tile.rectangles)

    def _recorded(self, role: str, playhead: int) -> Texture:
        return self._texture(role, playhead, self._uploads(self._frame_store[playhead]))

    def _texture(self, role: str, key: object, steps: Sequence[Step]) -> Texture:
        return Texture(f"{self._name} {role}", key, self._tile.layout.texels, TextureFormat.PACKED, steps)

    def _uploads(self, frame: Array, at: Point = (0, 0)) -> list[Step]:
        luma, chroma = self._tile.planes(frame, self._frame_store.layout)
        return [Upload(luma, *at), Upload(chroma, at[0], at[1] + len(luma))]


def nearest(position: Fraction) -> int:
    """`round` takes halves up and down by turns, which would show frames for uneven times."""
    return math.ceil(position - Fraction(1, 2))


def direction(likeness: Likeness, playhead: Playhead) -> Array:
    """The unit deviation of what is shown, in a transition or not."""
    if playhead.transition is None:
        return likeness.direction(playhead.source)
    share = playhead.transition.progress(playhead.step)
    blend = (1 - share) * likeness.direction(playhead.source) + share * likeness.direction(playhead.target)
    return blend / (np.linalg.norm(blend) + 1e-6)
