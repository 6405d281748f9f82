"""What AVFoundation says of a Mac's cameras. FFmpeg lists them in another order than OpenCV's, with the screens."""

from importlib import import_module
from typing import Any

_UNDECIDED, _ALLOWED = 0, 3  # the others are "restricted" and "denied"


def names() -> list[str]:
    """In the order of OpenCV's numbers, which is that of their identifiers."""
    api = _api()
    kinds = api.AVMediaTypeVideo, api.AVMediaTypeMuxed
    devices = [device for kind in kinds for device in api.AVCaptureDevice.devicesWithMediaType_(kind)]
    return [str(device.localizedName()) for device in sorted(devices, key=lambda device: str(device.uniqueID()))]


def permission() -> bool | None:
    """None until the user has answered."""
    api = _api()
    status = api.AVCaptureDevice.authorizationStatusForMediaType_(api.AVMediaTypeVideo)
    return None if status == _UNDECIDED else status == _ALLOWED


def ask_permission() -> None:
    """It returns while the prompt is still up."""
    api = _api()
    api.AVCaptureDevice.requestAccessForMediaType_completionHandler_(api.AVMediaTypeVideo, lambda _: None)


def _api() -> Any:
    return import_module("AVFoundation")  # PyObjC's, which only a Mac has
