"""An inside and an outside system for each block (section 5).

Both run all the time, and the outline chooses which is seen. The paper carries one state across the switch; that
cuts a flame off at the block's edge, and a switch between two stable systems need not be stable.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from unstill.models.contents import Contents
from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import as_bytes, regression, states_from
from unstill.models.scene.switching.grid import TILE_SAMPLES

COMPONENTS, ORDER = 16, 3
INSIDE, OUTSIDE = 0, 1
LEAST_FRAMES = 5  # a shorter visit to one side gets no system of its own
LEAST_RIDGE = 1e-2  # each component has 48 coefficients, and may have fewer frames


@dataclass(frozen=True, eq=False)
class Textures:
    """Systems are numbered block by block, the inside one first. A block that never switches has one."""

    switches: Array  # bool, (blocks,)
    bases: Array  # uint8, (1 + COMPONENTS, systems, TILE_SAMPLES): the mean tile first
    bank: Bank

    @classmethod
    def fit(cls, tiles: Iterable[Array], inside: Array) -> Self:
        """`inside` is shaped (frames, blocks)."""
        visits = inside[ORDER:].sum(axis=0)
        switches = np.minimum(visits, len(inside) - ORDER - visits) >= LEAST_FRAMES
        bases, banks = [], []
        for block, tile in enumerate(tiles):
            samples = tile.astype(np.float32)
            centred = samples - samples.mean(axis=0)
            gram = centred @ centred.T
            sides = [inside[:, block], ~inside[:, block]] if switches[block] else [np.ones(len(tile), bool)]
            for own in sides:
                states = states_from(gram, COMPONENTS, own)
                bases.append(as_bytes(regression(states[own]) @ samples[own]))
                banks.append(Bank.fit(states, ORDER, own, least_ridge=LEAST_RIDGE))
        return cls(switches, np.stack(bases, axis=1), Bank.joined(banks))

    @cached_property
    def systems(self) -> Array:
        """Each block's inside and outside system, shaped (blocks, 2)."""
        last = np.cumsum(1 + self.switches) - 1
        return np.stack([last - self.switches, last], axis=1)

    def sides(self, usually_inside: Array) -> Array:
        """Each system's side. The only system of a block is on the side where the block usually is."""
        sides = np.where(usually_inside, INSIDE, OUTSIDE).repeat(1 + self.switches)
        sides[self.systems[self.switches]] = INSIDE, OUTSIDE
        return sides

    def in_charge(self, inside: Array) -> Array:
        """Each block's system, given which blocks are inside."""
        return np.where(inside, self.systems[:, INSIDE], self.systems[:, OUTSIDE])

    def saved(self) -> dict[str, Array]:
        return {"switches": self.switches, "texture_bases": self.bases, **self.bank.saved("texture")}

    @classmethod
    def restore(cls, contents: Contents, blocks: int, frames: int) -> Self:
        switches = contents.array("switches", bool, blocks).view(np.uint8) > 0  # any byte but 0 is true
        systems = blocks + int(switches.sum())
        bases = contents.array("texture_bases", np.uint8, 1 + COMPONENTS, systems, TILE_SAMPLES)
        return cls(switches, bases, Bank.restore(contents, "texture", frames, systems, COMPONENTS, ORDER))
