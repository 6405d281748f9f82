"""A camera, read on a thread that keeps only its newest frame, and that tries again for ever."""

import threading
import time
import weakref
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

import av
import cv2

from unstill.app.inputs import devices, mac_cameras
from unstill.app.inputs.clip import picture_of
from unstill.app.media.containers import open_url
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.normaliser import Normaliser, upright_layout
from unstill.app.system.log import keep_secret, public_url
from unstill.app.system.paths import find_file, is_url
from unstill.models.draws import Picture
from unstill.models.errors import UnfitInputError, UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format, Player, Run, StepContext, VideoFrame
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT, Reporter
from unstill.models.settings import InMemory, Media, Setting, Values

Address: TypeAlias = int | str | Media  # a device's number, a URL, or a clip that stands in for a camera
Frames: TypeAlias = Generator[av.VideoFrame, None, None]

ASKED = Format(Layout(1280, 720), Fraction(30))
RETRY_SECONDS, TIMEOUT_SECONDS, PERMISSION_SECONDS = 1.0, 5.0, 120.0
_POLL_SECONDS = 0.1
_ASKING = "Waiting for permission to use the camera; choose Allow when macOS asks"


def camera_address(text: str | InMemory, folder: Path = Path()) -> Address:
    if isinstance(text, InMemory):
        return text
    if text.isdecimal() and len(text) < 4:
        return int(text)
    if is_url(text):
        keep_secret(text)
        return text
    number = None if (path := find_file(text, folder)).exists() else devices.camera_named(text)
    return path if number is None else number


class Camera:
    """Layers share it, so it lets go of the device when it is closed, or else once nothing refers to it."""

    settings: Sequence[Setting] = ()
    opaque = True

    def __init__(self, address: Address, reporter: Reporter) -> None:
        self.format = ASKED if isinstance(address, int | str) else Clip(address).format
        self._capture = _Capture(address, reporter)
        self.close = weakref.finalize(self, self._capture.end)

    def start(self, run: Run) -> "CameraPlayer":
        return CameraPlayer(self)

    def video_frame(self, time: Fraction) -> VideoFrame | None:
        """None until it has opened, and while it is lost."""
        return self._capture.newest

    def wait(self, reporter: Reporter = SILENT) -> None:
        """For the first frame, where a picture without it would be of no use."""
        if not (answered := self._capture.answered).is_set():
            reporter.note(_ASKING)
            patience = time.monotonic() + PERMISSION_SECONDS
            while not answered.wait(_POLL_SECONDS) and time.monotonic() < patience:
                if reporter.cancelled:
                    raise KeyboardInterrupt
        if answered.is_set():
            self._capture.tried.wait(2 * TIMEOUT_SECONDS)
        if self._capture.newest is None:
            raise UnfitInputError(self._capture.complaint)


class CameraPlayer(Player):
    def __init__(self, camera: Camera) -> None:
        self._camera, self._shown = camera, VideoFrame(camera.format.layout.black(), camera.format.layout)

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        self._shown = self._camera.video_frame(time) or self._shown
        return picture_of(self._shown)


class _Capture:
    def __init__(self, address: Address, reporter: Reporter) -> None:
        self.newest: VideoFrame | None = None
        self.tried, self.answered = threading.Event(), threading.Event()
        if not _awaits_permission(address):
            self.answered.set()
        self._address, self._reporter = address, reporter
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._work, name="camera", daemon=True)
        self._thread.start()

    @property
    def complaint(self) -> str:
        address = self._address
        why = devices.why_no_picture(address) if isinstance(address, int) else "gives no video; check its address"
        return f"camera {public_name(address)} {why}"

    def end(self) -> None:
        self._ended.set()
        if not threading.main_thread().is_alive():  # a decoder must not be at work while the interpreter goes
            self._thread.join(0.5)

    def _work(self) -> None:
        while self._await_answer():
            # Their messages may hold the address, with its password.
            with suppress(av.FFmpegError, OSError, ValueError, IndexError, UnstillError, cv2.error):
                self._read()
            if (self.newest or not self.tried.is_set()) and not self._ended.is_set():
                self._reporter.note(f"{self.complaint}. It will be tried again")
            self.newest = None
            self.tried.set()
            self._ended.wait(RETRY_SECONDS)

    def _await_answer(self) -> bool:
        """False once it has ended. OpenCV would ask too, but fail at once, and print two lines at every try."""
        if _awaits_permission(self._address) and not self._ended.is_set():
            self._reporter.note(_ASKING)
            mac_cameras.ask_permission()
            while mac_cameras.permission() is None and not self._ended.wait(_POLL_SECONDS):
                pass
        self.answered.set()
        return not self._ended.is_set()

    def _read(self) -> None:
        known, normaliser = None, None
        with closing(_frames(self._address)) as frames:
            for frame in frames:
                layout, _ = upright_layout(frame, Fraction(1))
                if self._ended.is_set() or max(layout.width, layout.height) > MAX_SIDE:
                    return
                if normaliser is None or layout != known:
                    known, normaliser = layout, Normaliser(layout, layout)
                self.newest = VideoFrame(normaliser.convert(frame), layout)
                self.tried.set()


def _awaits_permission(address: Address) -> bool:
    return isinstance(address, int) and devices.awaits_permission(address)


def public_name(address: Address) -> str:
    return public_url(address) if isinstance(address, str) else str(address)


def _frames(address: Address) -> Frames:
    if isinstance(address, int):
        return _device_frames(address)
    return _network_frames(address) if isinstance(address, str) else _stand_in_frames(Clip(address))


def _device_frames(number: int) -> Frames:
    device = _open_device(number)
    try:
        while (pixels := device.read()[1]) is not None:
            yield av.VideoFrame.from_ndarray(pixels.astype("uint8", copy=False), "bgr24")
    finally:
        device.release()


def _open_device(number: int) -> cv2.VideoCapture:
    """In its nearest mode. Most webcams reach 30 frames a second at this size only when they compress."""
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    mode = {
        cv2.CAP_PROP_FOURCC: cv2.VideoWriter.fourcc(*"MJPG"),
        cv2.CAP_PROP_FRAME_WIDTH: ASKED.layout.width,
        cv2.CAP_PROP_FRAME_HEIGHT: ASKED.layout.height,
    }
    if devices.SYSTEM == "win32":  # DirectShow restarts the camera at each later change, and forgets the FOURCC
        return cv2.VideoCapture(number, cv2.CAP_DSHOW, [part for pair in mode.items() for part in pair])
    # Elsewhere it would refuse to open with a property that the camera lacks.
    device = cv2.VideoCapture(number, cv2.CAP_AVFOUNDATION if devices.SYSTEM == "darwin" else cv2.CAP_ANY)
    for name, value in mode.items():
        device.set(name, value)
    return device


def _network_frames(url: str) -> Frames:
    with open_url(url, TIMEOUT_SECONDS) as container:
        for packet in container.demux(container.streams.video[0]):
            with suppress(av.InvalidDataError):  # a lost packet
                yield from packet.decode()


def _stand_in_frames(clip: Clip) -> Frames:
    due = time.perf_counter()
    while True:
        for frame in clip.raw_frames():
            yield frame
            due = max(due + float(1 / clip.format.rate), time.perf_counter())
            time.sleep(max(0.0, due - time.perf_counter()))
