"""One run of a scene: every region into the atlas at its own time, then the atlas into the picture."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from unstill.models.circuit import Circuit
from unstill.models.curves import Curve
from unstill.models.draws import Picture, Step, Texture, TextureFormat, Upload
from unstill.models.media_clock import MediaClock
from unstill.models.memo import memoised
from unstill.models.model import Player, Run, StepContext
from unstill.models.planes import Array, resized
from unstill.models.scene.closed_loop import laps
from unstill.models.scene.closed_loop.atlas_layout import AtlasLayout
from unstill.models.scene.closed_loop.conveyor import Conveyor
from unstill.models.scene.closed_loop.dense_path import DensePath, DenseRegion, dense_enlargement
from unstill.models.scene.closed_loop.frame_store import SAMPLES, FrameStore, Likeness
from unstill.models.scene.closed_loop.lattice import Lattice
from unstill.models.scene.closed_loop.path import FramePath
from unstill.models.scene.closed_loop.region import Region, longest_run
from unstill.models.scene.closed_loop.region_player import Itinerary, RegionPlayer, direction, nearest
from unstill.models.scene.closed_loop.trend import DetrendedFrames
from unstill.models.scene.closed_loop.warp import Flows, enlargement
from unstill.models.scene.closed_loop.wind_paths import WindPaths
from unstill.models.scene.settings import of_region
from unstill.models.settings import Values

if TYPE_CHECKING:
    from unstill.models.scene.closed_loop.model import SceneModel

# A frame between two recorded ones takes three times as long to draw. Live, it is made only for slow motion:
# when fewer recorded frames than this pass in a second.
SMOOTH_RATE = 20


class ScenePlayer(Player):
    def __init__(self, model: "SceneModel", run: Run) -> None:
        self._model, self._run = model, run
        self._layout = layout = model.format.layout
        lattice = Lattice(layout)
        self._tiling = AtlasLayout(lattice, model.labels, model.motion_mask)
        self._clocks = [MediaClock(model.format.rate, run.rate, run.loop, recorded=True) for _ in model.regions]
        self._paths: dict[tuple[int, int | None], Itinerary | Conveyor | WindPaths] = {}
        spots = _spots(lattice, model.labels)
        motion_mask = layout.join(
            model.motion_mask, resized(model.motion_mask, layout.width // 2, layout.height // 2)[..., None]
        )

        self._frame_store = frame_store = FrameStore(model.footage.frames(), layout, model.mean)
        guide = FrameStore(model.guide.footage.frames(), layout, model.guide.mean) if model.guide else frame_store
        self._likeness = Likeness(guide, *np.concatenate(spots, axis=1)[:, :: len(spots)])
        self._dense = isinstance(model.regions[0], DenseRegion)
        enlarged = (dense_enlargement if self._dense else enlargement)(layout)
        # Where less liveliness can't make a thing sway less, it slows it down.
        self._slows = [self._drifts(n) or r.is_quick(float(model.format.rate)) for n, r in enumerate(model.regions)]
        # Those that follow tried transitions, which a bake can lead from junction to junction
        self._routed = {n: r for n, r in enumerate(model.regions) if isinstance(r, Region) and not self._drifts(n)}
        self.varies_by_lap = any(map(laps.varies, self._routed.values()))
        self._lap_frames = memoised(self._fitted_lap, len(model.regions))
        self._players = []
        for n, (tile, region) in enumerate(zip(self._tiling.tiles, model.regions, strict=True)):
            own, led = frame_store, guide
            if isinstance(region, Region) and region.detrended:
                own = DetrendedFrames(frame_store, region.transitions[0], model.still)
                led = DetrendedFrames(guide, region.transitions[0], model.still) if model.guide else own
            parts = tile, own, Likeness(led, *spots[n]), Flows(tile, led), model.still
            self._players.append(RegionPlayer(f"region {n}", *parts, shapes=region.holds_shapes, enlarged=enlarged))
        self._still = model.mean if model.rests_on_mean else frame_store[model.still]
        fixed = {"mean": model.mean, "still": self._still, "motion_mask": motion_mask}
        self._fixed = {name: Texture.of(name, None, frame, TextureFormat.PACKED) for name, frame in fixed.items()}

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        steps: list[Step] = []
        directions, states, rates = [], [], context.rates(settings)
        for number, (player, clock) in enumerate(zip(self._players, self._clocks, strict=True)):
            speed, liveliness = self._pace(number, settings)
            if self._slows[number] and isinstance(of_region(rates, "liveliness", number), Curve):
                liveliness = 1.0  # it comes to a stop where it is, and doesn't jump to its rest
            position, period = clock.position(time, self._pace(number, rates)[0]), clock.period
            if self._run.circuit and period and number in self._routed:
                lap = self._lap_frames(number, period, _at_first(rates["wind"]))
                position, period = laps.retimed(position, period, lap), lap
            if self._run.live and speed * self._model.format.rate >= SMOOTH_RATE:
                position = Fraction(nearest(position))
            path = self._path(number, period, clock.period)
            if isinstance(path, WindPaths):
                path = path.path(rates["wind"], nearest(position))
            rest = self._likeness.direction(self._model.still)
            if not liveliness:
                steps, live = steps + player.resting(), rest
            elif isinstance(path, Conveyor):
                steps, live = steps + path.steps(position), self._likeness.direction(path.shown(position))
            else:
                steps += player.steps(path, position, liveliness)
                live = direction(self._likeness, path.playhead(nearest(position)))
            directions.append(liveliness * live + (1 - liveliness) * rest)
            states.append((path, position, liveliness))
        key = tuple(states)
        atlas = Texture("atlas", key, self._tiling.atlas_size, TextureFormat.PACKED, steps)
        if self._tiling.is_picture:
            return Picture(self._layout, atlas)
        likeness = Texture.of("likeness", key, _correlations(np.array(directions)), TextureFormat.R32F)
        draws = self._tiling.assembly({"atlas": atlas, "likeness": likeness, **self._fixed})
        texture = Texture("picture", key, self._layout.texels, TextureFormat.PACKED, draws, base=[Upload(self._still)])
        return Picture(self._layout, texture)

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        paces = {number: self._pace(number, settings) for number in range(len(self._players))}
        speeds = {number: speed for number, (speed, liveliness) in paces.items() if speed and liveliness}
        if speeds.keys() - self._routed.keys():
            return super().lap_costs(seconds, settings)
        areas = {number: int((self._model.labels == number).sum()) for number in speeds}
        regions = [
            (
                self._in_wind(n, settings["wind"]),
                self._clocks[n].periods(seconds, speed),
                areas[n] / sum(areas.values()),
            )
            for n, speed in speeds.items()
        ]
        return laps.lap_costs(regions, seconds)

    def _pace(self, number: int, settings: Values) -> tuple[float, float]:
        """A region's speed and liveliness."""
        speed, liveliness = (of_region(settings, name, number) for name in ("speed", "liveliness"))
        return (speed * liveliness, 1.0) if self._slows[number] and (liveliness or self._dense) else (speed, liveliness)

    def _fitted_lap(self, number: int, period: int, wind: float) -> int:
        return int(laps.fitted(self._in_wind(number, wind), np.array([period]))[0][0])

    def _in_wind(self, number: int, wind: float) -> Region:
        return self._routed[number].during(int(self._routed[number].rung(wind)))

    def _drifts(self, number: int) -> bool:
        return self._model.track is not None and number == self._model.labels[0, 0]

    def _path(self, number: int, period: int | None, unfitted: int | None) -> Itinerary | Conveyor | WindPaths:
        """In a bake, the clock's period is `unfitted` to the region's transitions."""
        if (number, period) not in self._paths:
            self._paths[number, period] = self._new_path(number, period, unfitted)
        return self._paths[number, period]

    def _new_path(self, number: int, period: int | None, unfitted: int | None) -> Itinerary | Conveyor | WindPaths:
        model, seed, continues = self._model, self._run.seed, self._run.continues
        region, rate = model.regions[number], float(model.format.rate)
        if isinstance(region, DenseRegion):
            return DensePath(region, (seed, number), period, continues=continues)
        if model.track is not None and self._drifts(number):
            tile = self._tiling.tiles[number]
            conveyor = Conveyor(
                model.track, longest_run(region.usable), tile, self._frame_store, rate, self._run, period
            )
            if conveyor.fits:
                return conveyor
        steady: Callable[[Region], Itinerary]
        steady = partial(FramePath, rate=rate, place=(seed, number), period=period, continues=continues)
        # A scene that is a loop as filmed is baked as one in any wind, since the bake may have moved its junctions.
        circuit = self._run.circuit if self.varies_by_lap else Circuit.of(1)
        if circuit and self._run.circuit and period and number in self._routed:
            steady = partial(laps.LapPath, rate=rate, place=(seed, number), period=period, circuit=circuit)
        if not region.spells:
            return steady(region)
        clock, pace = self._clocks[number], unfitted / period if unfitted and period else 1
        cycle = (period, len(circuit) if circuit else 1) if period else None
        return WindPaths(
            region, rate, (seed, number), steady, lambda frames: clock.times(pace * frames), cycle, continues=continues
        )


def _at_first(wind: float | Curve) -> float:
    return wind.value(0) if isinstance(wind, Curve) else wind


def _spots(lattice: Lattice, labels: Array) -> list[Array]:
    """For each region, the rows and columns of some pixels scattered over it."""
    random = np.random.default_rng(0)
    spots = []
    for number in range(labels.max() + 1):
        points = random.choice(np.argwhere(labels == number), SAMPLES) + random.uniform(-0.5, 0.5, (SAMPLES, 2))
        spots.append(np.clip(points * lattice.pitch, 0, (lattice.layout.height - 1, lattice.layout.width - 1)).T)
    return [spot.astype(np.intp) for spot in spots]


def _correlations(directions: Array) -> Array:
    units = directions / (np.linalg.norm(directions, axis=1, keepdims=True) + 1e-6)
    return np.maximum(units @ units.T, np.eye(len(units))).astype(np.float32)
