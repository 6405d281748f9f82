"""Finding what passes through once, such as a bird. Regions at different times would show it in pieces."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.survey import PATCH, Survey

CELL = PATCH // 2  # a lattice cell's side, in the pixels used here
SLOT_SECONDS = 0.4
AWAY_SLOTS = 3  # a pixel is compared with what it does more than this many slots away
MARGIN_LEVELS, MARGIN_SHARE = 12, 0.2  # how far it must lie outside that range; the share is of the range
BLOBS_A_FRAME = 6
GAP_SECONDS = 0.4  # a transient object may be lost for this long, and is taken to be there this long before and after
# Flames, foam and branches also go where they never do again, but they don't travel.
LEAST_SECONDS, LEAST_CELLS, LEAST_RADII = 0.25, 5.0, 3.0
# Snow and spray do travel, but a transient object is this many times odder than anything that the scene often does.
ODDER, LEAST_MASS = 10.0, 40.0
# Densities. A solid thing near the lens has no room to travel far; a large faint one is a wave or a glow.
SOLID, FAINT, LARGE_CELLS = 20.0, 6.0, 2.0
# The largest flake or drop is no transient object: others of its kind go the same way, over at least this many cells.
LEAST_KIN, KIN_CELLS = 2, 2.5
KIN_DEGREES, KIN_SPEEDS, KIN_RADII = 30.0, 3.0, 4.0  # how unlike they may be; the last two are ratios
CLEAR_TONE = 50.0  # levels; below it, as in a drop, a thing may show lighter or darker


class Sighting(NamedTuple):
    frame_number: int
    x: float
    y: float
    radius: float
    mass: float  # the sum of how far its pixels are out of range
    tone: float  # how much lighter it is than what is usually there

    @property
    def density(self) -> float:
        return self.mass / self.radius**2


@dataclass(eq=False)
class Trajectory:
    sightings: list[Sighting]

    def miss(self, sighting: Sighting, rate: float) -> float:
        """How far a sighting is from where the track was heading, as a share of what is allowed."""
        last, earlier = self.sightings[-1], self.sightings[max(-6, -len(self.sightings))]
        gap = sighting.frame_number - last.frame_number
        if not 0 < gap <= GAP_SECONDS * rate + 1:
            return np.inf
        ahead = gap / max(last.frame_number - earlier.frame_number, 3)
        x, y = last.x + (last.x - earlier.x) * ahead, last.y + (last.y - earlier.y) * ahead
        return float(np.hypot(sighting.x - x, sighting.y - y) / (CELL + max(last.radius, sighting.radius)))

    @property
    def way(self) -> complex:
        first, last = self.sightings[0], self.sightings[-1]
        return complex(last.x - first.x, last.y - first.y)

    @property
    def velocity(self) -> complex:
        return self.way / max(self.sightings[-1].frame_number - self.sightings[0].frame_number, 1)

    @property
    def typical(self) -> Sighting:
        return Sighting(*np.median(self.sightings, axis=0))

    def travels(self, rate: float, least_radii: float) -> bool:
        frame_numbers, _, _, radii, *_ = np.array(self.sightings).T
        lasts = len(frame_numbers) >= max(4, LEAST_SECONDS * rate, 0.5 * np.ptp(frame_numbers))
        return bool(lasts and abs(self.way) >= max(LEAST_CELLS * CELL, least_radii * np.quantile(radii, 0.9)))

    def is_kin_of(self, other: "Trajectory") -> bool:
        """Whether this is a separate thing that looks and travels much as `other` does."""
        if len(self.sightings) < 4 or abs(self.way) < KIN_CELLS * CELL:
            return False
        mine, theirs, relative = self.typical, other.typical, self.velocity / other.velocity
        apart = complex(mine.x - theirs.x, mine.y - theirs.y) - other.velocity * (
            mine.frame_number - theirs.frame_number
        )
        return bool(
            abs(self.way) > LEAST_RADII * mine.radius
            and abs(apart) > mine.radius + theirs.radius + CELL
            and abs(np.angle(relative, deg=True)) < KIN_DEGREES
            and 1 / KIN_SPEEDS < abs(relative) < KIN_SPEEDS
            and 1 / KIN_RADII < mine.radius / theirs.radius < KIN_RADII
            and (abs(theirs.tone) < CLEAR_TONE or mine.tone * theirs.tone > 0)
        )


def visits(survey: Survey) -> Array:
    """Where transient objects are, with a cell's margin, as bool shaped like `survey.colours` less its channels."""
    odd = _out_of_range(survey)
    luma = survey.colours[..., 0]
    background = np.median(luma[:: max(1, len(luma) // 16)], axis=0)
    tracks: list[Trajectory] = []
    for frame_number, excess in enumerate(odd):
        open_ = [
            track
            for track in tracks
            if frame_number - track.sightings[-1].frame_number <= GAP_SECONDS * survey.rate + 1
        ]
        for sighting in _blobs(frame_number, excess, luma[frame_number] - background):
            misses = [track.miss(sighting, survey.rate) for track in open_]
            if min(misses, default=np.inf) <= 1:
                open_[int(np.argmin(misses))].sightings.append(sighting)
            else:
                tracks.append(Trajectory([sighting]))
    found = np.zeros(odd.shape, np.uint8)
    travellers = [track for track in tracks if track.travels(survey.rate, LEAST_RADII)]
    usual = np.zeros(len(odd))
    for sighting in (s for track in tracks if track not in travellers for s in track.sightings):
        usual[sighting.frame_number] = max(usual[sighting.frame_number], sighting.mass)
    least_mass = max(LEAST_MASS, ODDER * float(np.quantile(usual, 0.6)))
    for track in tracks:
        if _is_transient(track, tracks, survey.rate, least_mass):
            _paint(found, np.array(track.sightings), round(GAP_SECONDS * survey.rate))
    return found.view(bool)


def _is_transient(track: Trajectory, tracks: list[Trajectory], rate: float, least_mass: float) -> bool:
    if not track.travels(rate, 1.0) or (typical := track.typical).mass <= least_mass:
        return False
    if typical.radius > LARGE_CELLS * CELL and not FAINT <= typical.density <= SOLID:
        return typical.density > SOLID
    return track.travels(rate, LEAST_RADII) and not _has_kin(track, tracks)


def _has_kin(track: Trajectory, tracks: list[Trajectory]) -> bool:
    """A flock passes together, so one of the kin must come before or after. A faint thing needs just that one."""
    kin = [other for other in tracks if other.is_kin_of(track)]
    first, last = track.sightings[0].frame_number, track.sightings[-1].frame_number
    least = 1 if track.typical.density < FAINT else LEAST_KIN
    return len(kin) >= least and any(not first <= other.typical.frame_number <= last for other in kin)


def _blobs(frame_number: int, excess: Array, lighter: Array) -> list[Sighting]:
    if not excess.any():
        return []
    _, blobs, sizes, centres = cv2.connectedComponentsWithStats(cv2.dilate(excess, np.ones((3, 3), np.uint8)))
    labels: Array = blobs.ravel()
    masses = np.bincount(labels, excess.ravel())
    tones = np.bincount(labels, (excess * lighter).ravel()) / masses.clip(1)
    heaviest = 1 + np.argsort(-masses[1:])[:BLOBS_A_FRAME]
    return [
        Sighting(frame_number, centres[n, 0], centres[n, 1], np.hypot(*sizes[n, 2:4]) / 2, masses[n], tones[n])
        for n in heaviest
    ]


def _paint(found: Array, sightings: Array, margin: int) -> None:
    """Mark the track's whole way, through its gaps and on past both ends."""
    frame_numbers, places = sightings[:, 0], sightings[:, 1:3]
    velocity = (places[-1] - places[0]) / (frame_numbers[-1] - frame_numbers[0])
    radius = round(np.quantile(sightings[:, 3], 0.9)) + CELL
    for frame_number in range(
        max(0, int(frame_numbers[0]) - margin), min(len(found), int(frame_numbers[-1]) + margin + 1)
    ):
        beyond = frame_number - np.clip(frame_number, frame_numbers[0], frame_numbers[-1])
        x, y = [np.interp(frame_number, frame_numbers, values) for values in places.T] + beyond * velocity
        cv2.circle(found[frame_number], (round(x), round(y)), radius, 1, cv2.FILLED)


def _out_of_range(survey: Survey) -> Array:
    """By how many levels each pixel is outside what it does at other times."""
    colours = survey.colours
    slots = np.array_split(colours, int(np.clip(round(len(colours) / survey.rate / SLOT_SECONDS), 1, len(colours))))
    lows, highs = np.array([slot.min(axis=0) for slot in slots]), np.array([slot.max(axis=0) for slot in slots])
    near = np.ones((3, 3), np.uint8)  # a leaf that sways a little further than ever is no transient object
    odd = []
    for number, slot in enumerate(slots):
        away = np.abs(np.arange(len(slots)) - number) > AWAY_SLOTS
        away |= away.sum() < 2  # too little to compare with: all is in range
        low, high = cv2.erode(lows[away].min(axis=0), near), cv2.dilate(highs[away].max(axis=0), near)
        margin = MARGIN_LEVELS + MARGIN_SHARE * (high - low)
        low, high = (np.clip(bound, 0, 255).astype(np.uint8) for bound in (low - margin, high + margin))
        for picture in slot:
            luma, blue, red = cv2.split(cv2.add(cv2.subtract(low, picture), cv2.subtract(picture, high)))
            odd.append(cv2.add(luma, cv2.add(blue, red)))
    return np.array(odd)
