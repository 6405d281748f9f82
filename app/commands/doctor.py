"""`unstill doctor`. Each check imports what it needs, since a missing library is what it may find."""

import platform
from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction

from unstill import __version__
from unstill.app.cli import missing_library
from unstill.models.errors import UnstillError


def run(_: Namespace) -> None:
    print(f"Unstill {__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}")
    lacking = [name for name, check, needed in _CHECKS if not _report(name, check) and needed]
    if lacking:
        raise UnstillError(f"it can't run without: {', '.join(lacking)}; each line above says how to get it")


def _report(name: str, check: Callable[[], str]) -> bool:
    try:
        found, text = True, check()
    except UnstillError as error:
        found, text = False, str(error)
    except ImportError as error:
        found, text = False, missing_library(error)
    print(f"{'ok' if found else 'missing':8}{name:10}{text}", flush=True)
    return found


def _libraries() -> str:
    import av
    import cv2
    import numpy

    return f"NumPy {numpy.__version__}, OpenCV {cv2.__version__}, PyAV {av.__version__}"


def _renderer() -> str:
    from unstill.render.renderer import Renderer

    with Renderer() as renderer:
        return renderer.description


def _encoders() -> str:
    import av

    names = ("libx264", "ffv1")
    for name in names:
        try:
            context = av.CodecContext.create(name, "w")
            assert isinstance(context, av.VideoCodecContext)
            context.width, context.height, context.pix_fmt, context.time_base = 256, 256, "yuv420p", Fraction(1, 30)
            context.open()
        except (av.FFmpegError, ValueError):
            remedy = "install PyAV's own wheel with `pip install --force-reinstall --only-binary av av`"
            raise UnstillError(f"this FFmpeg has no {name}; {remedy}") from None
    return ", ".join(names)


def _window() -> str:
    from unstill.app.outputs.window import monitor_names, start_glfw

    start_glfw()
    return f"monitors {monitor_names()}"


def _camera() -> str:
    from unstill.app.live.camera import open_camera

    with open_camera(640, 360, 30) as camera:
        return f"--to camera appears as {camera.device}"


def _srt() -> str:
    from unstill.app.live.srt import ffmpeg_with_srt, pyav_has_srt

    return f"through {'PyAV' if pyav_has_srt() else ffmpeg_with_srt()}"


def _cache() -> str:
    from unstill.app import cache

    return f"{cache.folder()}, up to {cache.bound() // 10**6} MB"


# name, check, and whether nothing works without it
_CHECKS = (
    ("libraries", _libraries, True),
    ("renderer", _renderer, True),
    ("encoders", _encoders, True),
    ("window", _window, False),
    ("camera", _camera, False),
    ("srt", _srt, False),
    ("cache", _cache, False),
)
