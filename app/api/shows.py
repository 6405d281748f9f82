"""Drawing layers into arrays and files."""

import threading
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from unstill.app.api.layers import Layers, options_and_overrides, stack_of
from unstill.app.api.models import Model
from unstill.app.api.progress import Caller, OnProgress
from unstill.app.api.values import Image, PathLike, media_of, options_of, path_of, takes
from unstill.app.sessions.options import EXPORT_SEED, BakeOptions, DetectOptions, ExportOptions, FrameOptions
from unstill.models.options import option
from unstill.models.settings import Whole


@dataclass(frozen=True)
class _FramesOptions(FrameOptions):
    # Programs pass hashes and clocks here, which a flag has no need to take.
    seed: int = option(Whole("seed", EXPORT_SEED, "each seed gives another scene", -(2**128), 2**128))


@takes(_FramesOptions)
def frames(
    model: Layers,
    *,
    alpha: bool = False,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **settings: object,
) -> Generator[NDArray[np.uint8], None, None]:
    """The frames that `export` would write, as RGB arrays shaped (height, width, 3), or with `alpha` as RGBA.

    `model` is a model, a path, an array or a `Layer`, or a list of them, bottom first. With no `duration` the frames
    never end. Keywords that are not options, such as `speed`, override the layers' settings.
    """
    from unstill.app.sessions.frames import draw_frames

    options, overrides = options_and_overrides(_FramesOptions, settings, "frames")
    caller = Caller(progress, cancel)
    drawn = _for_caller(draw_frames(stack_of(model), overrides, options, caller, alpha=bool(alpha)), caller)
    next(drawn)
    return drawn


@takes(ExportOptions)
def export(
    layers: Layers,
    path: PathLike,
    *,
    overwrite: bool = True,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **settings: object,
) -> Path:
    """Write a video, an animation, images or a web page, as `unstill export` does, and return `path`.

    `layers` is a model, a path, an array or a `Layer`, or a list of them, bottom first. Keywords that are not options,
    such as `speed`, override the layers' settings. An existing file is replaced only once the new one is whole.
    """
    from unstill.app.sessions.export import export_show

    options, overrides = options_and_overrides(ExportOptions, settings, "export")
    with Caller(progress, cancel).working() as caller:
        return export_show(stack_of(layers), overrides, options, path_of(path, "path"), bool(overwrite), caller)


@takes(BakeOptions)
def bake(
    layers: Layers,
    path: PathLike,
    *,
    overwrite: bool = True,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **settings: object,
) -> Path:
    """Write a baked model, as `unstill bake` does, and return `path`. `export` and `play` then only copy from it.

    It takes layers and settings as `export` does. A call that was cancelled or killed resumes when it is made again.
    """
    from unstill.app.sessions.baking.bake import bake_show

    options, overrides = options_and_overrides(BakeOptions, settings, "bake")
    with Caller(progress, cancel).working() as caller:
        return bake_show(stack_of(layers), overrides, options, path_of(path, "path"), bool(overwrite), caller)


@overload
def detect(model: Model | PathLike, clip: Image, path: None = None, **options: Any) -> Iterator[NDArray[np.uint8]]: ...


@overload
def detect(model: Model | PathLike, clip: Image, path: PathLike, **options: Any) -> Path: ...


@takes(DetectOptions)
def detect(
    model: Model | PathLike,
    clip: Image,
    path: PathLike | None = None,
    *,
    fps: float | str | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Path | Iterator[NDArray[np.uint8]]:
    """Find what doesn't belong in a scene, in each frame of a clip, as `unstill detect` does.

    With a `path` it writes that file. With none it returns the masks, shaped (height, width), or with `cutout` RGBA.
    """
    from unstill.app.sessions.detection import detections, write_detections

    checked = options_of(DetectOptions, options, "detect")
    scene, source = media_of(model, "model"), media_of(clip, "clip", moving=True, fps=fps)
    with Caller(progress, cancel).working() as caller:
        if path is None:
            return _for_caller(detections(scene, source, caller, cutout=checked.cutout), caller)
        return write_detections(scene, source, checked, path_of(path, "path"), True, caller)


def _for_caller(arrays: Iterator[Any], caller: Caller) -> Generator[NDArray[np.uint8], None, None]:
    with caller.working():
        yield from arrays
