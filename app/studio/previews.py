"""What the page shows beside the live picture: a file's facts and frames, a scene's regions, a driver's face."""

import threading
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np

from unstill.app.control.descriptions import Json
from unstill.app.media.image.files import image_bytes, read_image
from unstill.app.media.video.clip import Clip
from unstill.app.show.assets import AssetCache
from unstill.app.studio.project import kind_by_name
from unstill.models.colour import to_rgb
from unstill.models.errors import UnstillError
from unstill.models.face.state import FaceState
from unstill.models.model import Source
from unstill.models.planes import Array, Layout, resized
from unstill.models.scene.anatomy import Anatomical

_ONE_AT_A_TIME = threading.Lock()  # so that a strip of frames leaves the picture a core
_REGION_SIDE = 480


def file_info(path: Path) -> Json:
    if (kind := kind_by_name(path)) not in ("sound", "font"):
        kind = AssetCache().kind(path)
    with _ONE_AT_A_TIME:
        if kind == "picture":
            height, width = read_image(path).shape[:2]
            return {"kind": kind, "aspect": width / height}
        if kind == "clip":
            clip = Clip(path)
            seconds = float(clip.stated_frames / clip.format.rate)
            return {"kind": kind, "aspect": float(clip.format.aspect), "seconds": seconds}
    return {"kind": kind}


def frame_of(path: Path, seconds: float, side: int) -> tuple[bytes, str]:
    """No longer than `side`, and its media type."""
    with _ONE_AT_A_TIME:
        if AssetCache().kind(path) == "picture":
            pixels = read_image(path)
            size = _within(side, pixels.shape[1] / pixels.shape[0])
            return image_bytes(resized(pixels, *size), ".png"), "image/png"
        clip = Clip(path)
        layout = Layout(*_within(side, float(clip.format.aspect)))
        number = max(0, min(round(seconds * clip.format.rate), clip.stated_frames - 2))
        with closing(clip.frames(number, layout)) as frames:
            if (frame := next(frames, None)) is None:
                raise UnstillError(f"{path}: it is damaged at this place; choose an earlier one")
        return image_bytes(to_rgb(frame, layout), ".jpg"), "image/jpeg"


def regions_of(source: Source) -> list[Json]:
    """Each region's outlines and its deepest point, in fractions of the scene's picture."""
    if not isinstance(source, Anatomical):
        return []
    with _ONE_AT_A_TIME:
        anatomy = source.anatomy()
    size = _within(_REGION_SIDE, float(source.format.aspect))
    labels = cv2.resize(anatomy.regions.astype(np.int16), size, interpolation=cv2.INTER_NEAREST)
    return [_region((labels == number).astype(np.uint8)) for number in range(len(anatomy.eigenvalues))]


def tracking_of(face_state: FaceState | None) -> Json:
    """A driver's landmarks, in fractions of its picture. That picture is for no output unless a layer shows it."""
    if face_state is None or face_state.face is None or face_state.video_frame is None:
        return {"driven": face_state is not None}
    (pose, shape), layout = face_state.face, face_state.video_frame.layout
    points = pose.project(shape)[:, :2].astype(float) / (layout.width, layout.height)
    return {"driven": True, "points": points.round(3).tolist(), "aspect": layout.width / layout.height}


def _region(covered: Array) -> Json:
    covered = cv2.medianBlur(covered, 9)  # its cells' corners are no part of the picture
    contours, _ = cv2.findContours(covered, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    size = np.array(covered.shape[::-1]) - 1
    outlines = [(cv2.approxPolyDP(contour, 1.2, True)[:, 0] / size).round(4).tolist() for contour in contours]
    depth = cv2.distanceTransform(np.pad(covered, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    return {"outlines": outlines, "centre": (cv2.minMaxLoc(depth)[3] / size).round(4).tolist()}


def _within(side: int, aspect: float) -> tuple[int, int]:
    width, height = (2 * max(1, round(side * min(1, share) / 2)) for share in (aspect, 1 / aspect))
    return width, height
