"""Settings over time: those that follow curves, and those on their way from one value to another."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from unstill.app.engine.clocks import now
from unstill.app.engine.surroundings import Surroundings
from unstill.app.show.curves import Automated, CurveSpec, each, fixed, specs_of
from unstill.models.curves import Curve, Delayed, Follower, Keys, Sine, Wander
from unstill.models.model import LOOP_COST, Run, retiming_cost
from unstill.models.planes import Array
from unstill.models.settings import Values

_INSTANT = 0.001


@dataclass(frozen=True)
class _Glide:
    start: Any
    share: Keys  # by the wall clock, since whoever asks for a glide is watching


@dataclass(frozen=True)
class Automation:
    """A curve's `time` is its scene's own, and the scene's turn `begins` at that time of the run."""

    ends: Values
    specs: Mapping[str, Automated]
    run: Run
    surroundings: Surroundings
    glides: Mapping[str, _Glide] = field(default_factory=dict)
    altered: bool = False

    def values(self, time: Fraction, begins: Fraction) -> Values:
        if not (self.specs or self.glides):
            return self.ends
        values = {**self.ends, **self._evaluated(self.specs, float(time), float(begins))}
        for name, glide in self.glides.items():
            if (share := glide.share.value(now())) < 1:
                values[name] = _between(glide.start, values[name], share)
        return values

    def curves(self, begins: Fraction, lead: Fraction) -> Values:
        """For a player whose time is `lead` ahead. None where no two runs would agree, so it sums as it goes."""
        if not self.specs or self.altered or (self.run.live and self._follows_run):
            return {}
        if (key := (begins, lead)) not in self._delayed:  # each keeps the sums of its integral
            self._delayed.clear()
            self._delayed[key] = self._for_each(
                self.specs, lambda spec, curve: Delayed(curve, float(lead), float(begins) * spec.follows_run)
            )
        return self._delayed[key]

    def moves(self, names: Collection[str], time: Fraction, begins: Fraction) -> bool:
        """False while keyframes hold all these settings still."""
        if any(self.glides[name].share.value(now()) < 1 for name in self.glides.keys() & names):
            return True
        specs = {name: self.specs[name] for name in self.specs.keys() & names}
        if any(spec.form != "keys" for spec in specs_of(*specs.values())):
            return True
        before, after = (self._evaluated(specs, float(time) + step, float(begins)) for step in (0, _INSTANT))
        return before != after

    def extreme(self, pick: Callable[..., float]) -> Values:
        """With each number at its `min` or its `max`."""
        values = {**self.ends, **fixed(self.specs, pick)}
        for name, glide in self.glides.items():
            if glide.share.value(now()) < 1:
                start, end = glide.start, values[name]
                values[name] = tuple(map(pick, start, end)) if isinstance(end, tuple) else pick(start, end)
        return values

    def towards(self, ends: Values, specs: Mapping[str, Automated], starts: Values, seconds: float) -> "Automation":
        """Numbers that change set out from `starts`, where they are. Other glides go on, and all else jumps."""
        instant = now()
        changed = {name for name in self.ends if (ends.get(name), specs.get(name)) != self._given(name)}
        glides = {name: glide for name, glide in self.glides.items() if name not in changed}
        for name in changed if seconds else ():
            if _count(starts[name]) == _count(ends.get(name)) > 0:
                glides[name] = _Glide(starts[name], Keys((instant, instant + seconds), (0, 1)))
        glides = {name: glide for name, glide in glides.items() if glide.share.value(instant) < 1}
        return replace(self, ends=ends, specs=specs, glides=glides, altered=True)

    def lap_costs(self, seconds: Array) -> Array:
        """See `Player.lap_costs`."""
        costs = np.zeros_like(seconds)
        for spec in specs_of(*self.specs.values()):
            if spec.period:
                rounds = seconds / spec.period
                whole = np.maximum(1, np.rint(rounds))
                costs += retiming_cost(rounds, whole) + (spec.form == "wander") * LOOP_COST / seconds
        return costs

    def _given(self, name: str) -> tuple[Any, Automated | None]:
        return self.ends[name], self.specs.get(name)

    def _evaluated(self, specs: Mapping[str, Automated], time: float, begins: float) -> Values:
        def value(spec: CurveSpec, curve: Curve) -> float:
            if spec.daily:
                return curve.value(self.surroundings.time_of_day(time + begins))
            return curve.value(time + begins * spec.follows_run)

        return self._for_each(specs, value)

    def _for_each(self, specs: Mapping[str, Automated], change: Callable[[CurveSpec, Curve], Any]) -> Values:
        def changed(name: str) -> Any:
            return each(specs[name], lambda spec, place: change(spec, self._curves[name][place]))

        return {name: changed(name) for name in specs}

    @cached_property
    def _follows_run(self) -> bool:
        return any(spec.follows_run for spec in specs_of(*self.specs.values()))

    @cached_property
    def _delayed(self) -> dict[tuple[Fraction, Fraction], Values]:
        return {}

    @cached_property
    def _curves(self) -> dict[str, tuple[Curve, ...]]:
        def started(name: str, value: Automated) -> Any:
            parts = value if isinstance(value, tuple) else (value,)
            return each(parts, lambda spec, place: self._started(spec, (self.run.seed, "wander", name, place)))

        return {name: started(name, value) for name, value in self.specs.items()}

    def _started(self, spec: CurveSpec, place: tuple[int | str, ...]) -> Curve:
        """In a loop, whatever repeats does so a whole number of times."""
        period, loop = spec.period, float(self.run.loop or 0)
        if spec.form == "audio":
            return Follower(spec.values[0], spec.values[1], self.surroundings.level(spec.band, spec.microphone))
        if period is None or spec.daily:
            return Keys(spec.times, spec.values, spec.ease == "smooth", period)
        if spec.form == "wander":
            knots = max(2, round(2 * loop / period)) if loop else None
            return Wander(spec.values[0], spec.values[1], 2 * loop / knots if knots else period, place, knots)
        fitted = loop / max(1, round(loop / period)) if loop else period
        if spec.form == "wave":
            return Sine(spec.values[0], spec.values[1], fitted)
        return Keys(tuple(time * fitted / period for time in spec.times), spec.values, spec.ease == "smooth", fitted)


def _between(start: Any, end: Any, share: float) -> Any:
    if isinstance(end, tuple):
        return tuple(_between(a, b, share) for a, b in zip(start, end, strict=True))
    return start + (end - start) * share


def _count(value: object) -> int:
    """How many floats it is made of."""
    items = value if isinstance(value, tuple) else (value,)
    return len(items) if all(isinstance(item, float) for item in items) else 0
