"""One run of a scene with alpha: colour and matte are each drawn as a scene, then joined."""

from fractions import Fraction

from unstill.models.draws import Matted, Picture, prefixed, with_matte
from unstill.models.model import Player, StepContext
from unstill.models.planes import Array
from unstill.models.settings import Values


class AlphaPlayer(Player):
    def __init__(self, colour: Player, alpha: Player, backdrop: int) -> None:
        self._colour, self._alpha, self._backdrop = colour, alpha, backdrop
        self.varies_by_lap = colour.varies_by_lap

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        return self._colour.lap_costs(seconds, settings)

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        colour, alpha = (player.step(time, settings, context) for player in (self._colour, self._alpha))
        matted = Matted(colour.texture, prefixed(alpha.texture, "matte "), self._backdrop)
        return with_matte(colour.layout, matted, "scene")
