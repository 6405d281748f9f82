"""The face tracker in a child process. On a thread it took the interpreter lock so often that frames came late."""

from collections.abc import Callable
from functools import partial

import cv2

from unstill.app.system.priority import IdleWorker
from unstill.models.colour import rough_rgb
from unstill.models.face.networks import Weights
from unstill.models.face.reader import Calibrator, Reader
from unstill.models.face.state import FaceState
from unstill.models.face.tracker import Tracker
from unstill.models.model import VideoFrame
from unstill.models.planes import Array, Layout
from unstill.render.layer import Box


class LiveTracker:
    def __init__(self, weights: Weights) -> None:
        cv2.setNumThreads(1)  # its threads spin between the networks' small layers, on cores that the renderer needs
        self._tracker, self._calibrator, self._reader = Tracker(weights), Calibrator(), Reader()
        self._idle = IdleWorker()

    def read(
        self, time: float, seen: VideoFrame | None, recalibrate: bool, corner: Array | None = None
    ) -> tuple[FaceState | None, Array | None]:
        """The face state, and the region of the next frame that should do.

        With a `corner`, `seen` is only that region. If the face has left it, there is no face state.
        """
        if recalibrate:
            self._calibrator.reset()
        return self._idle.run(partial(self._read, time, seen, corner)), self._tracker.region

    def close(self) -> None:
        """It holds nothing that would outlast its process."""

    def _read(self, time: float, seen: VideoFrame | None, corner: Array | None) -> FaceState | None:
        points = None
        if seen is not None:
            rgb = rough_rgb(seen.frame, seen.layout)
            points = self._tracker.follow(rgb) if corner is None else self._tracker.keep_up(rgb, corner)
        if points is None and corner is not None:
            return None
        return self._reader.read(time, points, None if points is None else self._calibrator.calibration(time, points))


class RegionSender:
    """Sends the child only the part round the face, for as long as that will do: a whole frame costs milliseconds."""

    def __init__(self, call: Callable[..., tuple[FaceState | None, Array | None]]) -> None:
        """`call` is the child's `LiveTracker.read`."""
        self._call = call
        self._region: Array | None = None

    def read(self, time: float, seen: VideoFrame | None, recalibrate: bool = False) -> FaceState:
        face_state = None
        if seen is not None and self._region is not None:
            corners = self._region.clip(0, (seen.layout.width, seen.layout.height)) & ~1
            if not (box := Box(*corners.ravel().tolist())).empty:
                part = Layout(*box.size)
                cropped = VideoFrame(part.join(*box.planes(seen.frame, seen.layout)), part)
                face_state, self._region = self._call(time, cropped, recalibrate, corners[0])
        if face_state is None:
            face_state, self._region = self._call(time, seen, recalibrate)
        assert face_state is not None
        return face_state
