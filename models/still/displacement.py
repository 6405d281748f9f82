"""Ripples and sway as they play: the photo is read at a field of shifts."""

import math
from collections.abc import Callable, Sequence

from unstill.models.draws import Step, Texture, Uniform
from unstill.models.planes import Array
from unstill.models.still.area import CELL, Area
from unstill.models.still.modes import FARTHEST, Modes
from unstill.models.still.motion import Moment, Overdraw, presence, source
from unstill.models.still.oscillators import TICKS, Oscillators
from unstill.models.still.wind import Gusts, strength


class WindDriven:
    """One run of some modes."""

    def __init__(self, modes: Modes, area: Area, seed: int, name: str) -> None:
        self._modes, self._area = modes, area
        self._system = Oscillators((seed, name), modes.hertz / TICKS, modes.memories * TICKS)
        self._gusts, self._columns = Gusts(seed), Gusts.basis(area.points()[0, :, 0] / area.unit)

    def field(self, moment: Moment) -> Texture:
        states = self._system.at(moment.position, moment.period)
        gusts = self._gusts.at(self._columns, moment.position, moment.period)
        channels = self._modes.field(states, gusts, moment.liveliness * strength(moment.wind))
        return self._area.field("waves", moment, *channels)


class Displacement:
    def __init__(self, modes: Modes, area: Area, plates: Sequence[Array]) -> None:
        self._modes, self.area, layout = modes, area, area.layout
        margin = 2 * math.ceil(FARTHEST * area.unit / 2)
        self._sources = [
            [
                source(f"{area.name} {number} {role}", area.window(plane, margin), enlarged=role == "luma")
                for role, plane in (("luma", layout.luma(plate)), ("chroma", layout.chroma(plate)))
            ]
            for number, plate in enumerate(plates)
        ]
        self._uniforms: dict[str, Uniform] = {
            "margin": margin,
            "window": (area.width + 2 * margin, area.height + 2 * margin),
            "wave_pitch": (CELL, modes.pitch),
        }

    def start(self, seed: int) -> Callable[[Moment], Overdraw]:
        driven = WindDriven(self._modes, self.area, seed, self.area.name)

        def at(moment: Moment) -> Overdraw:
            waves, moves = driven.field(moment), moment.liveliness * strength(moment.wind)

            def overdraw(plate: int, under: Texture) -> list[Step]:
                planes = tuple({"under": under, "waves": waves, "source": one} for one in self._sources[plate])
                shown = {"presence": presence(moves), "lit": float(not plate)}
                return self.area.draws("displace", planes, self._uniforms | shown)

            return overdraw

        return at
