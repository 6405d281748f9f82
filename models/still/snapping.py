"""From rough paint to the outline of the thing that was meant. It only ever takes paint away."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from unstill.models.planes import Array, resized
from unstill.models.still.images import blurred, blurred_within, depth_in, pixels_at, unit_of

SMALL_UNIT = 270  # pixels: outlines are cut at this size, and then refined
SLACK = 0.12  # in units: how far paint may stray
SEED = 0.013  # units round the start of an arrow, that surely flow
_FOREIGN = 1.0  # log odds
_CRAGGY = 0.025  # see `roughness`
_BINS = 26, 64, 64  # of Lab colours
_CORE = 0.85  # of the paint's local depth, beyond which it is surely meant
_LEAST_KEPT = 1 / 3  # of the paint; with less, the cut has found something else


def snapped(rgb: Array, paint: Array, places: Array) -> Array:
    """`paint`, a boolean mask, less what its rim takes in of other things. `places` are surely meant."""
    small = shrunk(rgb)
    size = small.shape[1::-1]
    rough = resized(paint.astype(np.float32), *size) > 0.5
    if rough.all() or not rough.any():
        return paint
    depth, slack = depth_in(rough), SLACK * unit_of(small.shape)
    deepest = cv2.dilate(depth, np.ones((2 * round(slack) + 1,) * 2, np.uint8))
    core = rough & (depth >= np.minimum(slack, _CORE * deepest))
    near, seeds = depth_in(~rough) < slack, distances_from(places, rough.shape) / unit_of(rough.shape) / SEED
    alike = (seeds < 6) & (blurred(evidence(small, seeds <= 2, near & ~rough), 1.5) > 0)
    core |= pieces_with(rough & (alike | (seeds <= 1)), seeds <= 1)
    kept = cut(small, core, rough, ~rough, near)
    # A cut also shortens an outline that crosses plain water, so only what looks like the outside is taken away.
    foreign = blurred(evidence(small, kept, near & ~rough), 1.5) < -_FOREIGN
    kept = pieces_with(~pieces_with(~rough | (~kept & foreign), ~rough), core)
    if len(places) and kept.any():  # a lake may hold a rough reflection, and a tree is rough itself
        kept = without_crags(small, kept)
    # Away from what was taken, the paint stands as it is, even where it is too fine for the cut to see.
    untouched = cv2.resize((depth_in(kept | ~rough) > 4).view(np.uint8), paint.shape[::-1]).view(bool)
    found = paint & (untouched | refined(rgb, kept | (~rough & (depth_in(~kept) < 3))))
    return found if found.sum() > _LEAST_KEPT * paint.sum() else paint


def without_crags(rgb: Array, area: Array) -> Array:
    """Less what juts into a smooth area and is rough, such as a snowy peak, which has the colour of its sky."""
    rough = roughness(rgb, area)
    crags = area & (rough > max(4 * np.quantile(rough[area], 0.75), _CRAGGY))
    solid = cv2.morphologyEx((crags | ~area).view(np.uint8), cv2.MORPH_CLOSE, disc(4)).view(bool)
    # Roughness is spread a little beyond what has it.
    return area & ~cv2.erode(pieces_with(solid, ~area).view(np.uint8), disc(2)).view(bool) if crags.any() else area


def roughness(rgb: Array, within: Array) -> Array:
    """Fine contrast, as a share of the brightness."""
    luma = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
    power = blurred_within(np.square(luma - blurred_within(luma, within, 0.8)), within, 1.5)
    return np.sqrt(power) / (blurred_within(luma, within, 1.5) + 10)


def disc(radius: int) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)


def distances_from(places: Array, shape: tuple[int, ...]) -> Array:
    """Each pixel's, from the nearest of some places that are given in fractions of the picture."""
    away = np.ones(shape[:2], bool)
    away[pixels_at(places, shape)] = False
    return depth_in(away)


def evidence(rgb: Array, one: Array, other: Array) -> Array:
    """For each pixel, the log odds that its colour is from the mask `one` and not from `other`, within bounds."""
    bins = tuple(np.moveaxis(cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab) // np.array([10, 4, 4], np.uint8), 2, 0))
    colours = np.ravel_multi_index(bins, _BINS)
    shares = [np.bincount(colours[mask], minlength=np.prod(_BINS)) / max(mask.sum(), 1) for mask in (one, other)]
    first, second = (gaussian_filter(share.reshape(_BINS), 0.7) + 1e-7 for share in shares)
    return np.log(first / second).clip(-3, 3).astype(np.float32).ravel()[colours]


def pieces_with(mask: Array, seeds: Array) -> Array:
    """The connected pieces of `mask` that hold any of `seeds`."""
    pieces = cv2.connectedComponents(mask.view(np.uint8))[1]
    return np.isin(pieces, np.unique(pieces[seeds & mask]))


def shrunk(rgb: Array) -> Array:
    scale = min(1, SMALL_UNIT / unit_of(rgb.shape))
    return resized(rgb, *(max(2, round(side * scale)) for side in rgb.shape[1::-1]))


def cut(rgb: Array, sure: Array, likely: Array, barred: Array, near: Array, rounds: int = 2) -> Array:
    """GrabCut, in the box round `near`. Only pieces that hold some of `sure`."""
    left, top, width, height = cv2.boundingRect(near.view(np.uint8))
    box = np.s_[top : top + height, left : left + width]
    labels = np.select([sure, barred, likely], [cv2.GC_FGD, cv2.GC_BGD, cv2.GC_PR_FGD], cv2.GC_PR_BGD).astype(np.uint8)
    inside = np.ascontiguousarray(labels[box])
    if min(np.bincount(inside.ravel() & 1, minlength=2)) > 10:  # each side needs colours to model
        cv2.setRNGSeed(0)
        models = np.zeros((1, 65)), np.zeros((1, 65))
        cv2.grabCut(np.ascontiguousarray(rgb[box]), inside, (0, 0, 0, 0), *models, rounds, cv2.GC_INIT_WITH_MASK)
        labels[box] = inside
    return pieces_with((labels & 1).view(bool), sure)


def refined(rgb: Array, small: Array) -> Array:
    """At the photo's size, on the photo's own edges: a guided filter."""
    height, width = rgb.shape[:2]
    guide = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
    mask, sigma = cv2.resize(small.astype(np.float32), (width, height)), 1.5 * height / len(small)
    level, share = blurred(guide, sigma), blurred(mask, sigma)
    slope = (blurred(guide * mask, sigma) - level * share) / (blurred(guide * guide, sigma) - level * level + 50)
    return blurred(slope, sigma) * guide + blurred(share - slope * level, sigma) > 0.5
