"""From a model's masks to its motions, in the passes that draw them. Nothing here is saved."""

from collections.abc import Mapping, Sequence

import cv2
import numpy as np

from unstill.models.planes import Array, Layout
from unstill.models.still.area import CELL, Area, cells_of
from unstill.models.still.displacement import Displacement
from unstill.models.still.flicker import Flicker, glow_of
from unstill.models.still.flow import Flow
from unstill.models.still.images import blurred, blurred_within, depth_in, ramp, unit_of
from unstill.models.still.marks import Marks
from unstill.models.still.motion import Motion
from unstill.models.still.ripple import ripples
from unstill.models.still.sway import room_to_sway, swaying

FEATHER = 0.02  # units over which a flow fades out, where the photo has no edge to end it
_EDGE = 12, 30  # levels between the two sides of a mask's outline: at which it begins to be an edge, and is one


def passes(plates: Sequence[Array], layout: Layout, marks: Marks, masks: Mapping[str, Array]) -> list[list[Motion]]:
    """The motions of one pass share no texel. What sways is in front of water, and light falls on both."""
    luma, nothing = layout.luma(plates[0]), np.zeros((layout.height, layout.width), bool)
    flow, ripple, sway, flicker = (masks.get(name, nothing) for name in ("flow", "ripple", "sway", "flicker"))
    flow, ripple = flow & ~sway, ripple & ~sway
    found: list[list[Motion]] = []
    if (ripple & ~flow).any():  # a flow draws the ripples that lie on it
        area = Area("ripple", ripple * np.uint8(255))
        found.append([Displacement(ripples(ripple, area), area, plates)])
    if flow.any():
        matte, flows = _feathered(luma, flow), list[Motion]()
        for number, (mask, arrows) in enumerate(_streams(flow, marks)):
            area = Area(f"flow {number}", matte * mask)
            flows.append(Flow(arrows, mask, area, plates, ripples(ripple, area) if (ripple & mask).any() else None))
        found.append(flows)
    if sway.any():
        room = sway | (room_to_sway(luma, sway, marks.paint["sway"], unit_of(sway.shape)) & ~flow & ~ripple)
        area = Area("sway", room * np.uint8(255))
        found.append([Displacement(swaying(sway, room, marks.root, area), area, plates)])
    if flicker.any() and (glow := glow_of(luma, flicker)).any():
        found.append([Flicker(flicker, Area("flicker", glow), plates)])
    return found


def _streams(mask: Array, marks: Marks) -> list[tuple[Array, Array]]:
    """Each separate piece with its own arrows, in pixels. A piece with none goes with the nearest arrow's."""
    cells = cells_of(mask)
    _, pieces, _, centres = cv2.connectedComponentsWithStats(cells.view(np.uint8), connectivity=4)
    arrows, spots = marks.arrows_in(mask.shape), np.argwhere(cells)
    places = arrows[:, 1::-1] / CELL - 0.5
    homes = pieces[tuple(spots[np.linalg.norm(places[:, None] - spots, axis=2).argmin(axis=1)].T)]
    owners = homes[np.linalg.norm(centres[:, None, ::-1] - places, axis=2).argmin(axis=1)]
    owners[homes] = homes
    labels = np.kron(owners[pieces], np.ones((CELL, CELL), np.int16))[: len(mask), : mask.shape[1]]
    return [(mask & (labels == home), arrows[homes == home]) for home in np.unique(homes)]


def _feathered(luma: Array, mask: Array) -> Array:
    """A matte that is crisp along the photo's edges, and soft where the mask ends in open water."""
    if mask.all():
        return mask * np.uint8(255)
    depth, widest = depth_in(mask), FEATHER * unit_of(mask.shape)
    step = np.abs(blurred_within(luma, mask, widest / 2) - blurred_within(luma, ~mask, widest / 2))
    widest = min(widest, float(np.median(depth[mask])) / 2)
    width = 3 + max(widest - 3, 0) * (1 - ramp(blurred(step, widest + 1), *_EDGE))
    return np.rint(255 * ramp(depth / width, 0, 1)).astype(np.uint8)
