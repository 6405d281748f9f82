"""The cameras that are plugged in: their names, and why one gives no video."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from unstill.app.inputs import mac_cameras

SYSTEM: str = sys.platform
LINUX_CAMERAS, DEVICES = Path("/sys/class/video4linux"), Path("/dev")


def camera_names() -> dict[int, str]:
    """By the number that opens each in OpenCV."""
    if SYSTEM == "darwin":
        return dict(enumerate(mac_cameras.names()))
    return _windows_names() if SYSTEM == "win32" else _linux_names()


def _windows_names() -> dict[int, str]:
    """FFmpeg lists cameras first, in OpenCV's order. One that it can't probe has no types, but still has a number."""
    import av

    with suppress(av.FFmpegError, ValueError):
        devices = enumerate(av.enumerate_input_devices("dshow"))
        return {
            number: device.description
            for number, device in devices
            if "video" in device.media_types or not (device.media_types or "\\wave" in device.name)
        }
    return {}


def _linux_names() -> dict[int, str]:
    names = {}
    for entry in LINUX_CAMERAS.glob("video*"):
        with suppress(OSError, ValueError):
            if not int((entry / "index").read_text()):  # a camera's further devices give only data about its frames
                names[int(entry.name.removeprefix("video"))] = (entry / "name").read_text(errors="replace").strip()
    return dict(sorted(names.items()))


def camera_named(name: str) -> int | None:
    """The first whose name is this, or else begins with it."""
    names = {number: own.casefold() for number, own in camera_names().items()}
    fitting = [number for number, own in names.items() if name and own.startswith(name.casefold())]
    return min(fitting, key=lambda number: names[number] != name.casefold(), default=None)


def awaits_permission(number: int) -> bool:
    """Only macOS asks, the first time that a terminal uses a camera."""
    return SYSTEM == "darwin" and mac_cameras.permission() is None and number in camera_names()


def why_no_picture(number: int) -> str:
    """A cause and a remedy."""
    if awaits_permission(number):
        return "has not been allowed; try again, and choose Allow when macOS asks"
    if SYSTEM == "darwin":
        if mac_cameras.permission() is False:
            return "is forbidden; allow your terminal in System Settings, under Privacy & Security, Camera"
        if number in camera_names():
            return "gives no video; close what else uses it, and open a laptop's lid"
    elif SYSTEM == "win32":
        if number in camera_names():
            return "is busy or forbidden; close what else uses it, and allow it in the system's privacy settings"
    elif (device := DEVICES / f"video{number}").exists():
        if os.access(device, os.R_OK | os.W_OK):
            return "is busy; close what else uses it"
        return "is forbidden; add yourself to the group `video`, and log in again"
    return "is not there; plug it in, or choose one that `unstill doctor` lists"
