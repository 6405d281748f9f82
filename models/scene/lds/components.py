"""Principal components in a fixed range, so that states and pictures both fit in bytes.

A picture is its mean plus a weighted sum of bases. The weights are its state, and run from −1 to 1.
"""

from collections.abc import Hashable

import numpy as np

from unstill.models.draws import Draw, Texture, TextureFormat
from unstill.models.planes import TEXEL_SAMPLES, Array
from unstill.models.scene.systems import principal_states

HEADROOM = 2.5  # deviations: a state's range is at least this, even if the footage stayed within less
FAINT = 1e-5  # of the first component's variance: below it lies rounding error
BASIS_ZERO, BASIS_STEP = 128, 2.0  # a stored byte b stands for (b − BASIS_ZERO) × BASIS_STEP levels


def states_from(gram: Array, count: int, own: Array | None = None) -> Array:
    """All frames' coordinates on the principal components of the frames `own`, given their inner products.

    Those of `own` lie within ±1. Components that the frames are too few to fill are zero.
    """
    own = np.ones(len(gram), bool) if own is None else own
    products = gram[:, own].astype(np.float64)
    products -= products[own].mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    leading = _leading_states(products[own], count)
    variances = np.square(leading).sum(axis=0)
    kept = variances > FAINT * variances[0] + 1e-3
    found = products @ leading[:, kept] / variances[kept]
    states = np.zeros((len(gram), count), np.float32)
    states[:, : kept.sum()] = found / np.maximum(np.abs(found[own]).max(axis=0), HEADROOM * found[own].std(axis=0))
    return states


def _leading_states(gram: Array, count: int) -> Array:
    """By subspace iteration, which for a block takes a fifth of the time of finding every eigenvector."""
    span = np.random.default_rng(0).normal(size=(len(gram), count + 8))
    for _ in range(3):
        span = np.linalg.qr(gram @ span)[0]
    return span @ principal_states(span.T @ gram @ span, count)


def regression(states: Array) -> Array:
    """The matrix that takes the frames' samples to their mean, in row 0, and their bases."""
    # Principal states are centred and orthogonal, so each is regressed alone.
    columns = np.hstack([np.ones_like(states[:, :1]), states])
    return (columns / np.maximum(np.square(columns).sum(axis=0), 1e-9)).T


def as_bytes(bases: Array) -> Array:
    """A mean and its bases, as they are stored."""
    coded = np.concatenate([bases[:1], bases[1:] / BASIS_STEP + BASIS_ZERO])
    return np.rint(coded).clip(0, 255).astype(np.uint8)


def as_levels(stored: Array) -> Array:
    levels = stored.astype(np.float32)
    levels[1:] = (levels[1:] - BASIS_ZERO) * BASIS_STEP
    return levels


class BasisSums:
    """Draws each row of samples as its mean plus its bases, weighted by a state."""

    def __init__(self, stored: Array) -> None:
        """`stored` is shaped (1 + components, rows, samples)."""
        layers, rows, samples = stored.shape
        self._components, self._size = layers - 1, (samples // TEXEL_SAMPLES, rows)
        # All that one fragment reads lies side by side, which suits a software renderer's cache.
        interleaved = np.moveaxis(stored.view(f"V{TEXEL_SAMPLES}"), 0, -1).copy().view(np.uint8)
        self._bases = Texture.of("bases", object(), interleaved.reshape(rows, -1), TextureFormat.PACKED)

    def texture(self, key: Hashable, states: Array) -> Texture:
        """`states` has a row for each row of samples, or one for all."""
        weights = Texture.of("weights", key, (BASIS_STEP * states).astype(np.float32), TextureFormat.RGBA32F)
        defines = {"COMPONENTS": self._components, "BASIS_ZERO": BASIS_ZERO}
        draw = Draw("basis_sum", {"bases": self._bases, "weights": weights}, defines=defines)
        return Texture("sums", key, self._size, TextureFormat.PACKED, (draw,))
