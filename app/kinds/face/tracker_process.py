"""The face tracker in a child process. On a thread it took the interpreter lock so often that frames came late."""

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


class LiveTracker:
    def __init__(self, weights: Weights) -> None:
        cv2.setNumThreads(1)  # its threads spin between the networks' small layers, on cores that the renderer needs
        self._tracker, self._calibrator, self._reader = Tracker(weights), Calibrator(), Reader()
        self._idle = IdleWorker()

    def read(self, time: float, seen: VideoFrame | None, recalibrate: bool) -> FaceState:
        if recalibrate:
            self._calibrator.reset()
        return self._idle.run(partial(self._read, time, seen))

    def close(self) -> None:
        """It holds nothing that would outlast its process."""

    def _read(self, time: float, seen: VideoFrame | None) -> FaceState:
        points = None if seen is None else self._landmarks(seen)
        return self._reader.read(time, points, None if points is None else self._calibrator.calibration(time, points))

    def _landmarks(self, seen: VideoFrame) -> Array | None:
        """Only the part round the face is brought to RGB, for as long as the face stays there."""
        frame, layout = seen.frame, seen.layout
        if (region := self._tracker.region(layout.width, layout.height)) is not None:
            (left, top), (right, bottom) = region
            chroma = layout.chroma(frame)[top // 2 : bottom // 2, left // 2 : right // 2]
            part = Layout(right - left, bottom - top)
            rgb = rough_rgb(part.join(layout.luma(frame)[top:bottom, left:right], chroma), part)
            if (points := self._tracker.keep_up(rgb, region[0])) is not None:
                return points
        return self._tracker.follow(rough_rgb(frame, layout))
