"""The few operations that the statistics are made of, each with its derivative.

They work on stacks of images, shaped (count, height, width). A complex value's gradient is ∂/∂real + i ∂/∂imaginary.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from unstill.models.planes import Array
from unstill.models.texture.stats.pyramid import crop, uncrop

NEIGHBOURHOOD = 7
FLOOR = 0.02  # levels: a band fainter than this is noise, and is not raised to full contrast


@dataclass(eq=False)
class Node:
    value: Array
    gradient: Array | None = None


class Tape:
    """Records operations as they are done, and runs their derivatives in reverse."""

    def __init__(self) -> None:
        self._records: list[tuple[Node, Node, Callable[[Array], Array]]] = []

    def run_back(self) -> None:
        """From the gradients that have been put on any nodes, find those of all that they came from."""
        while self._records:
            result, source, pull = self._records.pop()
            if result.gradient is not None:
                share = pull(result.gradient)
                source.gradient = share if source.gradient is None else source.gradient + share

    def apply(self, value: Array, *pulls: tuple[Node, Callable[[Array], Array]]) -> Node:
        """A result, with a function from its gradient to that of each node that it came from."""
        result = Node(value)
        self._records += [(result, *pull) for pull in pulls]
        return result

    def spectrum(self, images: Node) -> Node:
        return self.apply(fft.fft2(images.value, norm="forward"), (images, lambda g: fft.ifft2(g).real))

    def cropped(self, spectrum: Node, shape: tuple[int, ...]) -> Node:
        return self.apply(crop(spectrum.value, shape), (spectrum, lambda g: uncrop(g, spectrum.value.shape[1:])))

    def filtered(self, spectrum: Node, filters: Array) -> Node:
        """Each image through each of some real filters."""
        products = spectrum.value[:, None] * filters

        def pull(g: Array) -> Array:
            return (fft.fft2(g).reshape(products.shape) * filters).sum(axis=1)

        return self.apply(fft.ifft2(products.reshape(-1, *filters.shape[1:]), norm="forward"), (spectrum, pull))

    def real(self, bands: Node) -> Node:
        return self.apply(bands.value.real.copy(), (bands, lambda g: g))

    def imaginary(self, bands: Node) -> Node:
        return self.apply(bands.value.imag.copy(), (bands, lambda g: g * np.complex64(1j)))

    def polar(self, bands: Node) -> tuple[Node, Array]:
        """Magnitudes, and phases as complex numbers of size 1."""
        size = np.abs(bands.value)
        phase = bands.value * (1 / (size + 1e-12))
        return self.apply(size, (bands, lambda g: g * phase)), phase

    def doubled(self, bands: Node, phase: Array) -> Node:
        """With twice the phase, so as to keep step with the next finer scale: real parts, then imaginary ones."""
        twice = bands.value * phase

        def pull(g: Array) -> Array:
            turned = np.empty_like(phase)
            turned.real, turned.imag = np.split(g, 2)
            turned *= np.square(phase).conj()
            turned.imag *= 2
            return turned * phase

        return self.apply(np.concatenate([twice.real, twice.imag]), (bands, pull))

    def mixed(self, matrix: Array, images: Node) -> Node:
        return self.apply(np.tensordot(matrix, images.value, 1), (images, lambda g: np.tensordot(matrix.T, g, 1)))

    def clipped(self, images: Node, low: Array, high: Array) -> Node:
        value = images.value.clip(low, high)
        return self.apply(value, (images, lambda g: g * (value == images.value)))

    def standardised(self, images: Node) -> tuple[Node, Node, Node]:
        """The images with no mean and a deviation of 1; their means; and their deviations' logarithms."""
        count, mean = images.value[0].size, _means(images.value)
        unit = images.value - mean
        spread = np.sqrt(_mean_products(unit, unit) + FLOOR**2)
        unit *= 1 / spread

        def pull(g: Array) -> Array:
            share = unit * -_mean_products(g, unit)
            share += g
            share -= _means(g)
            share *= 1 / spread
            return share

        return (
            self.apply(unit, (images, pull)),
            self.apply(mean.ravel(), (images, lambda g: np.broadcast_to(g[:, None, None] / count, unit.shape))),
            self.apply(np.log(spread).ravel(), (images, lambda g: unit * (g[:, None, None] / (count * spread)))),
        )

    def logarithm(self, values: Node, offset: float) -> Node:
        return self.apply(np.log(values.value + offset), (values, lambda g: g / (values.value + offset)))

    def moment(self, images: Node, power: int) -> Node:
        lower = np.square(images.value) if power == 3 else np.square(images.value) * images.value
        value = _mean_products(lower, images.value).ravel()
        return self.apply(value, (images, lambda g: lower * (g * power / lower[0].size)[:, None, None]))

    def correlation(self, one: Node, other: Node) -> Node:
        count = one.value[0].size
        value = one.value.reshape(-1, count) @ other.value.reshape(-1, count).T / count
        if one is other:
            return self.apply(value, (one, lambda g: np.tensordot((g + g.T) / count, one.value, 1)))
        return self.apply(
            value,
            (one, lambda g: np.tensordot(g / count, other.value, 1)),
            (other, lambda g: np.tensordot(g.T / count, one.value, 1)),
        )

    def autocorrelation(self, images: Node) -> Node:
        """At the lags of a small neighbourhood, from the power spectrum."""
        height, width = shape = images.value.shape[1:]
        spectrum, lags = fft.rfft2(images.value, norm="forward"), np.arange(NEIGHBOURHOOD) - NEIGHBOURHOOD // 2
        down, across = (2 * np.pi * np.outer(lags, f) for f in (fft.fftfreq(height), fft.rfftfreq(width)))
        waves = [
            (part(down).astype(images.value.dtype), part(across).astype(images.value.dtype))
            for part in (np.cos, np.sin)
        ]
        power = np.square(np.abs(spectrum))
        power[..., 1 : (width + 1) // 2] *= 2  # for the half that a real transform leaves out
        even, odd = (rows @ power @ columns.T for rows, columns in waves)

        def pull(g: Array) -> Array:
            even, odd = (rows.T @ (2 * g) @ columns for rows, columns in waves)
            return fft.irfft2(spectrum * (even - odd), shape)

        return self.apply(even - odd, (images, pull))


def _means(images: Array) -> Array:
    return images.mean(axis=(1, 2), keepdims=True)


def _mean_products(one: Array, other: Array) -> Array:
    count = one[0].size
    return np.vecdot(one.reshape(-1, count), other.reshape(-1, count))[:, None, None] / count
