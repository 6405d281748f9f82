"""The face tracker in a child process. On a thread it took the interpreter lock so often that frames came late."""

from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

import cv2
import numpy as np

from unstill.app.system.children import spawn
from unstill.app.system.priority import IdleWorker
from unstill.models.colour import rough_rgb
from unstill.models.face.networks import Weights
from unstill.models.face.reader import Calibrator, Reader
from unstill.models.face.state import FaceState
from unstill.models.face.tracker import Tracker
from unstill.models.model import VideoFrame


class TrackerProcess:
    """The child ends when its pipe closes, even if this process is killed."""

    def __init__(self, weights: Weights) -> None:
        self._child, self._pipe = spawn("tracker", _serve)
        self._pipe.send(weights)
        self._pipe.recv()

    def read(self, time: float, video_frame: VideoFrame | None, *, reset: bool) -> FaceState:
        """Raises EOFError or OSError if the child has gone."""
        self._pipe.send((time, video_frame and video_frame.layout, reset))
        if video_frame is not None:
            self._pipe.send_bytes(video_frame.frame.reshape(-1).data)
        return self._pipe.recv()

    def close(self) -> None:
        self._pipe.close()
        self._child.join(1)


def _serve(pipe: Connection) -> None:
    cv2.setNumThreads(1)  # its threads spin between the networks' small layers, on cores that the renderer needs
    with suppress(EOFError, OSError):
        tracker, calibrator, reader, spare = Tracker(pipe.recv()), Calibrator(), Reader(), IdleWorker()

        def read(time: float, video_frame: VideoFrame | None) -> FaceState:
            points = None if video_frame is None else tracker.follow(rough_rgb(video_frame.frame, video_frame.layout))
            return reader.read(time, points, None if points is None else calibrator.calibration(time, points))

        pipe.send("ready")
        while True:
            time, layout, reset = pipe.recv()
            if reset:
                calibrator.reset()
            video_frame = layout and VideoFrame(
                np.frombuffer(pipe.recv_bytes(), np.uint8).reshape(layout.shape), layout
            )
            pipe.send(spare.run(partial(read, time, video_frame)))
