"""Drawing a switching scene: every system's tile, then their blend."""

from fractions import Fraction

import numpy as np

from unstill.models.draws import Draw, Picture, Texture, TextureFormat
from unstill.models.media_clock import MediaClock
from unstill.models.model import Format, Player, Run, StepContext
from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import BasisSums
from unstill.models.scene.lds.endless import EndlessPath
from unstill.models.scene.settings import of_region
from unstill.models.scene.switching.grid import APRON, BLOCK, Grid
from unstill.models.scene.switching.noise import driven
from unstill.models.scene.switching.outline import Outline
from unstill.models.scene.switching.textures import INSIDE, OUTSIDE, Textures
from unstill.models.settings import Values

REGIONS = INSIDE, OUTSIDE


class SwitchingPlayer(Player):
    def __init__(self, format_: Format, outline: Outline, textures: Textures, extremes: Array, run: Run) -> None:
        self._layout, self._outline, self._textures, self._run = format_.layout, outline, textures, run
        self._clocks = [MediaClock(format_.rate, run.rate, run.loop, recorded=True) for _ in REGIONS]
        self._paths: dict[tuple[Bank, int], EndlessPath] = {}
        self._is_inside = textures.sides(outline.usually_inside)[:, None] == INSIDE
        self._sums = BasisSums(textures.bases)
        table = np.pad(textures.systems, ((0, 0), (0, 2))).reshape(*Grid(self._layout).shape, 4)
        own = object()  # a key that no other player's textures have
        self._fixed = {
            "systems": Texture.of("systems", own, table.astype(np.float32), TextureFormat.RGBA32F),
            "least": Texture.of("least", own, extremes[0], TextureFormat.PACKED),
            "most": Texture.of("most", own, extremes[1], TextureFormat.PACKED),
        }

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        rates = context.rates(settings)
        positions = [self._clocks[region].position(time, of_region(rates, "speed", region)) for region in REGIONS]
        lively = [of_region(settings, "liveliness", region) for region in REGIONS]
        # Regions at different speeds each need a path; otherwise one serves both.
        in_step = (
            positions[INSIDE] == positions[OUTSIDE] and self._clocks[INSIDE].period == self._clocks[OUTSIDE].period
        )
        inner, outer = (self._path(self._textures.bank, OUTSIDE if in_step else region) for region in REGIONS)
        shape = self._path(self._outline.bank, OUTSIDE).at(positions[OUTSIDE])
        states = np.where(
            self._is_inside,
            lively[INSIDE] * inner.at(positions[INSIDE]),
            lively[OUTSIDE] * outer.at(positions[OUTSIDE]),
        )
        level_set = self._outline.level_set(lively[OUTSIDE] * shape)

        key = inner, outer, *positions, *lively
        textures = self._fixed | {
            "tiles": self._sums.texture(key, states),
            "level_set": Texture.of("level_set", key, level_set, TextureFormat.R32F, smooth=True),
        }
        defines = {"BLOCK": BLOCK, "APRON": APRON}
        draw = Draw("switched_tiles", textures, {"luma_rows": self._layout.luma_rows}, defines=defines)
        return Picture(self._layout, Texture("frame", key, self._layout.texels, TextureFormat.PACKED, (draw,)))

    def _path(self, bank: Bank, region: int) -> EndlessPath:
        path, period = self._paths.get((bank, region)), self._clocks[region].period
        if path is None or path.period != period:
            path = self._paths[bank, region] = driven(bank, self._run, period)
        return path
