"""Learning the default kind of scene. docs/scene-method.md explains the method."""

from dataclasses import replace

import numpy as np

from unstill.models.planes import resized
from unstill.models.reporter import SILENT, Reporter
from unstill.models.scene.closed_loop import motion
from unstill.models.scene.closed_loop.conveyor import turn_frames
from unstill.models.scene.closed_loop.drift import find_drift
from unstill.models.scene.closed_loop.lattice import Lattice
from unstill.models.scene.closed_loop.model import SceneModel
from unstill.models.scene.closed_loop.proxy import Proxy
from unstill.models.scene.closed_loop.rehearsal import Rehearser
from unstill.models.scene.closed_loop.rest_frames import mean_frame, most_typical
from unstill.models.scene.closed_loop.survey import survey
from unstill.models.scene.closed_loop.transients import visits
from unstill.models.scene.shot import Shot

CONVEYED_SHARE = 0.5  # of the motion, from which a conveyor's turn is the scene's repeat


def learn(shot: Shot, reporter: Reporter = SILENT) -> SceneModel:
    frames, lattice, rate = shot.footage.frames(), Lattice(shot.footage.layout), float(shot.rate)
    seen = survey(frames, lattice, rate, reporter)
    motion_mask, visited = motion.motion_mask(seen, shot.mask), visits(seen)
    drift, proxy = find_drift(seen, shot.mask), Proxy(frames, seen)
    best = None
    if not (drift and drift.close):
        rehearser = Rehearser(proxy, seen, motion_mask, visited)
        best = rehearser.best(reporter)
    # On a conveyor, clouds of very different speeds surge a little. That is better only than a fault, or
    # than a detrended loop, which dissolves them slowly.
    if best and not best.verdict.faults and not any(showing.region.detrended for showing in best.showings):
        drift = None
    if drift:
        motion_mask = np.maximum(motion_mask, drift.motion_mask(lattice))
        rehearser = Rehearser(proxy, seen, motion_mask, visited, drift)
        best = rehearser.best(reporter)
    assert best is not None
    (regions, wind), verdict = rehearser.windswept(best, reporter), best.verdict
    if drift and best.shares[best.labels[0, 0]] > CONVEYED_SHARE:
        verdict = replace(verdict, repeat_seconds=turn_frames(drift.track, lattice.layout) / rate)
    if any(not region.usable.all() for region in regions):
        first = shot.start + visited.any(axis=(1, 2)).argmax() / rate
        reporter.note(f"Something passes through at {first:.1f} s; it is left out")

    mean = mean_frame(frames, lattice.layout, visited.any(axis=0) | (resized(motion_mask, *visited.shape[:0:-1]) == 0))
    still = len(frames) - 1 if shot.to_be_continued else most_typical(seen.previews, visited)
    rests_on_mean = shot.mask is None and not shot.to_be_continued
    if shot.still is not None:
        still, rests_on_mean = shot.still, False
    track = drift.track if drift else None
    return SceneModel(
        shot.origin, shot.footage, mean, still, rests_on_mean, motion_mask, best.labels, regions, verdict, track, wind
    )
