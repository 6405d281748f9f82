"""An inside and an outside system for each block, and the switch between them (section 5)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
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
    handovers: Array  # (switching blocks, 2, 1 + COMPONENTS, COMPONENTS): from each side's state to the other's

    @classmethod
    def fit(cls, tiles: Iterable[Array], inside: Array) -> Self:
        """`inside` is shaped (frames, blocks)."""
        visits = inside[ORDER:].sum(axis=0)
        switches = np.minimum(visits, len(inside) - ORDER - visits) >= LEAST_FRAMES
        bases, banks, handovers = [], [], []
        for block, tile in enumerate(tiles):
            samples = tile.astype(np.float32)
            centred = samples - samples.mean(axis=0)
            gram = centred @ centred.T
            sides = [inside[:, block], ~inside[:, block]] if switches[block] else [np.ones(len(tile), bool)]
            states = [states_from(gram, COMPONENTS, own) for own in sides]
            for own, these, others in zip(sides, states, states[::-1], strict=True):
                to_bases = regression(these[own])
                bases.append(as_bytes(to_bases @ samples[own]))
                banks.append(Bank.fit(these, ORDER, own, least_ridge=LEAST_RIDGE))
                if switches[block]:
                    handovers.append(to_bases @ others[own])
        pairs = np.array(handovers, np.float32).reshape(-1, 2, 1 + COMPONENTS, COMPONENTS)
        return cls(switches, np.stack(bases, axis=1), Bank.joined(banks), pairs)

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

    def advance(self, past: Sequence[Array], inside: Array, noise: Array | float = 0.0) -> Array:
        """Equation 9. A block's idle system follows the picture of the one in charge, ready to take over.

        Switching between two stable systems need not be stable, so states are also held to their range.
        """
        states = (self.bank.predict(past) + noise).clip(-1, 1)
        side = np.where(inside[self.switches], INSIDE, OUTSIDE)
        first = self.systems[self.switches, INSIDE]
        handovers = self.handovers[np.arange(len(side)), side]
        followed = handovers[:, 0] + (states[first + side, None] @ handovers[:, 1:])[:, 0]
        states[first + 1 - side] = followed.clip(-1, 1)
        return states

    def saved(self) -> dict[str, Array]:
        arrays = {"switches": self.switches, "texture_bases": self.bases, "handovers": self.handovers}
        return arrays | self.bank.saved("texture")

    @classmethod
    def restore(cls, contents: Contents, blocks: int, frames: int) -> Self:
        switches = contents.array("switches", bool, blocks).view(np.uint8) > 0
        pairs = int(switches.sum())
        bases = contents.array("texture_bases", np.uint8, 1 + COMPONENTS, blocks + pairs, TILE_SAMPLES)
        handovers = contents.array("handovers", np.float32, pairs, 2, 1 + COMPONENTS, COMPONENTS)
        if np.abs(handovers).max(initial=0) > 1e20:
            raise DamagedModelError("handovers.npy is out of range")
        bank = Bank.restore(contents, "texture", frames, blocks + pairs, COMPONENTS, ORDER)
        return cls(switches, bases, bank, handovers)
