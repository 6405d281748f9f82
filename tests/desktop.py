"""A window on the tests' X server, and a user's hands on it."""

import os
import re
import subprocess
import time
from contextlib import contextmanager

import numpy as np
from PIL import ImageGrab

from streaming import until
from support import COMMAND


class Desktop:
    def __init__(self, environment):
        self.environment = environment
        search = ["search", "--onlyvisible", "--name", "Unstill"]
        self.window = until(lambda: self.xdotool(*search).strip())
        until(lambda: self.picture().std() > 10)

    def xdotool(self, *args):
        return subprocess.run(["xdotool", *args], env=self.environment, capture_output=True, text=True).stdout

    def press(self, key):
        self.xdotool("windowactivate", "--sync", self.window, "key", key)

    def size(self):
        found = re.search(r"(\d+)x(\d+)", self.xdotool("getwindowgeometry", self.window))
        return int(found[1]), int(found[2])

    def picture(self):
        command = ["xwininfo", "-id", self.window]
        info = subprocess.check_output(command, env=self.environment, text=True)
        x, y, width, height = (int(re.search(rf"{key}: +(-?\d+)", info)[1]) for key in ("X", "Y", "Width", "Height"))
        return np.asarray(ImageGrab.grab((x, y, x + width, y + height), xdisplay=self.environment["DISPLAY"]))

    def is_moving(self):
        before = self.picture()
        time.sleep(0.3)
        return not np.array_equal(before, self.picture())


@contextmanager
def playing(display, folder, *args, first=None):
    """`first` is Python that the command's process runs before it starts."""
    command = COMMAND if first is None else [COMMAND[0], "-c", f"{first}\nfrom unstill.app.cli import main\nmain()"]
    with subprocess.Popen([*command, "play", *map(str, args)], env=os.environ | display, cwd=folder) as process:
        try:
            desktop = Desktop(os.environ | display)
            yield desktop
            desktop.press("q")
            assert process.wait(30) == 0
        finally:
            process.kill()
