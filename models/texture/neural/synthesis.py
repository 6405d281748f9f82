"""From a photo's Gram matrices to a tile: first small, where things take shape cheaply, then in full."""

from functools import partial

import cv2
import numpy as np
import torch

from unstill.models.chance import chance
from unstill.models.planes import Array, resized
from unstill.models.reporter import SILENT, Reporter
from unstill.models.texture.descent import descend
from unstill.models.texture.neural.vgg import Vgg
from unstill.models.texture.photo import MAX_MEASURED, Drafts, Photo, Size, middle

STEPS = 100  # at full size. Each smaller one gets twice as many, for half the time.
SMALLEST = 30  # pixels a side
OUT_OF_RANGE = 1e-3


def synthesise(
    photo: Photo, size: Size, seed: int = 0, reporter: Reporter = SILENT, *, network: Vgg, steps: int | None = None
) -> Drafts:
    photo.check("neural")
    torch.backends.cudnn.deterministic = True
    pixels, steps = middle(photo.pixels, MAX_MEASURED).astype(np.float32), STEPS if steps is None else steps
    # Colours stay in the span of the photo's: a grey photo gives a grey tile.
    mean, (variances, axes) = pixels.mean(axis=(0, 1)), np.linalg.eigh(np.cov(pixels.reshape(-1, 3).T))
    strengths = (np.abs(variances) / variances.max()) ** 0.25
    tint = (axes * strengths @ axes.T).astype(np.float32)

    def draft(point: Array) -> list[Array]:
        return [photo.tile_of(_enlarged(point, size) @ tint + mean)]

    def objective(grams: list[torch.Tensor], point: Array) -> tuple[float, Array]:
        loss, gradient = mismatch(network, point @ tint + mean, grams)
        return loss, gradient @ tint

    shrinks = [shrink for shrink in (4, 2) if min(*size, *pixels.shape[:2]) >= shrink * SMALLEST] + [1]
    point = 10 * chance(seed, "neural").standard_normal((size[1] // shrinks[0], size[0] // shrinks[0], 3), np.float32)
    yield partial(draft, point)
    for shrink in shrinks:
        with torch.no_grad():
            small = resized(pixels, pixels.shape[1] // shrink, pixels.shape[0] // shrink)
            grams = gram_matrices(network, network.tensor(small), wraps=False)
        start = _enlarged(point, (size[0] // shrink, size[1] // shrink))
        label = f"Matching features at {start.shape[1]}x{start.shape[0]}"
        for point in reporter.track(
            descend(partial(objective, grams), start, shrink * steps, 2), label, shrink * steps
        ):
            yield partial(draft, point)


def gram_matrices(network: Vgg, pixels: torch.Tensor, *, wraps: bool) -> list[torch.Tensor]:
    """The colours' own comes first: VGG alone lets contrast fade. A column of ones brings in their mean."""
    colours = torch.nn.functional.pad((pixels.flatten(0, 1) - 128) / 64, (0, 1), value=1)
    return [rows.T @ rows / len(rows) for rows in (colours, *network.features(pixels, wraps=wraps))]


def mismatch(network: Vgg, pixels: Array, wanted: list[torch.Tensor]) -> tuple[float, Array]:
    """Each layer's error is taken against its own size, in place of Gatys's rescaled network."""
    tile = network.tensor(pixels).requires_grad_()
    loss = OUT_OF_RANGE * (tile - tile.clamp(0, 255)).square().mean()
    for gram, goal in zip(gram_matrices(network, tile, wraps=True), wanted, strict=True):
        loss = loss + (gram - goal).square().sum() / (goal.square().sum() + 1e-12)
    (gradient,) = torch.autograd.grad(loss, tile)
    return loss.item(), gradient.cpu().numpy()


def _enlarged(tile: Array, size: Size) -> Array:
    if tile.shape[1::-1] == size:
        return tile
    across, down = tile.shape[1] / size[0], tile.shape[0] / size[1]
    matrix = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
    return cv2.warpAffine(tile, matrix, size, flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, borderMode=cv2.BORDER_WRAP)
