"""Water, cloud or smoke that flows. Its broadest shading stays where it is, and its detail is carried through that."""

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from unstill.models.draws import Step, Texture, Uniform
from unstill.models.planes import Array, resized
from unstill.models.still.area import CELL, Area
from unstill.models.still.bands import FINE, GRAIN, missing_power, parted
from unstill.models.still.contrast import Contrast
from unstill.models.still.displacement import WindDriven
from unstill.models.still.filling import filled
from unstill.models.still.images import blurred, blurred_within, depth_in, places_in, warped
from unstill.models.still.lives import OLDEST, Current, Lives
from unstill.models.still.modes import FARTHEST, Modes
from unstill.models.still.motion import Moment, Overdraw, presence, source
from unstill.models.still.velocity import shifts_at, strain_rates, streamlines, velocities

STRETCH = 0.2  # the most that a copy is deformed in one life
TRAVEL, FARTHEST_TRAVEL = 0.085, 0.13  # in one life: as a share of the area's length along the flow, and in units
LEAST_LIFE, LONGEST_LIFE = 0.25, 30.0  # seconds
ASIDE = 0.5  # a copy may lie so far to one side that it differs by this share of what one life's travel does
LEAST_PATCH = 18 * CELL  # or the seams between copies would follow the lattice
_RIM = 2  # pixels, that hold some of the bank's colour


class Flow:
    def __init__(
        self, arrows: Array, mask: Array, area: Area, plates: Sequence[Array], ripples: Modes | None = None
    ) -> None:
        """`arrows` are in pixels. `ripples` lie on the same area."""
        self.area, self._ripples, layout = area, ripples, area.layout
        self.current, travel = _current(arrows, mask, area, layout.luma(plates[0]))
        ends = np.array([shifts_at(self.current.streamlines, end) for end in (-1, 1)])
        reach = np.abs(ends).max() + np.abs(self.current.aside).max() + (FARTHEST * area.unit if ripples else 0)
        margin = CELL * math.ceil(min(reach, area.unit / 2) / CELL)
        depth = depth_in(mask)
        clean = depth > min(_RIM, depth.max() / 2)
        known = area.window(clean.view(np.uint8), margin).view(bool)
        self._planes: list[tuple[dict[str, Texture], ...]] = []
        for number, plate in enumerate(plates):
            luma, chroma = layout.luma(plate), cv2.resize(layout.chroma(plate), mask.shape[::-1])
            whole = np.dstack([luma[area.box], chroma[area.box]]).astype(np.float32)
            base, details = parted(whole, mask[area.box], travel, area.unit)
            details = filled(area.window(area.placed(details), margin), known, margin, travel / 5)
            if not number:
                wanted = area.placed(missing_power(whole[..., 0], base[..., 0], clean[area.box]))
                carried = details[..., 0] + details[..., 1]
                grain = carried - blurred(carried, GRAIN)
                self._contrast = Contrast(grain, area.window(wanted, margin), known, margin, travel)
            self._planes.append(self._textures(number, base, details))
        self._uniforms: dict[str, Uniform] = {
            "margin": margin,
            "window": (area.width + 2 * margin, area.height + 2 * margin),
            "wave_pitch": (CELL, ripples.pitch if ripples else CELL),
        }

    def start(self, seed: int) -> Callable[[Moment], Overdraw]:
        area, lives = self.area, Lives(self.current, (seed, self.area.name))
        ripples = self._ripples and WindDriven(self._ripples, area, seed, "ripple")

        def at(moment: Moment) -> Overdraw:
            even, odd, share = lives.at(moment.position, moment.period)
            even, odd = even * moment.liveliness, odd * moment.liveliness
            fields = {"shifts": area.field("shifts", moment, even, odd)}
            fields["blends"] = area.field("blends", moment, share, *self._contrast.keeping(even, odd, share))
            if ripples:
                fields["waves"] = ripples.field(moment)

            def overdraw(plate: int, under: Texture) -> list[Step]:
                planes = tuple({"under": under, **fields, **own} for own in self._planes[plate])
                shown = {"presence": presence(moment.liveliness), "lit": float(not plate)}
                return area.draws("advect", planes, self._uniforms | shown, WAVES=int(bool(ripples)))

            return overdraw

        return at

    def _textures(self, plate: int, base: Array, details: Array) -> tuple[dict[str, Texture], ...]:
        """Broad detail has twice the range of a byte, so it is halved, and the fine takes up what rounding loses."""
        area, (fine, broad) = self.area, cv2.split(details)[:2]
        halved = np.rint(broad / 2).clip(-128, 127)
        luma = _bytes(cv2.merge([fine + broad - 2 * halved, halved]) + 128)
        chroma, whole = _bytes(_halved(details[..., 2:]) + 128), np.floor(base)
        # In whole levels alone, the shading of a clear sky would be contours that stand still.
        common = {}
        for role, part in {"base": whole, "base_fraction": 255 * (base - whole)}.items():
            levels = area.placed(_bytes(part))
            common[role] = area.frame(f"{plate} {role}", levels[..., 0], levels[::2, ::2, 1:])
        return tuple(
            common | {"source": source(f"{area.name} {plate} {role}", plane, enlarged=role == "luma")}
            for role, plane in (("luma", luma), ("chroma", chroma))
        )


