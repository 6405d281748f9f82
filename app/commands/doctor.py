"""`unstill doctor`. Each check imports what it needs, since a missing library is what it may find."""

import platform
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from fractions import Fraction
from pathlib import Path

from unstill import __version__
from unstill.app.kinds.registry import kinds
from unstill.app.system.errors import explain
from unstill.app.system.files import cache_folder
from unstill.app.system.installers import reinstall_command
from unstill.models.errors import UnstillError
from unstill.models.reporter import SILENT

_WINDOW_SECONDS = 10


def run(_: Namespace) -> None:
    print(f"Unstill {__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}")
    lacking = [name for name, check, needed in _CHECKS if not _report(name, check) and needed]
    if lacking:
        raise UnstillError(f"it can't run without: {', '.join(lacking)}; each line above says how to get it")


def _report(name: str, check: Callable[[], str]) -> bool:
    try:
        found, text = True, check()
    except Exception as error:
        found, text = False, explain(error)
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
        return f"{renderer.description}; layers are composited by the {'GPU' if renderer.on_gpu else 'software'} path"


def _encoders() -> str:
    from unstill.app.media.encode.codecs import CODECS, Quality, encoding_for
    from unstill.app.media.encode.hardware import opens

    qualities = Quality(lossless=True), *(Quality(codec=codec) for codec in CODECS)
    encodings = [encoding_for(Path("trial.mkv"), quality) for quality in qualities]
    if lacking := {e.codec for e in encodings if not opens(e)}:
        remedy = f"install PyAV's own wheel with `{reinstall_command('av')}`"
        raise UnstillError(f"this FFmpeg has no {', '.join(sorted(lacking))}; {remedy}")
    return ", ".join(dict.fromkeys(encoding.codec for encoding in encodings))


def _hardware() -> str:
    from unstill.app.media.encode.hardware import survey

    return survey()


def _window() -> str:
    """One that shows a frame, since a desktop may have another driver than the renderer's, or none."""
    from unstill.app.engine.clocks import Deadline, now
    from unstill.app.engine.frame_source import NoStage
    from unstill.app.engine.loop import Controls
    from unstill.app.outputs.display import monitor_names
    from unstill.app.outputs.window import Window
    from unstill.models.model import Format
    from unstill.models.planes import Layout

    format_, patience = Format(Layout(320, 180), Fraction(30)), now() + _WINDOW_SECONDS
    with closing(Window("Unstill", format_, None, Controls(), SILENT, vsync=True)) as window:
        window.send(NoStage(format_).frame, Deadline(0, now()))
        window.run(lambda: not window.stats.frames and now() < patience)
        if not window.stats.frames:
            raise UnstillError("a window opens, but shows nothing; update the graphics driver")
        return f"one opens with {window.context.renderer}; monitors {monitor_names()}"


def _camera() -> str:
    from unstill.app.outputs.virtual_camera import open_camera

    with open_camera(640, 360, 30) as camera:
        return f"--to camera appears as {camera.device}"


def _webcams() -> str:
    from unstill.app.inputs.devices import camera_names

    if names := camera_names():
        return "--camera takes " + "; ".join(f"{number} or {name!r}" for number, name in names.items())
    raise UnstillError("no camera is plugged in; --camera takes a URL or a clip too")


def _speakers() -> str:
    from unstill.app.media.audio.devices import open_speakers
    from unstill.app.media.audio.samples import silence

    with closing(open_speakers(silence)) as device:
        return f"a window's audio plays through {device.backend}"


def _microphones() -> str:
    from unstill.app.media.audio.devices import microphones

    if names := [one["name"] for one in microphones()]:
        return "--drive and --audio take microphone; " + "; ".join(repr(f"microphone:{name}") for name in names)
    raise UnstillError("no microphone was found; plug one in, or start the sound server")


def _srt() -> str:
    from unstill.app.outputs.stream.srt import ffmpeg_with_srt, pyav_has_srt

    return f"through {'PyAV' if pyav_has_srt() else ffmpeg_with_srt()}"


def _cache() -> str:
    from unstill.app.show import model_cache

    return f"{cache_folder()}, up to {model_cache.bound() // 10**6} MB"


# name, check, and whether nothing works without it
_CHECKS: tuple[tuple[str, Callable[[], str], bool], ...] = (
    ("libraries", _libraries, True),
    ("renderer", _renderer, True),
    ("encoders", _encoders, True),
    ("hardware", _hardware, False),
    ("window", _window, False),
    ("speakers", _speakers, False),
    ("mics", _microphones, False),
    ("camera", _camera, False),
    ("webcams", _webcams, False),
    *((name, check.__call__, False) for kind in kinds().values() for name, check in kind.checks.items()),
    ("srt", _srt, False),
    ("cache", _cache, False),
)
