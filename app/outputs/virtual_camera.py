"""A virtual webcam, through pyvirtualcam. It is under the GPL, so it is an optional extra."""

import sys
from typing import Any

from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.stats import OutputStats
from unstill.app.system.installers import extra_command, system_remedy
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.render.frame import Frame

_LINUX_REMEDY = "install v4l2loopback, {}, run `sudo modprobe v4l2loopback exclusive_caps=1`, and join the video group"
_OTHER_REMEDY = "install OBS Studio, {}, and start and stop its virtual camera once"


def open_camera(width: int, height: int, rate: float, device: str | None = None) -> Any:
    try:
        import pyvirtualcam
    except ImportError:
        raise UnstillError(f"the camera target is an extra; run `{extra_command('camera')}`") from None
    try:
        return pyvirtualcam.Camera(width, height, rate, device=device)
    except (RuntimeError, ValueError):
        how = system_remedy(apt="v4l2loopback-dkms", brew="--cask obs", winget="OBSProject.OBSStudio")
        remedy = (_LINUX_REMEDY if sys.platform == "linux" else _OTHER_REMEDY).format(how)
        raise UnstillError(f"{device or 'camera'}: no virtual camera is free; {remedy}") from None


class VirtualCamera:
    def __init__(self, device: str, format_: Format, stats: OutputStats) -> None:
        self._camera = open_camera(format_.layout.width, format_.layout.height, float(format_.rate), device or None)
        self.output_stats = [stats]

    def take(self, frame: Frame, index: int) -> None:
        # As RGB: programs take a webcam's YUV for BT.601, and ours is BT.709.
        self._camera.send(over_black(frame, index).to_ndarray(format="rgb24"))
        self.output_stats[0].deliver()

    def finish(self) -> None:
        self._camera.close()

    def abandon(self) -> None:
        """It never waits."""
