"""The face tracker in a child process. On a thread it took the interpreter lock so often that frames came late."""

from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

import cv2
import numpy as np

from unstill.app.system.children import spawn
from unstill.app.system.priority import SpareTime
from unstill.models.colour import rough_rgb
from unstill.models.face.networks import Weights
from unstill.models.face.reader import HabitFinder, Reader
from unstill.models.face.state import Gesture
from unstill.models.face.tracker import Tracker
from unstill.models.model import Sight


class TrackerApart:
    """The child ends when its pipe closes, even if this process is killed."""

    def __init__(self, weights: Weights) -> None:
        self._child, self._pipe = spawn("tracker", _serve)
        self._pipe.send(weights)
        self._pipe.recv()

    def read(self, time: float, sight: Sight | None, *, reset: bool) -> Gesture:
        """Raises EOFError or OSError if the child has gone."""
        self._pipe.send((time, sight and sight.layout, reset))
        if sight is not None:
            self._pipe.send_bytes(sight.frame.reshape(-1).data)
        return self._pipe.recv()

    def close(self) -> None:
        self._pipe.close()
        self._child.join(1)


def _serve(pipe: Connection) -> None:
    cv2.setNumThreads(1)  # its threads spin between the networks' small layers, on cores that the renderer needs
    with suppress(EOFError, OSError):
        tracker, habits, reader, spare = Tracker(pipe.recv()), HabitFinder(), Reader(), SpareTime()

        def read(time: float, sight: Sight | None) -> Gesture:
            points = None if sight is None else tracker.follow(rough_rgb(sight.frame, sight.layout))
            return reader.read(time, points, None if points is None else habits.habit(time, points))

        pipe.send("ready")
        while True:
            time, layout, reset = pipe.recv()
            if reset:
                habits.reset()
            sight = layout and Sight(np.frombuffer(pipe.recv_bytes(), np.uint8).reshape(layout.shape), layout)
            pipe.send(spare.run(partial(read, time, sight)))
