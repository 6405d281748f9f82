"""The courses of a regular pattern: rows of brick, lines of print, threads.

A set of courses is a wave. A tile can only wrap if it holds a whole number of each wave's cycles, so the photo is
straightened and stretched until it does.
"""

import itertools
from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.texture.photo import Photo, Size, luma
from unstill.models.texture.repeats import coarse_cycles
from unstill.models.texture.rim import within_rim

MIN_CYCLES = 3.5  # across the photo
MIN_PROMINENCE = 14  # over the median power at a peak's frequency. Irregular photos stay under 10.
MIN_SHARE = 0.015  # of the photo's variance
MIN_COHERENCE = 0.8
MAX_STRETCH, MAX_TILT = 0.25, 0.07
_SIDE = 384  # of the picture that is analysed


@dataclass(frozen=True, eq=False)
class Wave:
    """Phase, in courses, as a cubic in x and y, which run from −½ to ½ across the photo."""

    coefficients: Array

    @property
    def cycles(self) -> Array:
        """Across and down the photo, as spaced at its centre."""
        return self.coefficients[:2]

    def phase(self, x: Array, y: Array) -> Array:
        return _terms(x, y) @ self.coefficients


def find_waves(pixels: Array, size: Size | None = None) -> list[Wave]:
    """None, one, or two that cross. With a `size`, only those that can be made to wrap round such a tile."""
    grey = luma(resized(pixels, *(min(side, _SIDE) for side in pixels.shape[1::-1])))
    fine = _sharp_waves(grey - cv2.GaussianBlur(grey, (0, 0), min(grey.shape) / 16))
    # Whatever fits a pattern's whole repeat fits the threads within it too.
    waves: list[Wave] = []
    for wave in [*(_bent_like(fine, cycles) for cycles in coarse_cycles(grey)), *fine]:
        if _is_new(wave.cycles, waves) and (size is None or _wrapping(wave, pixels, size)):
            waves.append(wave)
    # Two diagonals describe a wall of bricks as well as its courses and one of them do, but would not keep it level.
    if len(waves) == 2 and fine and (size is None or _wrapping(fine[0], pixels, size)):
        for other in reversed(waves):
            if abs(_area(fine[0].cycles, other.cycles) / _area(*(wave.cycles for wave in waves)) - 1) < 0.1:
                return [fine[0], other]
    return waves


def straightened(photo: Photo, size: Size) -> tuple[Photo, Array]:
    """The photo with even courses that fit a tile of `size`, and each wave's cycles a pixel, across and down."""
    extent = np.array(photo.usable.shape[::-1])
    if not (fits := _fits(photo.pixels, size)):
        return photo, np.zeros((0, 2))
    wanted = np.array([k for _, k in fits])
    grid = np.dstack(_places(*photo.usable.shape))
    coarse = cv2.resize(grid, np.minimum(extent, 256).tolist())
    # Each point steps across the courses until it has the phase that its place should have.
    found, inverse = coarse.copy(), np.linalg.pinv([wave.cycles / extent for wave, _ in fits]) / extent[:, None]
    for _ in range(8):
        phases = np.dstack([wave.phase(found[..., 0], found[..., 1]) for wave, _ in fits])
        found = (found + (coarse * extent @ wanted.T - phases) @ inverse.T).clip(-1, 1)
    moves = cv2.resize((found - coarse).astype(np.float32), extent.tolist())
    if np.abs(moves * extent).max() < 0.75:
        return photo, wanted
    x, y = cv2.split(((grid + moves + 0.5) * extent - 0.5).astype(np.float32))

    def warp(image: Array) -> Array:
        return cv2.remap(image, x, y, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT).reshape(image.shape)

    usable = cv2.remap(photo.usable.astype(np.float32), x, y, cv2.INTER_LINEAR) > 0.99
    deep = None if photo.deep is None else warp(photo.deep)
    return Photo(warp(photo.pixels), usable, [warp(image) for image in photo.maps], deep), wanted


def tile_cycles(pixels: Array, size: Size) -> Array:
    """For each wave, the whole cycles across and down a tile of the straightened photo."""
    return np.rint([frequency * size for _, frequency in _fits(pixels[within_rim(pixels)], size)]).reshape(-1, 2)


def _fits(pixels: Array, size: Size) -> list[tuple[Wave, Array]]:
    """Each wave with a frequency that wraps. They are chosen together: a change of shape shows more than of size."""
    waves = find_waves(pixels, size)
    inverse = np.linalg.pinv(np.reshape([wave.cycles for wave in waves], (-1, 2)) / pixels.shape[1::-1])

    def strain(frequencies: tuple[Array, ...]) -> float:
        change = inverse @ np.reshape(frequencies, (-1, 2))
        stretches = np.log(np.linalg.svd(change, compute_uv=False)[: len(waves)] + 1e-9)
        turn = change[0, 1] - change[1, 0]
        return float(np.square(stretches).sum() + np.square(np.diff(stretches)).sum() + turn**2)

    chosen = min(itertools.product(*(_wrapping(wave, pixels, size) for wave in waves)), key=strain)
    return list(zip(waves, chosen, strict=True))


