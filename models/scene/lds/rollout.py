"""Refitting a system to predict many frames ahead: output-error identification, by L-BFGS.

Least squares over one step takes noise in the states for damping, so even a regular swing soon dies away.
"""

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.systems import companion, damped, lagged

HORIZON = 30  # frames
ITERATIONS = 60
MAX_RADIUS = 0.999
FIRST_STEP = 0.01  # of a state's range


def refitted(bank: Bank, weights: Array) -> Bank:
    """A bank of one system, fitted again, if that is better and stable. `weights` say how much each state shows."""
    from scipy.optimize import minimize

    states = bank.states[:, 0].astype(np.float64)
    starts = np.column_stack([lagged(states, bank.order), np.ones(len(states) - bank.order + 1)])[:-1]
    futures = states[bank.order :]
    first = np.column_stack([bank.coefficients[0], bank.bias[0]]).astype(np.float64)
    # Past states are nearly alike, so the search runs in whitened coordinates.
    powers, directions = np.linalg.eigh(starts.T @ starts / len(starts))
    whitening = FIRST_STEP * directions / np.sqrt(powers + 1e-3 * powers.mean())

    def system_at(change: Array) -> Array:
        return first + change.reshape(first.shape) @ whitening.T

    def objective(change: Array) -> tuple[float, Array]:
        error, gradient = _rollout_error(system_at(change), starts, futures, weights)
        return error, (gradient @ whitening).ravel()

    found = minimize(objective, np.zeros(first.size), jac=True, method="L-BFGS-B", options={"maxiter": ITERATIONS})
    system = system_at(found.x)
    radius = np.abs(np.linalg.eigvals(companion(system[:, :-1]))).max()
    if radius > MAX_RADIUS:
        system[:, :-1] = damped(system[:, :-1], MAX_RADIUS / radius)
    before, after = (_rollout_error(option, starts, futures, weights)[0] for option in (first, system))
    return Bank.single(system[:, :-1], system[:, -1], states) if after < before else bank


def _rollout_error(system: Array, starts: Array, futures: Array, weights: Array) -> tuple[float, Array]:
    """The squared error of running on from every start, and its gradient. The last column of `system` is its bias."""
    size, count = len(system), len(starts)
    inputs, errors, pasts = [], [], starts
    for step in range(min(HORIZON, count)):
        pasts = pasts[: count - step]
        predicted = (pasts @ system.T).clip(-3, 3)  # a trial that diverges stays finite
        inputs.append(pasts)
        errors.append((predicted - futures[step:]) * weights)
        pasts = np.hstack([predicted, pasts[:, : -size - 1], pasts[:, -1:]])
    gradient, adjoint = np.zeros_like(system), np.zeros((count, system.shape[1] - 1))
    for pasts, error in zip(reversed(inputs), reversed(errors), strict=True):
        live = adjoint[: len(pasts)]
        output = error * weights + live[:, :size]
        gradient += output.T @ pasts
        earlier = output @ system[:, :-1]
        earlier[:, :-size] += live[:, size:]
        live[:] = earlier
    return sum(float(np.square(error).sum()) for error in errors) / 2, gradient
