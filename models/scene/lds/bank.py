"""Autoregressive systems of one size, side by side, so that a single product steps them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.planes import Array
from unstill.models.scene.systems import companion, damped, lagged, stable_fit

STATE_UNIT = 127  # the stored form of a state of 1
SLACK = 0.03  # see stable_fit
MAX_COEFFICIENT = 1e6


@dataclass(frozen=True, eq=False)
class Bank:
    coefficients: Array  # (systems, size, size × order), on past states with the newest first
    bias: Array  # (systems, size)
    recorded: Array  # int8, (frames, systems, size): the footage's own states

    @classmethod
    def fit(
        cls, states: Array, order: int, own: Array | None = None, *, biased: bool = False, least_ridge: float = 1e-6
    ) -> Self:
        """One stable system that predicts the frames `own`, each from the `order` frames before it."""
        rows = lagged(_stored(states) / STATE_UNIT, order + 1)
        rows = rows if own is None else rows[own[order:]]
        centre = rows.mean(axis=0) if biased and len(rows) else np.zeros(rows.shape[1])
        size = states.shape[1]
        futures, pasts = np.hsplit(rows - centre, [size])
        coefficients = stable_fit(pasts, futures, least_ridge, SLACK)
        return cls.single(coefficients, centre[:size] - coefficients @ centre[size:], states)

    @classmethod
    def single(cls, coefficients: Array, bias: Array, states: Array) -> Self:
        # In the order of a saved array, so that sums round alike before and after saving.
        return cls(coefficients[None].astype(np.float32, "C"), bias[None].astype(np.float32), _stored(states)[:, None])

    @classmethod
    def joined(cls, banks: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([bank.coefficients for bank in banks]),
            np.concatenate([bank.bias for bank in banks]),
            np.concatenate([bank.recorded for bank in banks], axis=1),
        )

    @property
    def order(self) -> int:
        return self.coefficients.shape[2] // self.coefficients.shape[1]

    @cached_property
    def states(self) -> Array:
        return self.recorded / np.float32(STATE_UNIT)

    def predict(self, past: Sequence[Array] | Array) -> Array:
        """The states that follow `past`, which is in order of time. Each is shaped (..., systems, size)."""
        recent = np.concatenate([past[-1 - lag] for lag in range(self.order)], axis=-1)
        return (self.coefficients @ recent[..., None])[..., 0] + self.bias

    def residuals(self) -> Array:
        """What each recorded state, from frame `order` on, adds to its prediction."""
        count = len(self.recorded) - self.order
        predicted = self.predict([self.states[lag : lag + count] for lag in range(self.order)])
        return self.states[self.order :] - predicted

    def damped(self, factor: float) -> Self:
        return replace(self, coefficients=damped(self.coefficients, factor))

    def eigenvalues(self, systems: Sequence[int] | Array = (0,)) -> Array:
        found = [np.linalg.eigvals(companion(self.coefficients[system])) for system in systems]
        return np.array(found, complex).ravel()

    def saved(self, name: str) -> dict[str, Array]:
        return {f"{name}_coefficients": self.coefficients, f"{name}_bias": self.bias, f"{name}_states": self.recorded}

    @classmethod
    def restore(cls, contents: Contents, name: str, frames: int, systems: int, size: int, order: int) -> Self:
        coefficients = contents.array(f"{name}_coefficients", np.float32, systems, size, size * order)
        bias = contents.array(f"{name}_bias", np.float32, systems, size)
        if frames <= order or max(np.abs(coefficients).max(), np.abs(bias).max()) > MAX_COEFFICIENT:
            raise DamagedModelError(f"its {name} systems are out of range")
        return cls(coefficients, bias, contents.array(f"{name}_states", np.int8, frames, systems, size))


def _stored(states: Array) -> Array:
    return np.rint(states.clip(-1, 1) * STATE_UNIT).astype(np.int8, "C")
