"""What an avatar follows: a clip, a camera or a voice."""

import math
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice

import cv2
import numpy as np

from unstill.app.inputs.clip import ClipPlayer, PlainClip
from unstill.app.kinds.face.tracker_process import TrackerProcess
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio
from unstill.app.media.video.clip import Clip
from unstill.models.colour import to_rgb
from unstill.models.face.expressions import smoothstep
from unstill.models.face.networks import Weights
from unstill.models.face.reader import EASE_OUT, NeutralCalibration, Reader
from unstill.models.face.state import FaceState
from unstill.models.face.tracker import Tracker
from unstill.models.model import Run, VideoFrame
from unstill.models.planes import Array

_CHUNK, _CALIBRATION_CHUNKS = 150, 4  # frames; the chunks at the start that show a driver's neutral face
_STALE_SECONDS = 0.5  # a camera that gives nothing for this long shows no face
_POLL_SECONDS = 0.004


class ClipDriver:
    """For exports. A face state depends on its frame's number alone, so any part of an export can be made apart.

    The clip is tracked in fixed chunks, each from a fresh start, and read from a little before each chunk.
    """

    def __init__(self, clip: Clip, weights: Weights, run: Run) -> None:
        self._clip, self._weights = clip, weights
        self._count = max(1, clip.stated_frames)
        self._pictures = ClipPlayer(PlainClip(clip, waits=True), replace(run, loop=None), keeps_alpha=False)
        self._landmarks = lru_cache(_CALIBRATION_CHUNKS + 1)(self._tracked)
        self._face_states = lru_cache(2)(self._read)

    def face_state(self, time: Fraction) -> FaceState:
        chunk, place = divmod(math.floor(time * self._clip.format.rate), _CHUNK)
        return replace(self._face_states(chunk)[place], video_frame=self._pictures.video_frame(time))

    @cached_property
    def _calibration(self) -> NeutralCalibration | None:
        chunks = range(min(_CALIBRATION_CHUNKS, math.ceil(self._count / _CHUNK)))
        return _calibration_of([points for chunk in chunks for points in self._landmarks(chunk)])

    def _read(self, chunk: int) -> list[FaceState]:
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


class LiveDriver:
    """Has the newest picture tracked meanwhile, so that the frame loop waits for neither camera nor tracker."""

    def __init__(self, look: Callable[[Fraction], VideoFrame | None], weights: Weights, run: Run) -> None:
        cv2.setNumThreads(1)  # its threads spin after each small job, on cores that the renderer and tracker need
        self._watch, self._ahead = _TrackerThread(look, weights), 1 / run.rate
        self.reset_neutral = self._watch.reset_neutral
        weakref.finalize(self, self._watch.end)

    def face_state(self, time: Fraction) -> FaceState:
        self._watch.time = time + self._ahead
        return self._watch.newest


class _TrackerThread:
    def __init__(self, look: Callable[[Fraction], VideoFrame | None], weights: Weights) -> None:
        self.time, self.newest = Fraction(0), FaceState()
        self._look, self._weights = look, weights
        self._ended, self._reset = threading.Event(), False
        self._thread = threading.Thread(target=self._work, name="tracker", daemon=True)
        self._thread.start()

    def reset_neutral(self) -> None:
        self._reset = True

    def end(self) -> None:
        self._ended.set()

    def _work(self) -> None:
        # A child that dies is started again. A clip's thread takes no more work once the interpreter begins to go.
        while not self._ended.is_set() and threading.main_thread().is_alive():
            with suppress(EOFError, OSError, RuntimeError), closing(TrackerProcess(self._weights)) as tracker:
                self._follow(tracker)
            self.newest = FaceState()
            self._ended.wait(_STALE_SECONDS)

    def _follow(self, tracker: TrackerProcess) -> None:
        last, seen_at = None, time.perf_counter()
        tracker.read(seen_at, None, reset=False)  # so that the first face is eased into
        while not self._ended.is_set():
            video_frame, now = self._look(self.time), time.perf_counter()
            if video_frame is not None and video_frame is not last:
                last, seen_at, reset, self._reset = video_frame, now, self._reset, False
                self.newest = replace(tracker.read(now, video_frame, reset=reset), video_frame=video_frame)
            elif now - seen_at > _STALE_SECONDS:
                self.newest = tracker.read(now, None, reset=False)
                self._ended.wait(0.03)
            else:
                self._ended.wait(_POLL_SECONDS)


class VoiceDriver:
    """The mouth opens with audio's loudness, against the loudest of the few seconds round about."""

    def __init__(self, audio: Audio) -> None:
        self._audio = audio
        self._loudest = lru_cache(4)(self._loudest_near)

    def face_state(self, time: Fraction) -> FaceState:
        window = np.hanning(SAMPLE_RATE // 10)
        samples = self._audio.read(max(0, round(time * SAMPLE_RATE) - len(window) // 2), len(window)).mean(axis=1)
        second, part = divmod(time, 1)
        loudest = (1 - float(part)) * self._loudest(second) + float(part) * self._loudest(second + 1)
        return FaceState(
            voice=0.6 * float(smoothstep(0, 1, math.sqrt(window @ samples**2 / window.sum()) / loudest) ** 0.6)
        )

    def _loudest_near(self, second: int) -> float:
        samples = self._audio.read(max(0, second - 2) * SAMPLE_RATE, 4 * SAMPLE_RATE).mean(axis=1)
        # A room's hum must not be taken for speech.
        return max(0.02, float(np.sqrt(np.square(samples).reshape(40, -1).mean(axis=1).max())))
