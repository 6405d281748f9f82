"""A camera, read on a thread that keeps only its newest frame, and that tries again for ever."""

import sys
import threading
import time
import weakref
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import Self, TypeAlias

import av
import cv2

from unstill.app.inputs.clip import picture_of
from unstill.app.inputs.devices import camera_named, why_no_picture
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.normaliser import Normaliser, upright_layout
from unstill.app.show.tables import Table, is_url
from unstill.models.draws import Picture
from unstill.models.errors import UnfitInputError, UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format, Run, StepContext, VideoFrame
from unstill.models.planes import Layout
from unstill.models.reporter import Reporter
from unstill.models.settings import Setting, Values

Address: TypeAlias = int | str | Path  # a device's number, a URL, or a clip that stands in for a camera
Frames: TypeAlias = Generator[av.VideoFrame, None, None]

ASKED = Format(Layout(1280, 720), Fraction(30))
RETRY_SECONDS, TIMEOUT_SECONDS = 1.0, 5.0
_NETWORK = {"protocol_whitelist": "http,https,tcp,tls,udp,rtp,rtmp,rtmps,crypto", "rtsp_transport": "tcp"}


def camera_address(text: str, table: Table) -> Address:
    if text.isdecimal() and len(text) < 4:
        return int(text)
    if is_url(text):
        return text
    number = None if (path := table.path(text)).exists() else camera_named(text)
    return path if number is None else number


class Camera:
    """A source, and its own player. It lets go of the device once nothing refers to it."""

    settings: Sequence[Setting] = ()

    def __init__(self, address: Address, reporter: Reporter) -> None:
        self.format = Clip(address).format if isinstance(address, Path) else ASKED
        self._shown = VideoFrame(self.format.layout.black(), self.format.layout)
        self._frame_queue = _Capture(address, reporter)
        weakref.finalize(self, self._frame_queue.end)

    def start(self, run: Run) -> Self:
        return self

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        self._shown = self._frame_queue.newest or self._shown
        return picture_of(self._shown)

    def video_frame(self, time: Fraction) -> VideoFrame | None:
        """None until it has opened, and while it is lost."""
        return self._frame_queue.newest

    def wait(self) -> None:
        """For the first frame, where a picture without it would be of no use."""
        self._frame_queue.tried.wait(2 * TIMEOUT_SECONDS)
        if self._frame_queue.newest is None:
            raise UnfitInputError(self._frame_queue.complaint)


class _Capture:
    def __init__(self, address: Address, reporter: Reporter) -> None:
        self.newest: VideoFrame | None = None
        self.tried = threading.Event()
        self._address, self._reporter = address, reporter
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._work, name="camera", daemon=True)
        self._thread.start()

    @property
    def complaint(self) -> str:
        address = self._address
        why = why_no_picture(address) if isinstance(address, int) else "gives no picture; check its address"
        return f"camera {public_name(address)} {why}"

    def end(self) -> None:
        self._ended.set()
        if not threading.main_thread().is_alive():  # a decoder must not be at work while the interpreter goes
            self._thread.join(0.5)

    def _work(self) -> None:
        while not self._ended.is_set():
            # Their messages may hold the address, with its password.
            with suppress(av.FFmpegError, OSError, ValueError, IndexError, UnstillError, cv2.error):
                self._read()
            if (self.newest or not self.tried.is_set()) and not self._ended.is_set():
                self._reporter.note(f"{self.complaint}. It will be tried again")
            self.newest = None
            self.tried.set()
            self._ended.wait(RETRY_SECONDS)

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


def public_name(address: Address) -> str:
    """A URL's user, path and query may each hold a secret."""
    if not isinstance(address, str):
        return str(address)
    scheme, _, rest = address.partition("://")
    host = rest.rpartition("@")[2].partition("/")[0].partition("?")[0]
    return f"{scheme}://{host}" if rest else "URL"


def _frames(address: Address) -> Frames:
    if isinstance(address, int):
        return _device_frames(address)
    return _stand_in_frames(Clip(address)) if isinstance(address, Path) else _network_frames(address)


def _device_frames(number: int) -> Frames:
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    device = cv2.VideoCapture(number, cv2.CAP_DSHOW if sys.platform == "win32" else cv2.CAP_ANY)  # as names are listed
    try:
        # Most webcams reach 30 frames a second at this size only when they compress.
        device.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        device.set(cv2.CAP_PROP_FRAME_WIDTH, ASKED.layout.width)
        device.set(cv2.CAP_PROP_FRAME_HEIGHT, ASKED.layout.height)
        while (pixels := device.read()[1]) is not None:
            yield av.VideoFrame.from_ndarray(pixels.astype("uint8", copy=False), "bgr24")
    finally:
        device.release()


def _network_frames(url: str) -> Frames:
    with av.open(url, "r", container_options=_NETWORK, timeout=TIMEOUT_SECONDS) as container:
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
