"""A scene's regions as the arrays of a model file, and back. docs/model-files.md lists them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.dense_path import DenseRegion
from unstill.models.scene.closed_loop.region import ORDER, STATES, Region, Spell
from unstill.models.scene.closed_loop.steering import Steering
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.wind_range import MOST_MOTION

MAX_REGIONS, MAX_SPELLS, MAX_TRANSITIONS, MAX_SCHEDULE_SIDE = 32, 512, 8000, 1024


def arrays_of(regions: Sequence[Region | DenseRegion]) -> dict[str, Array]:
    arrays = {name: np.array([getattr(region, name) for region in regions]) for name in ("states", "system", "usable")}
    if dense := [region for region in regions if isinstance(region, DenseRegion)]:
        transitions = np.array([(region.blend, region.hold, region.holds_shapes) for region in dense], np.int16)
        return arrays | {"reluctance": np.array([region.transition_cost for region in dense]), "crossings": transitions}
    routed = [region for region in regions if isinstance(region, Region)]
    schedules = list[Array]()
    arrays["transitions"] = _table([region.transitions for region in routed], schedules)
    if any(region.detrended for region in routed):
        arrays["detrended"] = np.array([region.detrended for region in routed])
    if any(region.spells for region in routed):
        arrays |= _spell_arrays(routed, schedules)
    return arrays | {
        "manners": np.array([(region.holds_shapes, region.run) for region in routed], np.int16),
        "schedules": np.array(schedules) if schedules else np.zeros((0, 3, 1, 1), np.uint8),
    }


def _table(transitions: Sequence[Sequence[Transition]], schedules: list[Array]) -> Array:
    """A row for each transition of each region. Their schedules are added to `schedules`."""
    rows = []
    for number, own in enumerate(transitions):
        for each in own:
            schedule = -1 if each.schedule is None else len(schedules)
            schedules += [] if each.schedule is None else [each.schedule]
            rows.append((number, each.source, each.target, each.length, each.morphs, schedule))
    return np.array(rows, np.int16).reshape(-1, 6)


def _spell_arrays(regions: Sequence[Region], schedules: list[Array]) -> dict[str, Array]:
    spells = [(number, spell) for number, region in enumerate(regions) for spell in region.spells]
    pools = [
        (index, [*regions[number].transitions, *regions[number].wind_transitions].index(each))
        for index, (number, spell) in enumerate(spells)
        for each in spell.transitions
    ]
    return {
        "wind_transitions": _table([region.wind_transitions for region in regions], schedules),
        "spells": np.array([(number, spell.run) for number, spell in spells], np.int16),
        "spell_frames": np.array([spell.usable for _, spell in spells]),
        "spell_motion": np.array([spell.motion for _, spell in spells], np.float32),
        "spell_pools": np.array(pools, np.int16),
    }


def read_regions(contents: Contents, count: int) -> list[Region]:
    """`count` is the number of recorded frames."""
    manners = contents.array("manners", np.int16, None, 2)
    if not 0 < len(manners) <= MAX_REGIONS or manners[:, 1].min() < 1:
        raise DamagedModelError("its regions are out of range")
    transitions = _read_table(contents, "transitions", len(manners), count)
    regions, detrended = [], np.zeros(len(manners), bool)
    if "detrended" in contents.arrays:
        detrended = contents.array("detrended", np.bool_, len(manners))
    for number, (states, system, usable) in enumerate(_recordings(contents, len(manners), count)):
        if not transitions[number] or not transitions[number][0].loops_within(usable):
            raise DamagedModelError("a region has no way back through its footage")
        shapes, run = manners[number].tolist()
        regions.append(Region(states, system, usable, bool(shapes), transitions[number], run, bool(detrended[number])))
    return _with_spells(contents, regions, count) if "spells" in contents.arrays else regions


def _read_table(contents: Contents, name: str, regions: int, count: int) -> list[list[Transition]]:
    table = contents.array(name, np.int16, None, 6).astype(int)
    schedules = contents.array("schedules", np.uint8, None, 3, None, None)
    numbers, sources, targets, lengths, _, which = table.T
    fits = (sources > 0) & (targets >= 0) & (lengths >= 0) & (sources + lengths <= count) & (targets + lengths < count)
    if (
        len(table) > MAX_TRANSITIONS
        or not all(0 < side <= MAX_SCHEDULE_SIDE for side in schedules.shape[2:])
        or not (fits & (which < len(schedules)) & (numbers >= 0) & (numbers < regions)).all()
    ):
        raise DamagedModelError("its regions are out of range")
    return [
        [
            Transition(source, target, length, bool(morphs), None if schedule < 0 else schedules[schedule])
            for _, source, target, length, morphs, schedule in table[numbers == number].tolist()
        ]
        for number in range(regions)
    ]


def _with_spells(contents: Contents, regions: Sequence[Region], count: int) -> list[Region]:
    added = _read_table(contents, "wind_transitions", len(regions), count)
    table, pools = (contents.array(name, np.int16, None, 2) for name in ("spells", "spell_pools"))
    frames = contents.array("spell_frames", np.bool_, len(table), count)
    motions = contents.array("spell_motion", np.float32, len(table)).tolist()
    if len(table) > MAX_SPELLS or len(pools) > MAX_TRANSITIONS or set(pools[:, 0].tolist()) != set(range(len(table))):
        raise DamagedModelError("its spells are out of range")
    spells: list[list[Spell]] = [[] for _ in regions]
    for index, ((number, run), usable, motion) in enumerate(zip(table.tolist(), frames, motions, strict=True)):
        every = [*regions[number].transitions, *added[number]] if 0 <= number < len(regions) else []
        pool = pools[pools[:, 0] == index, 1].tolist()
        if (
            not 0 <= min(pool) <= max(pool) < len(every)
            or not (run > 0 and 1 / MOST_MOTION < motion < MOST_MOTION and motion != 1)
            or (usable > regions[number].usable).any()
            or not every[pool[0]].loops_within(usable)
        ):
            raise DamagedModelError("its spells are out of range")
        spells[number].append(Spell(usable, [every[each] for each in pool], run, motion))
    regions = [
        replace(r, spells=own, wind_transitions=more) for r, own, more in zip(regions, spells, added, strict=True)
    ]
    if any(Steering(region, 1).stranded() for region in regions if region.spells):
        raise DamagedModelError("a region has no way to or from one of its spells")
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
