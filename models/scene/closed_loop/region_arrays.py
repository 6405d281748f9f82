"""A scene's regions as the arrays of a model file, and back. docs/model-files.md lists them."""

from collections.abc import Sequence

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.dense_path import DenseRegion
from unstill.models.scene.closed_loop.region import ORDER, STATES, Region
from unstill.models.scene.closed_loop.transition import Transition

MAX_REGIONS, MAX_TRANSITIONS, MAX_SCHEDULE_SIDE = 32, 8000, 1024
_LEAST_ROOM = 3  # frames that play through, from the first transition's target to its end


def arrays_of(regions: Sequence[Region | DenseRegion]) -> dict[str, Array]:
    arrays = {name: np.array([getattr(region, name) for region in regions]) for name in ("states", "system", "usable")}
    if dense := [region for region in regions if isinstance(region, DenseRegion)]:
        transitions = np.array([(region.blend, region.hold, region.holds_shapes) for region in dense], np.int16)
        return arrays | {"reluctance": np.array([region.transition_cost for region in dense]), "crossings": transitions}
    manners, detrended, rows, schedules = [], [], [], list[Array]()
    for number, region in enumerate(regions):
        assert isinstance(region, Region)
        manners.append((region.holds_shapes, region.run))
        detrended.append(region.detrended)
        for each in region.transitions:
            schedule = -1 if each.schedule is None else len(schedules)
            schedules += [] if each.schedule is None else [each.schedule]
            rows.append((number, each.source, each.target, each.length, each.morphs, schedule))
    if any(detrended):
        arrays["detrended"] = np.array(detrended)
    return arrays | {
        "manners": np.array(manners, np.int16),
        "transitions": np.array(rows, np.int16),
        "schedules": np.array(schedules) if schedules else np.zeros((0, 3, 1, 1), np.uint8),
    }


def read_regions(contents: Contents, count: int) -> list[Region]:
    """`count` is the number of recorded frames."""
    manners = contents.array("manners", np.int16, None, 2)
    table = contents.array("transitions", np.int16, None, 6).astype(int)
    schedules = contents.array("schedules", np.uint8, None, 3, None, None)
    numbers, sources, targets, lengths, _, which = table.T
    fits = (sources > 0) & (targets >= 0) & (lengths >= 0) & (sources + lengths <= count) & (targets + lengths < count)
    if (
        not 0 < len(manners) <= MAX_REGIONS
        or len(table) > MAX_TRANSITIONS
        or not all(0 < side <= MAX_SCHEDULE_SIDE for side in schedules.shape[2:])
        or set(numbers.tolist()) != set(range(len(manners)))
        or not (fits & (which < len(schedules))).all()
        or manners[:, 1].min() < 1
    ):
        raise DamagedModelError("its regions are out of range")
    regions, detrended = [], np.zeros(len(manners), bool)
    if "detrended" in contents.arrays:
        detrended = contents.array("detrended", np.bool_, len(manners))
    for number, (states, system, usable) in enumerate(_recordings(contents, len(manners), count)):
        transitions = [
            Transition(source, target, length, bool(morphs), None if schedule < 0 else schedules[schedule])
            for _, source, target, length, morphs, schedule in table[numbers == number].tolist()
        ]
        loop = transitions[0]
        played = usable[loop.target : loop.source + loop.length + 1]
        if loop.landing >= loop.source or len(played) < _LEAST_ROOM or not played.all():
            raise DamagedModelError("a region has no way back through its footage")
        shapes, run = manners[number].tolist()
        regions.append(Region(states, system, usable, bool(shapes), transitions, run, bool(detrended[number])))
    return regions


def read_dense_regions(contents: Contents, count: int) -> list[DenseRegion]:
    """Those of format 1."""
    transitions = contents.array("crossings", np.int16, None, 3)
    number = len(transitions)
    blends, holds = transitions[:, :2].T.astype(int)
    if not 0 < number <= MAX_REGIONS or blends.min() < 0 or holds.min() < 1 or (blends + holds).max() > count - 2:
        raise DamagedModelError("its regions are out of range")
    transition_costs = contents.array("reluctance", np.uint8, number, count, count)
    columns = _recordings(contents, number, count), transition_costs, transitions.tolist()
    return [
        DenseRegion(*recording, bool(morphs), transition_cost, blend, hold)
        for recording, transition_cost, (blend, hold, morphs) in zip(*columns, strict=True)
    ]


def _recordings(contents: Contents, number: int, count: int) -> list[tuple[Array, Array, Array]]:
    states = contents.array("states", np.float32, number, count, STATES)
    systems = contents.array("system", np.float32, number, STATES, STATES * ORDER)
    return list(zip(states, systems, contents.array("usable", np.bool_, number, count), strict=True))
