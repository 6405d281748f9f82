"""From statistics to a tile: noise, moved by L-BFGS until it has them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft

from unstill.models.chance import chance
from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.texture.descent import descend
from unstill.models.texture.photo import FLAT_LEVELS, MAX_MEASURED, Drafts, Photo, Size, middle
from unstill.models.texture.stats.pyramid import octaves, scales_for
from unstill.models.texture.stats.statistics import MEAN_UNIT, Statistics, colour_views, measure, record, wrapping
from unstill.models.texture.stats.tape import Node, Tape

STEPS = 100
# On the squared errors. An autocorrelation has many entries that say much the same.
WEIGHTS = {"magnitude autocorrelation": 0.3, "pixel range": 0.0}
COARSER = 0.4  # the weight of each scale against the last: it has fewer samples, which are moved more easily
CONTRAST_WEIGHT = 2.0  # at every scale alike: the eye sees a wrong one at once
OUT_OF_RANGE = 30.0


def synthesise(
    photo: Photo, size: Size, seed: int = 0, reporter: Reporter = SILENT, *, steps: int | None = None
) -> Drafts:
    photo.check("stats")
    pixels = middle(photo.pixels, MAX_MEASURED).astype(np.float32)
    mean = pixels.mean(axis=(0, 1), dtype=np.float64).astype(np.float32)
    variances, axes = np.linalg.eigh(np.cov(pixels.reshape(-1, 3).T))
    spreads = np.sqrt(np.abs(variances[::-1]) / 3)
    count = max(1, int(sum(spreads > FLAT_LEVELS)))  # a grey photo needs one channel
    axes = (np.sqrt(3) * axes[:, ::-1][:, :count]).astype(np.float32)
    axes *= np.where(axes.sum(axis=0) < 0, -1, 1)
    views = colour_views(spreads[:count]) if count > 1 else None
    channels = wrapping(np.moveaxis((pixels - mean) @ axes / 3, 2, 0))
    target = measure(channels, scales_for(*size, *pixels.shape[:2]), views)

    def coloured(channels: Array) -> list[Array]:
        return [photo.tile_of(mean + np.moveaxis(channels, 0, 2) @ axes.T)]

    for channels in draw(target, size, seed, reporter, steps=steps, views=views):
        yield partial(coloured, channels)


def draw(
    target: Statistics,
    size: Size,
    seed: int = 0,
    reporter: Reporter = SILENT,
    *,
    steps: int | None = None,
    views: Array | None = None,
) -> Iterator[Array]:
    """Images shaped (channels, height, width) whose statistics are ever nearer to `target`."""
    shape, steps = size[::-1], STEPS if steps is None else steps
    # What is moved is white noise, seen through the texture's own spectrum, so that all scales settle together.
    tint = _amplitudes(target, shape)
    mean = MEAN_UNIT * target["pixel mean"][0, : len(tint), None, None]
    low, high = _range(target)[:, : len(tint)]

    def tinted(noise: Array) -> Array:
        return fft.irfft2(fft.rfft2(noise) * tint, shape)

    def shown(noise: Array) -> Array:
        return (tinted(noise) + mean).clip(low, high)

    def objective(noise: Array) -> tuple[float, Array]:
        loss, gradient = mismatch(tinted(noise) + mean, target, views)
        return loss, tinted(gradient)

    noise = chance(seed, "stats").standard_normal((len(tint), *shape), np.float32)
    yield shown(noise)
    yield from map(shown, reporter.track(descend(objective, noise, steps, 0.1), "Matching statistics", steps))


def mismatch(channels: Array, target: Statistics, views: Array | None = None) -> tuple[float, Array]:
    """The weighted squared error in the statistics, and its gradient."""
    tape, source = Tape(), Node(channels)
    low, high = _range(target)
    found = record(
        tape, tape.clipped(source, low[: len(channels)], high[: len(channels)]), len(target["magnitude mean"]), views
    )
    loss = 0.0
    for name, nodes in found.items():
        for scale, (node, wanted) in enumerate(zip(nodes, target[name], strict=True)):
            error = node.value - wanted
            node.gradient = 2 * weight(name, scale) * error
            loss += float(np.vdot(node.gradient, error)) / 2
    # Clipping alone would leave flat patches that no gradient reaches, so what is out of range is also pulled back.
    pixels = source if views is None else tape.mixed(views, source)
    beyond = pixels.value - pixels.value.clip(low, high)
    pixels.gradient = 2 * OUT_OF_RANGE / beyond[0].size * np.exp(-2 * target["pixel spread"][0, :, None, None]) * beyond
    loss += float(np.vdot(pixels.gradient, beyond)) / 2
    tape.run_back()
    assert source.gradient is not None
    return loss, source.gradient


def weight(name: str, scale: int) -> float:
    return CONTRAST_WEIGHT if name == "lowpass spread" else WEIGHTS.get(name, 1.0) * COARSER**scale


def _range(target: Statistics) -> Array:
    return MEAN_UNIT * target["pixel range"][0, :, :, None, None]


def _amplitudes(target: Statistics, shape: tuple[int, int]) -> Array:
    """For each channel, the filter that gives white noise about the target's contrast at each scale."""
    channels, scales = target["highpass spread"].shape[1], len(target["real spread"])
    bands = np.log(np.exp(2 * target["real spread"]).reshape(scales, channels, -1).sum(axis=2)) / 2
    # Each scale has a quarter of the last one's frequencies to share its variance among.
    logs = np.vstack([bands + np.log(2) * np.arange(scales)[:, None] + 0.7, target["lowpass spread"][-1:]])
    logs[-1] += np.log(2) * scales + 0.5
    logs = np.vstack([target["highpass spread"] + 0.4, logs])
    depth = -octaves(shape)[:, : shape[1] // 2 + 1]
    return np.exp([np.interp(depth, np.arange(len(logs)), column) for column in logs.T]).astype(np.float32)
