"""One run of an animated still: each pass draws its motions over the one before."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from unstill.models.draws import Matted, Picture, Step, Texture, TextureFormat, Upload, boxes, mixed, with_matte
from unstill.models.media_clock import MediaClock
from unstill.models.model import Player, Run, StepContext
from unstill.models.planes import BLACK_LUMA, Array, Layout
from unstill.models.settings import Values
from unstill.models.still.area import texel_boxes
from unstill.models.still.easing import Eased
from unstill.models.still.motion import Moment, Motion
from unstill.models.still.oscillators import TICKS


class AnimatedStillPlayer(Player):
    def __init__(self, plates: Sequence[Array], layout: Layout, passes: Sequence[Sequence[Motion]], run: Run) -> None:
        """`plates` are the photo's frame, over black, and that of its alpha if it has any."""
        self._plates, self._layout = plates, layout
        self._clock = MediaClock(Fraction(TICKS), loop=run.loop)
        self._liveliness, self._wind = Eased(run.loop), Eased(run.loop)
        self._passes = [[motion.start(run.seed) for motion in motions] for motions in passes]
        drawn = np.logical_or.accumulate([np.any([one.area.cells for one in motions], axis=0) for motions in passes])
        # What the passes before each have changed
        self._before = [None, *(boxes(np.concatenate(texel_boxes(cells, layout)).tolist()) for cells in drawn[:-1])]

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        rates = context.rates(settings)
        position, period = self._clock.position(time, rates["speed"]), self._clock.period
        amounts = self._liveliness.at(time, rates["liveliness"]), self._wind.at(time, rates["wind"])
        moment = Moment(position % period if period else position, period, *amounts)
        overdraws = [[motion(moment) for motion in motions] for motions in self._passes]
        textures = []
        for number, plate in enumerate(self._plates):
            texture = Texture.of(f"plate {number}", None, plate, TextureFormat.PACKED)
            for index, (before, motions) in enumerate(zip(self._before, overdraws, strict=False)):
                steps: list[Step] = [mixed([(texture, 1)], before)] if before else []
                steps += [step for overdraw in motions for step in overdraw(number, texture)]
                name = f"plate {number} pass {index}"
                texture = Texture(name, moment, texture.size, TextureFormat.PACKED, steps, base=[Upload(plate)])
            textures.append(texture)
        if len(textures) == 1:
            return Picture(self._layout, textures[0])
        return with_matte(self._layout, Matted(textures[0], textures[1], BLACK_LUMA), "still")
