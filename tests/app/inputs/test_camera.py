"""Windows and macOS, with stand-ins that behave as OpenCV's and FFmpeg's sources and Apple's headers say."""

import sys
import threading
from contextlib import closing
from fractions import Fraction
from types import SimpleNamespace

import av
import cv2
import numpy as np
import pytest

from streaming import until
from unstill.app.inputs import camera, devices
from unstill.app.inputs.camera import Camera, camera_address
from unstill.models.errors import UnstillError
from unstill.models.reporter import SILENT, Reporter

MJPG, YUY2 = (cv2.VideoWriter.fourcc(*name) for name in ("MJPG", "YUY2"))
WIDTH, HEIGHT, FOURCC = cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FOURCC
UNDECIDED, DENIED, ALLOWED = 0, 2, 3


class DirectShow:
    """A change restarts it with what has been set since the last restart, so a size alone loses the FOURCC."""

    def __init__(self, number, backend, parameters=()):
        assert backend == cv2.CAP_DSHOW
        self.mode, self._asked = (640, 480, YUY2), dict(zip(parameters[::2], parameters[1::2], strict=True))
        self._restart()

    def set(self, name, value):
        self._asked[name] = value
        if name == FOURCC:
            self._asked[WIDTH], self._asked[HEIGHT] = self.mode[:2]
        self._restart()

    def _restart(self):
        if {WIDTH, HEIGHT} <= self._asked.keys():
            self.mode, self._asked = (self._asked[WIDTH], self._asked[HEIGHT], self._asked.get(FOURCC, YUY2)), {}


class Mac:
    """Both AVFoundation and OpenCV's use of it. Each camera's frames have a width of their own."""

    def __init__(self):
        self.status, self.asked, self.refused_opens = ALLOWED, threading.Event(), 0
        self._cameras = {"vide": [("EA71", "FaceTime HD Camera", 32), ("0x14", "Desk Cam", 48)], "muxx": []}

    def devicesWithMediaType_(self, kind):
        return [
            SimpleNamespace(uniqueID=lambda one=one: one[0], localizedName=lambda one=one: one[1])
            for one in self._cameras[kind]
        ]

    def authorizationStatusForMediaType_(self, kind):
        return {"vide": self.status}[kind]

    def requestAccessForMediaType_completionHandler_(self, kind, handler):
        self.asked.set()

    def open(self, number, backend):
        cameras, pixels = sorted(self._cameras["vide"]), None
        if self.status != ALLOWED:
            self.refused_opens += 1
        elif number < len(cameras):
            pixels = np.zeros((16, cameras[number][2], 3), np.uint8)
        return SimpleNamespace(set=lambda *_: False, read=lambda: (pixels is not None, pixels), release=lambda: None)


class Answering(Reporter):
    """A user who answers the prompt on being told of it."""

    def __init__(self, mac, status):
        super().__init__()
        self.lines, self._mac, self._status = [], mac, status

    def note(self, text):
        self.lines.append(text)
        assert self._mac.asked.wait(60)
        self._mac.status = self._status


@pytest.fixture
def mac(monkeypatch):
    made = Mac()
    api = SimpleNamespace(AVCaptureDevice=made, AVMediaTypeVideo="vide", AVMediaTypeMuxed="muxx")
    monkeypatch.setitem(sys.modules, "AVFoundation", api)
    monkeypatch.setattr(devices, "SYSTEM", "darwin")
    monkeypatch.setattr(cv2, "VideoCapture", made.open)
    before = set(threading.enumerate())
    yield made
    for thread in set(threading.enumerate()) - before:
        if thread.name == "camera":
            thread.join(60)


def test_windows_gets_720p_compressed(monkeypatch):
    monkeypatch.setattr(devices, "SYSTEM", "win32")
    monkeypatch.setattr(cv2, "VideoCapture", DirectShow)
    assert camera._open_device(0).mode == (1280, 720, MJPG)


def test_on_windows_a_camera_that_cannot_be_probed_keeps_its_number(monkeypatch):
    listed = [
        av.DeviceInfo(r"@device_sw_{860BB310}\{A3FCE0F5}", "OBS Virtual Camera", False, []),
        av.DeviceInfo(r"@device_pnp_\\?\usb#1\global", "Desk Cam", False, ["video"]),
        av.DeviceInfo(r"@device_cm_{33D9A762}\wave_{1}", "Microphone", False, ["audio"]),
        av.DeviceInfo(r"@device_cm_{33D9A762}\wave_{2}", "Forbidden microphone", False, []),
    ]
    monkeypatch.setattr(devices, "SYSTEM", "win32")
    monkeypatch.setattr(av, "enumerate_input_devices", {"dshow": listed}.get)
    assert devices.camera_names() == {0: "OBS Virtual Camera", 1: "Desk Cam"}


@pytest.mark.parametrize(("name", "width"), [("facetime", 32), ("Desk Cam", 48), ("0", 48)])
def test_on_a_mac_a_name_opens_its_own_camera(mac, name, width):
    with closing(Camera(camera_address(name), SILENT)) as opened:
        opened.wait()
        assert opened.video_frame(Fraction(0)).layout.width == width
    assert not mac.asked.is_set()


def test_it_says_that_it_waits_for_permission_and_opens_once_that_is_given(mac):
    mac.status = UNDECIDED
    with closing(Camera(0, SILENT)) as opened:
        opened.wait(user := Answering(mac, ALLOWED))
    assert len(user.lines) == 1 and "Waiting for permission" in user.lines[0]
    assert not mac.refused_opens


def test_live_play_goes_on_while_the_prompt_is_up(mac):
    mac.status = UNDECIDED
    with closing(Camera(0, user := Answering(mac, UNDECIDED))) as opened:
        mac.asked.set()
        until(lambda: user.lines)
        assert opened.video_frame(Fraction(0)) is None
        until(lambda: setattr(mac, "status", ALLOWED) or opened.video_frame(Fraction(0)))
    assert len(user.lines) == 1


@pytest.mark.parametrize(("answer", "words"), [(DENIED, "Privacy & Security"), (UNDECIDED, "has not been allowed")])
def test_a_refusal_or_no_answer_gets_its_remedy(mac, monkeypatch, answer, words):
    mac.status = UNDECIDED
    if answer == UNDECIDED:
        monkeypatch.setattr(camera, "PERMISSION_SECONDS", 0)
    with closing(Camera(0, SILENT)) as opened, pytest.raises(UnstillError, match=words):
        opened.wait(Answering(mac, answer))


def test_no_permission_is_asked_for_a_camera_that_is_not_there(mac):
    mac.status = UNDECIDED
    with closing(Camera(2, SILENT)) as opened, pytest.raises(UnstillError, match="is not there"):
        opened.wait()
    assert not mac.asked.is_set()
