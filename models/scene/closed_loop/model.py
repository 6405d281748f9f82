"""The default kind of scene, and its part of a model file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.footage import Footage
from unstill.models.model import Format, Run
from unstill.models.planes import Array, resized
from unstill.models.scene import systems
from unstill.models.scene.anatomy import STILL, Anatomy
from unstill.models.scene.closed_loop import region_arrays
from unstill.models.scene.closed_loop.dense_path import DenseRegion
from unstill.models.scene.closed_loop.lattice import Lattice, live_points
from unstill.models.scene.closed_loop.player import ScenePlayer
from unstill.models.scene.closed_loop.region import Region
from unstill.models.scene.closed_loop.verdict import Untried, Verdict
from unstill.models.scene.settings import SCENE_SETTINGS
from unstill.models.scene.shot import Origin
from unstill.models.scene.wind_range import WindRange, windless
from unstill.models.settings import Setting

KIND, METHOD = "scene", "closed-loop"


@dataclass(frozen=True, eq=False)
class SceneModel:
    origin: Origin
    footage: Footage
    mean: Array  # a frame: what deviations are measured from
    still: int  # the frame that shows when liveliness is 0
    rests_on_mean: bool  # whether parts that don't move show the mean, which has no noise, or else that frame
    motion_mask: Array  # uint8 (height, width): how far each pixel follows the footage
    labels: Array  # int8, on the lattice: each point's region, or STILL
    regions: Sequence[Region | DenseRegion]
    verdict: Verdict | Untried
    track: Array | None = None  # if the region at the top left drifts: see `Drift.track`
    wind: WindRange | None = None  # unless it was learned by a release without wind
    guide: "SceneModel | None" = None  # whose footage and mean give the flow and the blend weights, if not its own

    kind, opaque = "scene", True

    @property
    def format(self) -> Format:
        return self.origin.format

    @property
    def settings(self) -> Sequence[Setting]:
        return SCENE_SETTINGS

    def start(self, run: Run) -> ScenePlayer:
        return ScenePlayer(self, run)

    def info(self) -> dict[str, Any]:
        regions = []
        for number, region in enumerate(self.regions):
            rows, columns = np.nonzero(self.labels == number)
            regions.append(
                {
                    "holds": "shapes" if region.holds_shapes else "texture",
                    "transitions": self._manner(number),
                    "x": round(float(columns.mean() / (self.labels.shape[1] - 1)), 2),
                    "y": round(float(rows.mean() / (self.labels.shape[0] - 1)), 2),
                    "area": round(len(rows) / self.labels.size, 2),
                    "blend": region.usual.length,
                    "left_out": int(np.count_nonzero(~region.usable)),
                }
            )
        moving = round(float(self.motion_mask.mean() / 255), 3)
        wind = self.wind.info() if self.wind else windless("it was learned by an earlier release, so learn it again")
        own = {"moving": moving, **self.verdict.info(self.origin.info()["duration"]), **wind, "regions": regions}
        return {"kind": KIND, "method": METHOD, **self.origin.info(), **own}

    def _manner(self, number: int) -> str:
        return "drift" if self.track is not None and number == self.labels[0, 0] else self.regions[number].usual.manner

    def anatomy(self) -> Anatomy:
        layout, frames = self.format.layout, self.footage.frames()
        pitch = Lattice(layout).pitch
        rows, columns = ((np.arange(side) + pitch // 2) // pitch for side in (layout.height, layout.width))
        regions = np.where(self.motion_mask > 127, self.labels[np.ix_(rows, columns)], STILL)
        shapes = np.isin(regions, [number for number, region in enumerate(self.regions) if region.holds_shapes])
        size = max(1, layout.width * 12 // pitch), max(1, layout.height * 12 // pitch)
        rest = resized(layout.luma(self.mean), *size).astype(np.float32)
        sampled = frames[np.linspace(0, len(frames) - 1, 8).astype(int)]
        changes = np.array([np.abs(resized(layout.luma(frame), *size) - rest) for frame in sampled])
        outlines = (changes > max(4, np.quantile(changes, 0.998) / 3)) & (resized(shapes.view(np.uint8), *size) > 0)
        eigenvalues = [np.linalg.eigvals(systems.companion(region.system)) for region in self.regions]
        return Anatomy(frames[self.still], regions, outlines, eigenvalues)

    def contents(self) -> Contents:
        arrays = {"mean": self.mean, "freedom": self.motion_mask, "labels": self.labels}
        if self.track is not None:
            arrays["track"] = self.track
        own = {"still": self.still, "rests_on_mean": int(self.rests_on_mean), **self.verdict.saved()}
        return Contents(
            KIND,
            self.origin.saved() | own | (self.wind.saved() if self.wind else {}),
            self.origin.arrays() | arrays | region_arrays.arrays_of(self.regions),
            self.footage,
        )


def restore(contents: Contents) -> SceneModel:
    origin, footage = Origin.restore(contents), contents.footage
    layout, count = origin.format.layout, origin.frames
    if footage is None or (footage.layout, len(footage)) != (layout, count) or (layout.width | layout.height) & 1:
        raise DamagedModelError("its footage is missing or of the wrong size")
    dense = "reluctance" in contents.arrays
    regions = (region_arrays.read_dense_regions if dense else region_arrays.read_regions)(contents, count)
    verdict = (Untried if dense else Verdict).restore(contents)
    lattice = Lattice(layout)
    labels = contents.array("labels", np.int8, *lattice.points)
    motion_mask = contents.array("freedom", np.uint8, layout.height, layout.width)
    if set(labels[live_points(lattice, motion_mask)].tolist()) != set(range(len(regions))) or labels.max() >= len(
        regions
    ):
        raise DamagedModelError("its regions don't cover what moves")
    track = contents.array("track", np.float32, count, 2) if "track" in contents.arrays else None
    if track is not None and (labels[0, 0] < 0 or count < 2 or np.abs(track).max() > count * layout.width):
        raise DamagedModelError("its track is out of range")
    mean = contents.array("mean", np.uint8, *layout.shape)
    still, rests_on_mean = contents.number("still", 0, count - 1), bool(contents.number("rests_on_mean", 0, 1))
    wind = WindRange.restore(contents)
    return SceneModel(origin, footage, mean, still, rests_on_mean, motion_mask, labels, regions, verdict, track, wind)