def _current(arrows: Array, mask: Array, area: Area, luma: Array) -> tuple[Current, float]:
    """With the pixels that it usually travels in one life. A longer life shows more of each shape's journey."""
    points, inside = area.points(), area.sampled(cv2.dilate(mask.view(np.uint8), np.ones((CELL + 1,) * 2, "u1"))) > 0
    velocity = velocities(arrows, points)
    speeds = np.linalg.norm(velocity, axis=2)
    speed, drift = max(float(np.quantile(speeds[inside], 0.75)), 1e-3), velocity[inside].mean(axis=0)
    heading = drift / np.linalg.norm(drift) if drift.any() else np.array([0, 1])
    travel = min(TRAVEL * (np.ptp(points[inside] @ heading) + CELL), FARTHEST_TRAVEL * area.unit)
    strain = float(np.quantile(strain_rates(velocity, CELL)[inside], 0.9))
    life = float(np.clip(min(travel / speed, STRETCH / (strain + 1e-9)), LEAST_LIFE, LONGEST_LIFE))
    life = round(life, 2)  # or the last bit of a sum would put two machines out of step within a month
    along = velocity * life
    across = along[..., ::-1] * (-1, 1)
    soft = area.sampled(blurred_within(luma, mask, CELL / 3)).astype(np.float32)
    bound = ASIDE * _change(soft, inside, along)
    aside = next((share for share in (0.8, 0.6, 0.45, 0.3, 0.2) if _change(soft, inside, share * across) <= bound), 0.1)
    travel, paths = max(speed * life, FINE), streamlines(velocity, CELL, OLDEST * life)
    young, old = (warped(mask.astype(np.float32), points + shifts_at(paths, age) - 0.5) for age in (-0.5, 0.5))
    inflow = 1.5 * blurred_within(young - old, inside, max(3, travel / CELL / 2))
    patch = max(5 * travel, LEAST_PATCH)
    return Current(life, points, paths, (aside * across).astype(np.float32), inflow, drift, patch), travel


def _change(soft: Array, inside: Array, shift: Array) -> float:
    """The mean square by which the area differs from itself at a shift."""
    places = places_in(soft) + shift / CELL
    moved, within = cv2.split(warped(cv2.merge([soft, inside.astype("f4")]), places))
    both = inside & (within > 0.99)
    return float(np.square(moved - soft)[both].mean()) if both.any() else math.inf


def _halved(plane: Array) -> Array:
    return resized(np.ascontiguousarray(plane), plane.shape[1] // 2, len(plane) // 2)


def _bytes(levels: Array) -> Array:
    return np.rint(levels).clip(0, 255).astype(np.uint8)
