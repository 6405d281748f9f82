"""What an avatar follows: a clip, a camera or a voice."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice

import cv2

from unstill.app.inputs.camera import Camera
from unstill.app.inputs.clip import ClipPlayer, PlainClip
from unstill.app.kinds.face.tracker_process import LiveTracker, RegionSender
from unstill.app.kinds.face.voice_driver import VoiceSource, prepare_voice
from unstill.app.kinds.face.weights import load_weights
from unstill.app.media.video.clip import Clip
from unstill.app.system.child import Host
from unstill.app.system.errors import explain
from unstill.models.colour import to_rgb
from unstill.models.executor import ENDING
from unstill.models.face.networks import Weights
from unstill.models.face.reader import EASE_OUT, NeutralCalibration, Reader
from unstill.models.face.state import FaceState
from unstill.models.face.tracker import Tracker
from unstill.models.memo import memoised
from unstill.models.model import Driver, Run
from unstill.models.planes import Array
from unstill.models.reporter import Reporter

_CHUNK, _CALIBRATION_CHUNKS = 150, 4  # frames; the chunks at the start that show a driver's neutral face
_STALE_SECONDS = 0.5  # a camera that gives nothing for this long shows no face
_POLL_SECONDS = 0.004
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0  # seconds before a tracker is started again


def prepare(source: Camera | PlainClip | VoiceSource, reporter: Reporter) -> Callable[[Run], Driver]:
    if not isinstance(source, Camera | PlainClip):
        return prepare_voice(source)
    if isinstance(source, PlainClip) and source.waits:
        return partial(ClipDriver, source.clip, load_weights(reporter))
    return partial(LiveDriver, source, load_weights(reporter), reporter)


class ClipDriver(Driver):
    """For exports. A face state depends on its frame's number alone, so any part of an export can be made by itself.

    The clip is tracked in fixed chunks, each from a fresh start, and read from a little before each chunk.
    """

    def __init__(self, clip: Clip, weights: Weights, run: Run) -> None:
        self._clip, self._weights = clip, weights
        self._count = max(1, clip.stated_frames)
        self._frames = ClipPlayer(PlainClip(clip, waits=True), replace(run, loop=None), keeps_alpha=False)
        self._landmarks = memoised(self._tracked, _CALIBRATION_CHUNKS + 1)
        self._face_states = memoised(self._read_chunk, 2)

    def read(self, time: Fraction) -> FaceState:
        chunk, place = divmod(math.floor(time * self._clip.format.rate), _CHUNK)
        return replace(self._face_states(chunk)[place], video_frame=self._frames.video_frame(time))

    def close(self) -> None:
        self._frames.close()

    @cached_property
    def _calibration(self) -> NeutralCalibration | None:
        chunks = range(min(_CALIBRATION_CHUNKS, math.ceil(self._count / _CHUNK)))
        return _calibration_of([points for chunk in chunks for points in self._landmarks(chunk)])

    def _read_chunk(self, chunk: int) -> list[FaceState]:
        rate = float(self._clip.format.rate)
        numbers = range(max(0, chunk * _CHUNK - math.ceil(2 * EASE_OUT * rate)), (chunk + 1) * _CHUNK)
        calibration = self._calibration
        places = [divmod(number % self._count, _CHUNK) for number in numbers]
        sightings = [self._landmarks(own)[place] for own, place in places]
        calibration, reader, face_states = calibration or _calibration_of(sightings), Reader(), []
        for number, points in zip(numbers, sightings, strict=True):
            if number and not number % self._count:
                reader.cut()
            face_states.append(reader.read(number / rate, points, calibration))
        return face_states[-_CHUNK:]

    def _tracked(self, chunk: int) -> list[Array | None]:
        tracker, layout = Tracker(self._weights), self._clip.format.layout
        first = self._first_face if chunk else None
        with closing(self._clip.frames(chunk * _CHUNK)) as frames:
            pictures = (to_rgb(frame, layout) for frame in islice(frames, _CHUNK))
            found = [tracker.follow(rgb) if n else tracker.find(rgb, first) for n, rgb in enumerate(pictures)]
        return found + [None] * (_CHUNK - len(found))

    @cached_property
    def _first_face(self) -> Array | None:
        return next((points for points in self._landmarks(0) if points is not None), None)


def _calibration_of(sightings: list[Array | None]) -> NeutralCalibration | None:
    faces = [points for points in sightings if points is not None]
    return NeutralCalibration.of(faces[:: 1 + len(faces) // 200]) if faces else None


class LiveDriver(Driver):
    """Has the newest frame tracked meanwhile, so that the frame loop waits for neither camera nor tracker."""

    def __init__(self, source: Camera | PlainClip, weights: Weights, reporter: Reporter, run: Run) -> None:
        cv2.setNumThreads(1)  # its threads spin after each small job, on cores that the renderer and tracker need
        self._source = source if isinstance(source, Camera) else ClipPlayer(source, run, keeps_alpha=False)
        self._weights, self._reporter, self._ahead = weights, reporter, 1 / run.rate
        self._time, self._newest = Fraction(0), FaceState()
        self._closed, self._recalibrate = threading.Event(), False
        threading.Thread(target=self._work, name="tracker", daemon=True).start()

    def read(self, time: Fraction) -> FaceState:
        self._time = time + self._ahead
        return self._newest

    def recalibrate(self) -> None:
        self._recalibrate = True

    def close(self) -> None:
        self._closed.set()

    def _work(self) -> None:
        """A child that dies is started again, ever more slowly if it keeps dying: each start takes a core's second."""
        pause = 0.0
        while not (self._closed.wait(pause) or ENDING.is_set()):
            began = time.perf_counter()
            try:
                with Host("tracker", LiveTracker, self._weights) as tracker:
                    self._follow(tracker)
            except Exception as error:
                self._newest = FaceState()
                again = pause and time.perf_counter() - began < _LONGEST_PAUSE
                pause = min(2 * pause, _LONGEST_PAUSE) if again else _FIRST_PAUSE
                # A clip's thread takes no more work once the interpreter begins to go.
                if not (again or self._closed.is_set() or ENDING.is_set()):
                    self._reporter.note(f"The avatar idles until its face tracker can be restarted: {explain(error)}")
        if isinstance(self._source, ClipPlayer):  # a camera is shared
            self._source.close()

    def _follow(self, tracker: Host[LiveTracker]) -> None:
        tracker.wait()
        last, seen_at = None, time.perf_counter()
        sender = RegionSender(lambda *given: tracker.call(LiveTracker.read, *given))
        sender.read(seen_at, None)  # so that the first face is eased into
        while not self._closed.is_set():
            seen, now = self._source.video_frame(self._time), time.perf_counter()
            if seen is not None and seen is not last:
                last, seen_at, recalibrate, self._recalibrate = seen, now, self._recalibrate, False
                self._newest = replace(sender.read(now, seen, recalibrate), video_frame=seen)
            elif now - seen_at > _STALE_SECONDS:
                self._newest = sender.read(now, None)
                self._closed.wait(0.03)
            else:
                self._closed.wait(_POLL_SECONDS)
