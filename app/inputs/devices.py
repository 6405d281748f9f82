"""The cameras that are plugged in: their names, and why one gives no video."""

import os
import sys
from contextlib import suppress
from pathlib import Path

LINUX_CAMERAS, DEVICES = Path("/sys/class/video4linux"), Path("/dev")
_LISTERS = {"win32": "dshow", "darwin": "avfoundation"}


def camera_names() -> dict[int, str]:
    """By the number that opens each."""
    if sys.platform in _LISTERS:
        import av

        with suppress(av.FFmpegError, ValueError):
            devices = av.enumerate_input_devices(_LISTERS[sys.platform])
            return dict(enumerate(device.description for device in devices if "video" in device.media_types))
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


def why_no_picture(number: int) -> str:
    """A cause and a remedy."""
    if sys.platform in _LISTERS:
        if number in camera_names():
            return "is busy or forbidden; close what else uses it, and allow it in the system's privacy settings"
    elif (device := DEVICES / f"video{number}").exists():
        if os.access(device, os.R_OK | os.W_OK):
            return "is busy; close what else uses it"
        return "is forbidden; add yourself to the group `video`, and log in again"
    return "is not there; plug it in, or choose one that `unstill doctor` lists"
