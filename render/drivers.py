"""What a renderer's name tells: whether it is a GPU, and what to do about a driver that won't serve."""

import os
import re
import sys

from unstill.models.errors import UnstillError
from unstill.models.memory_limit import memory_limit_remedy

PATH_VARIABLE = "UNSTILL_COMPOSITING"
DEBIAN_PACKAGES = "libgl1 libegl1 libegl-mesa0 libglx-mesa0 libgl1-mesa-dri"
# Mesa's, also behind Zink or a virtual machine; Google's; Apple's; and Windows' own two.
_SOFTWARE = re.compile(r"llvmpipe|softpipe|\bswr|swiftshader|software r|basic render|gdi generic", re.IGNORECASE)
_NO_DRIVER = "GDI Generic"  # what Windows answers with until one is installed


def composites_on_gpu(renderer: str) -> bool:
    """On a software renderer, OpenCV scales and blends several times faster than shaders do."""
    chosen = os.environ.get(PATH_VARIABLE) or "auto"
    if chosen not in ("auto", "gpu", "software"):
        raise UnstillError(f"{PATH_VARIABLE} is {chosen!r}; set it to auto, gpu or software")
    return not _SOFTWARE.search(renderer) if chosen == "auto" else chosen == "gpu"


def driver_trouble(older: tuple[str, str] | None, failure: str) -> str:
    """A cause and a remedy, from the renderer and version of an older context, if one could be had."""
    if limited := memory_limit_remedy():
        return f"{failure}; {limited}"
    linux = sys.platform == "linux"
    if older is not None and older[0] != _NO_DRIVER:
        software = ", or set LIBGL_ALWAYS_SOFTWARE=1 to draw without the GPU" * linux
        return f"the graphics driver is too old ({older[0]}, OpenGL {older[1]}); update it{software}"
    remedy = f"Mesa, on Debian or Ubuntu with `sudo apt install {DEBIAN_PACKAGES}`" if linux else "the GPU maker's own"
    return f"no graphics driver was found ({failure}); install {remedy}"
