"""Following the camera through every frame, and redrawing the frames as if it had stood still."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.corrections.homography import fit_pose
from unstill.models.corrections.landmarks import moved
from unstill.models.corrections.survey import CameraSurvey
from unstill.models.planes import Array, Layout
from unstill.models.reporter import Reporter

_CHROMA_TO_LUMA = np.array([[2, 0, 0.5], [0, 2, 0.5], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class CameraPath:
    poses: Array  # (frames, 3, 3): from the middle frame to each frame
    lost: Array  # bool: frames whose pose is a guess from their neighbours'
    slack: float  # pixels by which the background still moves under those poses


def follow(luma: Array, found: CameraSurvey, reporter: Reporter) -> CameraPath:
    background, middle = found.background, len(luma) // 2
    points = background.points
    places = np.tile(points.astype(float), (len(luma), 1, 1))
    surveyed = dict(zip(found.frame_numbers, found.poses, strict=True))
    poses = np.tile(np.eye(3), (len(luma), 1, 1))
    for index, neighbour in reporter.track(outwards(middle, len(luma)), "Following the camera"):
        guess = surveyed[index] if np.isfinite(surveyed.get(index, np.nan)).all() else poses[neighbour]
        places[index] = background.find(luma[index], guess, levels=3)
        pose = fit_pose(points, places[index], np.ones(len(points)), guess, background.size)
        poses[index] = guess if pose is None else pose
    # Landmarks that sway are now known, and count for less the second time.
    errors = np.nan_to_num(np.square(places - moved(points, poses)).sum(axis=2), nan=background.scale**2)
    trust = 1 / (errors.mean(axis=0) + (0.15 * background.scale) ** 2)
    fits = [fit_pose(points, seen, trust, pose, background.size) for seen, pose in zip(places, poses, strict=True)]
    lost = np.array([fit is None for fit in fits])
    known = np.array([fit.ravel() for fit in fits if fit is not None])
    poses = np.transpose([np.interp(range(len(luma)), np.flatnonzero(~lost), column) for column in known.T])
    poses = poses.reshape(-1, 3, 3)
    misses = np.linalg.norm(places - moved(points, poses), axis=2)[~lost]
    return CameraPath(poses, lost, float(np.median(np.nanmedian(misses, axis=1))))


def outwards(start: int, count: int) -> list[tuple[int, int]]:
    """Every other frame, each after its neighbour on the side of `start`, and with it."""
    return [(index, index + 1) for index in reversed(range(start))] + [(i, i - 1) for i in range(start + 1, count)]


def corners(layout: Layout) -> Array:
    return np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float) * (layout.width - 1, layout.height - 1)


def common_view(poses: Array, layout: Layout) -> Array:
    """The scale and shift that take a whole frame to the largest rectangle of its shape that every pose can see."""
    outlines = moved(corners(layout), np.linalg.inv(poses))
    far = corners(layout)[2]
    low = np.array([outlines[:, (0, 3), 0].max(), outlines[:, (0, 1), 1].max()])
    high = np.array([outlines[:, (1, 2), 0].min(), outlines[:, (2, 3), 1].min()])
    share = ((high - low) / far).min()
    left, top = (low + high - share * far) / 2
    return np.array([[share, 0, left], [0, share, top], [0, 0, 1]])


def redraw(frame: Array, layout: Layout, pose: Array, behind: Array | None) -> None:
    """Resample `frame` in place, once. What it doesn't cover is taken from `behind`."""
    chroma_pose = np.linalg.inv(_CHROMA_TO_LUMA) @ pose @ _CHROMA_TO_LUMA
    planes = []
    for plane_of, matrix in ((layout.luma, pose), (layout.chroma, chroma_pose)):
        plane = warped(plane_of(frame), matrix)
        if behind is not None:
            height, width = plane.shape[:2]
            outline = moved(corners(Layout(width, height)), np.linalg.inv(matrix))
            uncovered = cv2.fillConvexPoly(np.ones((height, width), np.uint8), outline.round().astype(np.int32), 0)
            cv2.copyTo(plane_of(behind), uncovered, plane)
        planes.append(plane)
    layout.join(planes[0], planes[1], out=frame)


def warped(plane: Array, pose: Array) -> Array:
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(plane, pose, plane.shape[1::-1], None, flags, cv2.BORDER_REPLICATE)
