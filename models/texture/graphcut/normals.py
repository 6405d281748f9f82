"""Normal maps, whose vectors must turn with the piece that they lie on."""

from collections.abc import Sequence

import numpy as np

from unstill.models.planes import Array
from unstill.models.texture.graphcut.atlas import Orientation
from unstill.models.texture.photo import middle


def is_normal_map(image: Array) -> bool:
    """Whether nearly all of it holds unit vectors that face the viewer."""
    if image.shape[2] < 3:
        return False
    vectors = _vectors(middle(image, 512))
    upright = vectors[..., 2].mean() > 0.5
    return bool(upright and np.mean(np.abs(np.linalg.norm(vectors, axis=2) - 1) < 0.08) > 0.95)


def posed(image: Array, poses: Sequence[Orientation]) -> list[Array]:
    # Slopes have no curl, which tells whether green points down the picture, as in DirectX, or up, as in OpenGL.
    x, y, _ = np.moveaxis(_vectors(middle(image, 512)), 2, 0)
    green_down = np.sum(np.gradient(x, axis=0) * np.gradient(y, axis=1)) > 0
    made = []
    for pose in poses:
        turned = pose.of(image).copy()
        if pose.transposed:
            turned[..., :2] = turned[..., 1::-1] if green_down else _white(image) - turned[..., 1::-1]
        for channel, sign in enumerate((pose.across, pose.down)):
            if sign < 0:
                turned[..., channel] = _white(image) - turned[..., channel]
        made.append(turned)
    return made


def renormalised(levels: Array, like: Array) -> Array:
    vectors = levels[..., :3] * (2 / _white(like)) - 1
    vectors /= np.linalg.norm(vectors, axis=2, keepdims=True) + 1e-9
    return np.dstack([(vectors + 1) * (_white(like) / 2), levels[..., 3:]])


def _vectors(image: Array) -> Array:
    return image[..., :3].astype(np.float32) * (2 / _white(image)) - 1


def _white(image: Array) -> int:
    return 1 if image.dtype.kind == "f" else int(np.iinfo(image.dtype).max)
