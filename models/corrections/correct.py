"""Deciding which corrections a shot needs, making them in place, and saying what was done."""

from dataclasses import dataclass

import numpy as np

from unstill.models.corrections import stabilisation
from unstill.models.corrections.exposure import ExposureDrift, find_drift
from unstill.models.corrections.landmarks import moved
from unstill.models.corrections.survey import MIN_CLARITY, CameraMotion, creep_and_shake, is_visible, survey
from unstill.models.corrections.trial import stills_the_picture
from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array, Layout
from unstill.models.reporter import SILENT, Reporter

MIN_VIEW = 0.6  # the least share of the width and height that is worth keeping
MAX_RIM = 0.01  # of the diagonal: a rim no wider than this is filled, and nothing is cropped
MAX_LOST = 0.2  # the share of frames in which the background may be lost
MAX_SLACK = 0.5  # pixels, at the size that the background was followed at

_REMEDIES = "learn from a steadier part with --start and --duration, or keep the movement with --as-shot"


@dataclass(frozen=True, eq=False)
class Corrected:
    changed: bool
    notes: list[str]
    view: Array | None = None  # if the frames were cropped: from the new picture to the clip's, in its middle pose

    def mask(self, mask: Array) -> Array:
        """A mask that was painted over the clip, as it lies over the corrected frames."""
        return mask if self.view is None else stabilisation.warped(mask, self.view)


@dataclass(frozen=True, eq=False)
class _Framing:
    anchor: int  # the frame whose pose all the others take
    poses: Array  # from that frame to each
    view: Array  # the part of it that every frame sees
    crops: bool


def correct(
    frames: Array, layout: Layout, rate: float, reporter: Reporter = SILENT, *, keep_last: bool = False
) -> Corrected:
    """Stabilise `frames` and even out their exposure, where they need it. With `keep_last`, all match the last one."""
    notes: list[str] = []
    framing = _framing(frames, layout, keep_last, notes, reporter)
    drift = find_drift(frames, layout, rate, None if framing is None else framing.poses @ framing.view)
    if drift is not None:
        notes.append(_drift_note(drift))
        like = len(frames) - 1 if keep_last else None
        for index in reporter.track(range(len(frames) - keep_last), "Evening out the exposure"):
            drift.undo(frames[index], layout, index, like)
    if framing is None:
        return Corrected(drift is not None, notes)
    if framing.crops:
        for index in reporter.track(range(len(frames)), "Stabilising"):
            stabilisation.redraw(frames[index], layout, framing.poses[index] @ framing.view, behind=None)
        return Corrected(True, notes, framing.view)
    # Working outwards from the anchor, each frame's rim comes from the nearest frame that saw it.
    for index, neighbour in reporter.track(stabilisation.outwards(framing.anchor, len(frames)), "Stabilising"):
        stabilisation.redraw(frames[index], layout, framing.poses[index], behind=frames[neighbour])
    return Corrected(True, notes)


def _framing(frames: Array, layout: Layout, keep_last: bool, notes: list[str], reporter: Reporter) -> _Framing | None:
    found = survey(layout.luma(frames))
    if found is None or found.verdict is CameraMotion.FIXED:
        return None
    if found.verdict is CameraMotion.SLIDING:
        notes.append(
            "the whole frame glides along, as clouds or a stream do, and is left so; if that is a pan or a zoom, "
            "learn from a part without it with --start and --duration"
        )
        return None
    _common_view(found.poses[np.isfinite(found.poses).all(axis=(1, 2))], layout)  # refuse before the long work
    path = stabilisation.follow(layout.luma(frames), found, reporter)
    shifts = moved(found.background.points, path.poses) - found.background.points
    creep, shake = creep_and_shake(shifts, np.arange(len(frames)))
    if not is_visible(creep, shake, found.background.size) or creep < MIN_CLARITY * path.slack:
        return None
    if path.lost.mean() > MAX_LOST:
        notes.append(f"the camera moves, but can't be followed throughout, so it is not stabilised; {_REMEDIES}")
        return None
    # The frames that stray furthest are tried too, since a knock can fall between the survey's.
    furthest = np.argsort(np.square(shifts).sum(axis=(1, 2)))[-1:]
    if not stills_the_picture(
        found.background, layout.luma(frames), np.union1d(found.frame_numbers, furthest), path.poses
    ):
        return None
    anchor = len(frames) - 1 if keep_last else int(np.square(shifts - shifts.mean(axis=0)).sum(axis=(1, 2)).argmin())
    poses = path.poses @ np.linalg.inv(path.poses[anchor])
    view = _common_view(poses, layout)
    corners = stabilisation.corners(layout)
    rim = np.abs(moved(corners, poses) - corners).max()
    crops = not keep_last and rim > MAX_RIM * np.hypot(layout.width, layout.height)
    crop = f"cropping to {min(view[0, 0], 0.99):.0%} of its width" if crops else "with no crop"
    notes.append(f"stabilised a camera that moves by up to {creep:.0f} pixels, {crop} (--as-shot turns this off)")
    if path.slack > MAX_SLACK * found.background.scale:
        notes.append(
            f"what looks still goes on moving by about {path.slack:.1f} pixels; if it is not swaying, the camera "
            "changed its place, which can't be undone: film from one spot"
        )
    return _Framing(anchor, poses, view, crops)


def _common_view(poses: Array, layout: Layout) -> Array:
    view = stabilisation.common_view(poses, layout)
    widest = np.sqrt(np.abs(np.linalg.det(poses[:, :2, :2])).min())  # in a zoom, that frame loses the most
    if view[0, 0] * widest < MIN_VIEW:
        raise UnfitInputError(
            f"the camera pans or zooms too far to be undone: under {MIN_VIEW:.0%} of the frame's width or height "
            f"stays in view; {_REMEDIES}"
        )
    return view


def _drift_note(drift: ExposureDrift) -> str:
    drifts = (("exposure", drift.brightness), ("white balance", drift.tint))
    named = " and ".join(f"{share:.0%} in {name}" for name, share in drifts if share)
    return f"evened out a drift of {named} (--as-shot turns this off)"