def _wrapping(wave: Wave, pixels: Array, size: Size) -> list[Array]:
    """The frequencies near its own that wrap. Nearly level courses were meant to be level."""
    natural = wave.cycles / pixels.shape[1::-1]
    cycles = np.where(np.abs(natural) < MAX_TILT * np.hypot(*natural), 0, natural) * size
    near = np.array([*itertools.product(*({np.floor(one), np.ceil(one)} for one in cycles))]) / size
    return [fitted for fitted in near if np.hypot(*(fitted - natural)) < MAX_STRETCH * np.hypot(*fitted)]


def _sharp_waves(grey: Array) -> list[Wave]:
    peaks = _peaks(grey)
    waves: list[Wave] = []
    for peak in peaks[:6]:
        if _is_new(peak, waves):
            coefficients, coherence = _follow(grey, peak)
            if coherence > MIN_COHERENCE:
                waves.append(Wave(coefficients / _harmonic(coefficients[:2], peaks)))
    return waves


def _is_new(cycles: Array, waves: list[Wave]) -> bool:
    return len(waves) < 2 and all(_sine(cycles, wave.cycles) > 0.5 for wave in waves)


def _bent_like(fine: list[Wave], cycles: Array) -> Wave:
    """A few courses can't show how perspective bends them, but finer ones do."""
    if not fine:
        return Wave(np.concatenate([cycles, np.zeros(7)]))
    known = np.array([wave.coefficients for wave in fine])
    return Wave(np.concatenate([cycles, cycles @ np.linalg.pinv(known[:, :2]) @ known[:, 2:]]))


def _peaks(grey: Array) -> Array:
    """The cycles, across and down, of the spectrum's sharp peaks, strongest first."""
    height, width = grey.shape
    power = np.abs(np.fft.fft2(grey * np.sqrt(np.outer(np.hanning(height), np.hanning(width))))) ** 2
    share = cv2.boxFilter(np.fft.fftshift(2 * power / (power.sum() + 1e-9)), -1, (3, 3), normalize=False)
    down, across = np.mgrid[:height, :width] - np.array([height // 2, width // 2])[:, None, None]
    ring = np.hypot(across / width, down / height) * min(width, height)
    tops = (share == cv2.dilate(share, np.ones((5, 5)))) & (share > MIN_SHARE / 3) & (down * width + across > 0)
    tops &= np.hypot(across, down) >= MIN_CYCLES
    found = sorted(zip(share[tops], ring[tops], across[tops], down[tops], strict=True), reverse=True)[:24]

    def stands_out(strength: float, radius: float, x: int, y: int) -> bool:
        """From other directions, and from other spacings: wood grain has a direction, but no courses."""
        ray = np.rint(np.outer((y, x), np.linspace(0.5, 1.5, 21))).astype(int) + np.array([[height], [width]]) // 2
        along = share[ray[0] % height, ray[1] % width]
        return bool(strength > max(MIN_PROMINENCE * np.median(share[np.abs(ring - radius) < 1]), 5 * np.median(along)))

    found = [peak for peak in found if stands_out(*peak)]
    return np.array([peak[2:] for peak in found if found[0][0] > MIN_SHARE], float).reshape(-1, 2)


def _harmonic(cycles: Array, peaks: Array) -> int:
    """Which harmonic a peak is: a thin line of mortar may be stronger at three times the courses' frequency."""

    def found(multiple: float) -> bool:
        return bool(min(np.hypot(*(peaks - sign * multiple * cycles).T).min() for sign in (1, -1)) < 1.5)

    for order in (5, 4, 3, 2):
        others = sum(found(step / order) for step in range(1, 2 * order) if np.gcd(step, order) == 1)
        if others >= 2 and np.hypot(*cycles) / order >= MIN_CYCLES:
            return order
    return 1


def _follow(grey: Array, cycles: Array) -> tuple[Array, float]:
    """Fit the wave's phase, by the slope of what is left over. Coherence is 1 if the fit holds everywhere."""
    side = 48
    terms, few = _terms(*_places(*grey.shape)), _terms(*_places(side, side))
    slopes = np.vstack([np.diff(few, axis=axis).reshape(-1, 9) for axis in (0, 1)])
    coefficients = np.concatenate([cycles, np.zeros(7)])
    for _ in range(5):
        angle = 2 * np.pi * (terms @ coefficients.astype(np.float32))
        parts = resized(np.dstack([grey * np.cos(angle), -grey * np.sin(angle)]), side, side)
        left = cv2.GaussianBlur(parts, (0, 0), side / min(np.hypot(*cycles), 16)) @ np.array([1, 1j])
        turns = np.concatenate([(left[1:] * left[:-1].conj()).ravel(), (left[:, 1:] * left[:, :-1].conj()).ravel()])
        weight = np.sqrt(np.abs(turns))
        coefficients += np.linalg.lstsq(slopes * weight[:, None], np.angle(turns) * weight / (2 * np.pi))[0]
    return coefficients, float(np.abs(left.sum()) / (np.abs(left).sum() + 1e-9))


def _places(height: int, width: int) -> tuple[Array, ...]:
    return np.meshgrid(*((np.arange(side, dtype=np.float32) + 0.5) / side - 0.5 for side in (width, height)))


def _terms(x: Array, y: Array) -> Array:
    return np.stack([x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y], axis=-1)


def _sine(one: Array, other: Array) -> float:
    return _area(one, other) / float(np.hypot(*one) * np.hypot(*other))


def _area(one: Array, other: Array) -> float:
    return float(abs(one[0] * other[1] - one[1] * other[0]))
