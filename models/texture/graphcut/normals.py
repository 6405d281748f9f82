"""Normal maps, whose vectors must turn with the piece that they lie on."""

from collections.abc import Sequence

import numpy as np

from unstill.models.planes import Array, white_of
from unstill.models.texture.graphcut.atlas import Orientation
from unstill.models.texture.photo import middle


def is_normal_map(image: Array) -> bool:
    """Whether nearly all of it holds unit vectors that face the viewer."""
    if image.shape[2] < 3:
        return False
    vectors = _vectors(image)
    upright = vectors[..., 2].mean() > 0.5
    return bool(upright and np.mean(np.abs(np.linalg.norm(vectors, axis=2) - 1) < 0.08) > 0.95)


def posed(image: Array, poses: Sequence[Orientation]) -> list[Array]:
    # Slopes have no curl, which tells whether green points down the picture, as in DirectX, or up, as in OpenGL.
    x, y, _ = np.moveaxis(_vectors(image), 2, 0)
    green_down = np.sum(np.gradient(x, axis=0) * np.gradient(y, axis=1)) > 0
    made, mirror = [], round(2 * _coding(image)[0])
    for pose in poses:
        turned = pose.of(image).copy()
        if pose.transposed:
            turned[..., :2] = turned[..., 1::-1] if green_down else mirror - turned[..., 1::-1]
        for channel, sign in enumerate((pose.across, pose.down)):
            if sign < 0:
                turned[..., channel] = mirror - turned[..., channel]
        made.append(turned)
    return made


def renormalised(levels: Array, like: Array) -> Array:
    level, reach = _coding(like)
    vectors = levels[..., :3] - level
    vectors *= reach / (np.linalg.norm(vectors, axis=2, keepdims=True) + 1e-9)
    return np.dstack([vectors + level, levels[..., 3:]])


def _vectors(image: Array) -> Array:
    level, reach = _coding(image)
    return (middle(image, 512)[..., :3].astype(np.float32) - level) / reach


def _coding(image: Array) -> tuple[float, float]:
    """What stands for 0, and how much more for 1. Floats may hold the vectors as they are."""
    return (0, 1) if middle(image, 512).min() < -0.01 else (white_of(image.dtype) / 2,) * 2
