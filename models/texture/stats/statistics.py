"""Portilla and Simoncelli's statistics, of one channel or of several together.

Each is an array whose first axis is the scale. Deviations, magnitudes' means and kurtoses are kept as logarithms,
and everything else as a correlation, so that all are of about the same size, and any mixture of them is positive.
"""

import itertools
from collections import defaultdict
from typing import TypeAlias

import numpy as np
from scipy import fft

from unstill.models.planes import Array
from unstill.models.texture.stats.pyramid import pyramid
from unstill.models.texture.stats.tape import FLOOR, Node, Tape

Statistics: TypeAlias = dict[str, Array]

MEAN_UNIT = 32  # levels
# The paper's ten groups.
GROUPS = (
    ("pixel mean", "pixel spread", "pixel skew", "pixel kurtosis", "pixel range"),
    ("lowpass skew", "lowpass kurtosis"),
    ("lowpass spread", "lowpass autocorrelation"),
    ("magnitude autocorrelation",),
    ("magnitude mean",),
    ("magnitude spread", "magnitude cousins"),
    ("magnitude parents",),
    ("real spread", "real cousins"),
    ("real parents",),
    ("highpass spread",),
)


def measure(channels: Array, scales: int, views: Array | None = None) -> Statistics:
    """Of images shaped (channels, height, width), in levels, which are taken to wrap."""
    nodes = record(Tape(), Node(channels), scales, views)
    return {name: np.array([node.value for node in found]) for name, found in nodes.items()}


def record(tape: Tape, channels: Node, scales: int, views: Array | None) -> dict[str, list[Node]]:
    """Each row of `views` is a mixture of the channels whose histogram is to be kept."""
    found: dict[str, list[Node]] = defaultdict(list)

    def add(kind: str, **nodes: Node) -> None:
        for name, node in nodes.items():
            found[f"{kind} {name}"].append(node)

    def add_moments(kind: str, unit: Node) -> None:
        add(kind, skew=tape.moment(unit, 3), kurtosis=tape.logarithm(tape.moment(unit, 4), 1))

    pixels = channels if views is None else tape.mixed(views, channels)
    unit, mean, spread = tape.standardised(pixels)
    extremes = Node(np.array([pixels.value.min(axis=(1, 2)), pixels.value.max(axis=(1, 2))]) / MEAN_UNIT)
    add(
        "pixel", mean=tape.apply(mean.value / MEAN_UNIT, (mean, lambda g: g / MEAN_UNIT)), spread=spread, range=extremes
    )
    add_moments("pixel", unit)

    highpass, levels = pyramid(channels.value.shape[1:], scales)
    spectrum = tape.spectrum(channels)
    add("highpass", spread=tape.standardised(tape.real(tape.filtered(spectrum, highpass)))[2])
    for scale, level in enumerate(levels):
        if scale:
            spectrum = tape.cropped(spectrum, level.shape)
        unit, _, spread = tape.standardised(tape.real(tape.filtered(spectrum, level.lowpass)))
        add("lowpass", spread=spread, autocorrelation=tape.autocorrelation(unit))
        add_moments("lowpass", unit)
        if len(channels.value) > 1:
            add("lowpass", cousins=tape.correlation(unit, unit))
        if scale == scales:
            break
        # The paper's filters are odd. These are even, so its real parts are their imaginary ones.
        bands = tape.filtered(spectrum, level.bands)
        sizes, mean, spread = tape.standardised(tape.polar(bands)[0])
        add("magnitude", mean=tape.logarithm(mean, FLOOR), spread=spread)
        add("magnitude", autocorrelation=tape.autocorrelation(sizes), cousins=tape.correlation(sizes, sizes))
        reals, _, spread = tape.standardised(tape.imaginary(bands))
        add("real", spread=spread, cousins=tape.correlation(reals, reals))
        if scale + 1 < scales:
            parents = tape.filtered(spectrum, level.parents)
            parent_sizes, phase = tape.polar(parents)
            add("magnitude", parents=tape.correlation(sizes, tape.standardised(parent_sizes)[0]))
            add("real", parents=tape.correlation(reals, tape.standardised(tape.doubled(parents, phase))[0]))
    return found


def colour_views(spreads: Array) -> Array:
    """Each channel, and the sum and difference of each pair at equal contrast."""
    axes = np.diag(spreads[0] / spreads)
    pairs = [(one + sign * other) / 2 for one, other in itertools.combinations(axes, 2) for sign in (1, -1)]
    return np.array([*axes, *pairs], np.float32)


def wrapping(channels: Array) -> Array:
    """Moisan's periodic part of a photo, whose opposite edges would otherwise count as a pair of strong lines."""
    steps = np.zeros_like(channels)
    for axis in (1, 2):
        edges, source = np.moveaxis(steps, axis, 0), np.moveaxis(channels, axis, 0)
        edges[0] += source[-1] - source[0]
        edges[-1] -= source[-1] - source[0]
    height, width = channels.shape[1:]
    laplacian = 2 * np.cos(2 * np.pi * fft.fftfreq(height))[:, None] + 2 * np.cos(2 * np.pi * fft.rfftfreq(width)) - 4
    laplacian[0, 0] = np.inf
    level = channels - fft.irfft2(fft.rfft2(steps) / laplacian, (height, width))
    return level.clip(channels.min(axis=(1, 2), keepdims=True), channels.max(axis=(1, 2), keepdims=True)).astype("f4")
