"""The thesis's chapter 4: a rigid head from any direction, as a linear combination of views of it.

Views are landmarks in the picture's plane, shaped (views, points, 2).
"""

import numpy as np

from unstill.models.face.pose import nearest_rotation
from unstill.models.planes import Array


def basis(views: Array) -> Array:
    """The three principal components of all the views' x and y vectors, shaped (points, 3). The rest is noise."""
    return np.linalg.svd(_rows(views), full_matrices=False)[2][:3].T


def combined(components: Array, anchors: Array, sample: Array) -> Array:
    """Every point, combined so that the `anchors`, four or more and not in one plane, come nearest to `sample`.

    A sample of two columns gives a view (equations 4.20 and 4.41). One of three gives the views at every angle.
    """
    with_shift = np.column_stack([components, np.ones(len(components))])
    return with_shift @ np.linalg.lstsq(with_shift[anchors], sample, rcond=None)[0]


def recovered(views: Array, seen: Array) -> Array:
    """With hidden points found from the other views (section 4.2.5). One seen in fewer than two stays as given."""
    wanted = ~seen & (seen.sum(axis=0) >= 2)
    views, common = views.copy(), seen.all(axis=0)
    centres = views[:, common].mean(axis=1, keepdims=True)
    rows = _rows(views[:, common])
    motion = np.linalg.svd(rows, full_matrices=False)[0][:, :3].reshape(len(views), 2, 3)
    for point in np.flatnonzero(wanted.any(axis=0)):
        known = seen[:, point]
        place = np.linalg.lstsq(motion[known].reshape(-1, 3), (views[known, point] - centres[known, 0]).ravel())[0]
        views[~known, point] = motion[~known] @ place + centres[~known, 0]
    return views


def factorised(views: Array, rough: Array) -> Array | None:
    """Each view's rotation, by Tomasi and Kanade's factorisation. None if the views fit no rigid body.

    It leaves open which way is the front, and which way is near. `rough`, a shape of these points, settles both.
    """
    if len(views) < 3:
        return None
    left, strengths, right = np.linalg.svd(_rows(views), full_matrices=False)
    across, down = (left[:, :3] * strengths[:3]).reshape(len(views), 2, 3).transpose(1, 0, 2)
    # Each view's two rows must be at right angles and equally long (equations 4.22 and 4.23).
    conditions = np.vstack([_quadratic(across, down), _quadratic(across, across) - _quadratic(down, down)])
    metric = np.zeros((3, 3))
    metric[np.triu_indices(3)] = np.linalg.svd(conditions)[2][-1]
    values, vectors = np.linalg.eigh((metric + metric.T) * np.sign(np.trace(metric)))
    if values[0] <= 0:
        return None
    upgrade = vectors * np.sqrt(values)
    shape = np.linalg.solve(upgrade, right[:3])
    towards, _, away = np.linalg.svd(shape @ (rough - rough.mean(axis=0)))
    across, down = (rows @ upgrade @ towards @ away for rows in (across, down))
    across, down = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (across, down))
    return np.array([nearest_rotation(np.array([x, y, np.cross(x, y)])) for x, y in zip(across, down, strict=True)])


def facing(points: Array, triangles: Array) -> Array:
    """Twice each triangle's area, which is negative where its back shows. `points` may hold several views."""
    first, second, third = (points[..., :2].take(corners, axis=-2) for corners in triangles.T)
    along, other = second - first, third - first
    return along[..., 0] * other[..., 1] - along[..., 1] * other[..., 0]


def _rows(views: Array) -> Array:
    return (views - views.mean(axis=1, keepdims=True)).transpose(0, 2, 1).reshape(2 * len(views), -1)


def _quadratic(first: Array, second: Array) -> Array:
    """The factors of a symmetric matrix's upper half in each row's first·M·second."""
    products = first[:, :, None] * second[:, None, :]
    return (products + products.transpose(0, 2, 1))[:, *np.triu_indices(3)]
