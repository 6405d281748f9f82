"""Drawing one region, at its own time, into its tile of the atlas."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from unstill.models.draws import Paste, Step, Texels, Texture, mixed
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.morph import Morph
from unstill.models.scene.closed_loop.path import Path
from unstill.models.scene.closed_loop.reel import Likeness, Reel, steady_weights
from unstill.models.scene.closed_loop.tiling import Tile

Point = tuple[int, int]
_LOOK_AHEAD = 6  # frames


class RegionPlayer:
    def __init__(self, name: str, tile: Tile, reel: Reel, likeness: Likeness, still: int, *, morphs: bool) -> None:
        self._name, self._tile, self._reel, self._likeness, self._still = name, tile, reel, likeness, still
        self._morph = Morph(name, tile, reel, still) if morphs else None
        self._mean = self._texture("mean", None, self._pastes(reel.mean))
        self._rest = self._recorded("still", still)

    def steps(self, path: Path, position: Fraction, liveliness: float) -> list[Step]:
        """What fills the tile, `position` frames along the path."""
        frame, between = divmod(position, 1)
        if liveliness == 0:
            return self._pastes(self._reel[self._still], self._tile.at)
        if not between and liveliness == 1:
            return self._frame_steps(path, frame, liveliness, self._tile.at)
        shares = {frame: 1 - float(between), frame + 1: float(between)} if between else {frame: 1.0}
        # Alternate stores, so that each frame is drawn once for all the output frames that lie beside it.
        textures = [
            self._texture(f"frame {n % 2}", (path, n, liveliness), self._frame_steps(path, n, liveliness))
            for n in shares
        ]
        # A shape has already been drawn back towards its resting pose, so it needs the still picture only near 0.
        alive = min(1.0, 4 * liveliness) if self._morph else liveliness
        weights = np.array([*(alive * share for share in shares.values()), 1 - alive])
        if self._morph is None:
            directions = [direction(self._likeness, path, n) for n in shares] + [self._likeness.direction(self._still)]
            likeness = np.maximum(np.array(directions) @ np.array(directions).T, np.eye(len(weights)))
            weights /= np.sqrt(weights @ likeness @ weights)
        taps = [*zip([*textures, self._rest], weights, strict=True), (self._mean, round(1 - weights.sum(), 3))]
        return [mixed(taps, self._tile.rectangles, shift=self._tile.at)]

    def _frame_steps(self, path: Path, frame: int, liveliness: float, at: Point = (0, 0)) -> list[Step]:
        moment = path.moment(frame)
        if self._morph is not None:
            self._morph.expect(path.moment(frame + _LOOK_AHEAD))
        if self._morph is not None and (moment.step or liveliness < 1):
            return self._morph.steps(moment, path.blend, liveliness, at)
        if not moment.step:
            return self._pastes(self._reel[moment.source], at)
        source, target = self._likeness.direction(moment.source), self._likeness.direction(moment.target)
        a, b = steady_weights(moment.step / (path.blend + 1), float(source @ target))
        taps = [(self._recorded("from", moment.source), a), (self._recorded("to", moment.target), b)]
        return [mixed([*taps, (self._mean, 1 - a - b or 1e-9)], self._tile.rectangles, shift=at)]

    def _recorded(self, role: str, moment: int) -> Texture:
        return self._texture(role, moment, self._pastes(self._reel[moment]))

    def _texture(self, role: str, key: object, steps: Sequence[Step]) -> Texture:
        return Texture(f"{self._name} {role}", key, self._tile.layout.texels, Texels.PACKED, steps)

    def _pastes(self, frame: Array, at: Point = (0, 0)) -> list[Step]:
        luma, chroma = self._tile.planes(frame, self._reel.layout)
        return [Paste(luma, *at), Paste(chroma, at[0], at[1] + len(luma))]


def direction(likeness: Likeness, path: Path, frame: int) -> Array:
    """The unit deviation of what the path shows at this frame, crossing or not."""
    moment = path.moment(frame)
    if not moment.step:
        return likeness.direction(moment.source)
    share = moment.step / (path.blend + 1)
    blend = (1 - share) * likeness.direction(moment.source) + share * likeness.direction(moment.target)
    return blend / (np.linalg.norm(blend) + 1e-6)
