"""From a quilt to pictures: the photo and its maps through the same cuts, with the steps at the seams levelled."""

import numpy as np
from numpy import fft

from unstill.models.planes import Array
from unstill.models.texture.graphcut import normals
from unstill.models.texture.graphcut.quilt import Quilt
from unstill.models.texture.photo import Photo, rounded

REACH = 4  # pixels over which a step is spread


def finish(quilt: Quilt, photo: Photo) -> list[Array]:
    poses = quilt.atlas.poses
    pixels = photo.pixels if photo.deep is None else photo.deep
    made = [rounded(_blended(quilt, [pose.of(pixels) for pose in poses]), pixels)]
    for image in photo.maps:
        if normals.is_normal_map(image):
            levels = normals.renormalised(_blended(quilt, normals.posed(image, poses)), image)
        else:
            levels = _blended(quilt, [pose.of(image) for pose in poses])
        made.append(rounded(levels, image))
    return made


def _blended(quilt: Quilt, posed: list[Array]) -> Array:
    """Across a seam, the gradient becomes the mean of its two patches' own: a screened Poisson solve on the torus."""
    sheet = quilt.atlas.laid_out(posed)
    levels = sheet[quilt.sources].astype(np.float32)
    height, width = quilt.sources.shape
    sources, pull, steps = np.pad(quilt.sources, (0, 1), "wrap"), np.zeros_like(levels), []
    for near, far, step in quilt.seams(sources):
        inside = (near[0] < height) & (near[1] < width)
        near, far = ((down[inside] % height, across[inside] % width) for down, across in (near, far))
        one, other = sources[near], sources[far] - step
        excess = (sheet[other].astype(np.float32) - sheet[one] + sheet[other + step] - sheet[one + step]) / 2
        pull[near] += excess
        pull[far] -= excess
        steps.append((near, far, excess))
    down, across = (2 - 2 * np.cos(2 * np.pi * f) for f in (fft.fftfreq(height)[:, None], fft.rfftfreq(width)))
    response = (1 / (down + across + REACH**-2)).astype(np.float32)
    for plane in np.moveaxis(pull, 2, 0):
        plane[:] = fft.irfft2(fft.rfft2(plane) * response, (height, width))
    levels += pull
    # What is left of a step varies too quickly along the seam to be spread. Its two pixels share it.
    for near, far, excess in steps:
        left = (excess + pull[far] - pull[near]) / 3
        levels[near] += left
        levels[far] -= left
    return levels
