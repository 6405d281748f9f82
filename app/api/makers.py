"""Making, opening and saving models."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unstill.app.api.models import Maze, Model, Tile, wrapped
from unstill.app.api.progress import Caller, OnProgress
from unstill.app.api.values import Image, PathLike, described, media_of, options_of, path_of, rate_of, several, takes
from unstill.app.kinds.face.descriptor import AvatarOptions
from unstill.app.kinds.info import info_of
from unstill.app.kinds.maze.descriptor import MazeOptions
from unstill.app.kinds.models import load_model, make_files, make_model
from unstill.app.kinds.registry import makers
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.still.descriptor import AnimateOptions
from unstill.app.kinds.texture.descriptor import CodebookOptions, TileOptions
from unstill.models.errors import UnstillError
from unstill.models.media_clock import SAME_RATE
from unstill.models.settings import Media


@takes(LearnOptions)
def learn(
    clip: Image,
    *,
    fps: float | str | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Model:
    """Learn a scene that plays for ever, as `unstill learn` does.

    `clip` is a path, or an array shaped (frames, height, width, 3) whose rate is `fps` (default: 30).
    """
    checked, source = options_of(LearnOptions, options, "learn"), _clip(clip, fps)
    with Caller(progress, cancel).working() as caller:
        return Model(make_model(makers()["learn"], [source], checked, caller), "the scene")


@takes(AnimateOptions)
def animate(
    photo: Image | Model,
    *,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Model:
    """Make a photo move, or edit a model that was made from one, as `unstill animate` does.

    `flow` is a list of arrows, each (x, y, dx, dy). The masks are paths or arrays.
    """
    checked, source = options_of(AnimateOptions, options, "animate"), media_of(photo, "photo")
    with Caller(progress, cancel).working() as caller:
        return Model(make_model(makers()["animate"], [source], checked, caller), "the animated still")


@takes(AvatarOptions)
def avatar(
    source: Image | Sequence[Image] | None = None,
    *,
    fps: float | str | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Model:
    """Make an avatar, as `unstill face` does. Get the consent of the face's owner first.

    `source` is a clip, a photo or a list of photos, as paths or arrays. `fps` is the rate of an array of frames.
    """
    checked = options_of(AvatarOptions, options, "avatar")
    inputs = [] if source is None else several(source, "source") if fps is None else [_clip(source, fps)]
    with Caller(progress, cancel).working() as caller:
        return Model(make_model(makers()["face"], inputs, checked, caller), "the avatar")


@takes(TileOptions)
def tile(
    photo: Image | Sequence[Image],
    *,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Tile:
    """Make a seamless tile of a photo, or one of each photo in a list, as `unstill tile` does."""
    from unstill.app.kinds.texture.maker import TileMaker

    maker = TileMaker(several(photo, "photo"), options_of(TileOptions, options, "tile"))
    with Caller(progress, cancel).working() as caller:
        maker.read()
        maker.run(caller)
        return Tile._made_by(maker)


@takes(MazeOptions)
def maze(
    picture: Image | None = None,
    *,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Maze:
    """Make a maze whose solution draws an image, or else `text`, as `unstill maze` does."""
    checked, inputs = (
        options_of(MazeOptions, options, "maze"),
        [] if picture is None else [media_of(picture, "picture")],
    )
    with Caller(progress, cancel).working() as caller:
        return Maze(make_model(makers()["maze"], inputs, checked, caller), "the maze")


@takes(CodebookOptions)
def codebook(
    images: PathLike | Sequence[Image],
    path: PathLike,
    *,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: object,
) -> Path:
    """Learn a codebook from a folder or a list of images, and write it to `path`, as `unstill codebook` does."""
    checked, inputs, file = (
        options_of(CodebookOptions, options, "codebook"),
        several(images, "images"),
        path_of(path, "path"),
    )
    with Caller(progress, cancel).working() as caller:
        (written,) = make_files(makers()["codebook"], inputs, checked, file, True, caller)
        return Path(written)


def eyes(
    faces: Image | Sequence[Image], *, progress: OnProgress | None = None, cancel: threading.Event | None = None
) -> tuple[list[dict[str, Any]], NDArray[np.uint8]]:
    """Classify the eyes in photos or clips, as `unstill eyes` does. Returns their classes and a contact sheet."""
    from unstill.app.kinds.face.eyes import study_eyes

    with Caller(progress, cancel).working() as caller:
        return study_eyes(several(faces, "faces"), caller)


def load(path: PathLike) -> Model:
    """Open a model file."""
    return wrapped(load_model(file := path_of(path, "path")), str(file))


def save(model: Model, path: PathLike) -> None:
    """As `model.save(path)`. An existing file is replaced only once the new one is whole."""
    if not isinstance(model, Model):
        raise UnstillError(f"model is {described(model)}; give one from `learn`, `load` or another maker")
    model.save(path)


def info(source: Model | Image) -> dict[str, Any]:
    """Describe a model, a clip or an image, as `unstill info --json` does."""
    return info_of(media_of(source, "source"))


def _clip(clip: object, fps: object) -> Media:
    from unstill.app.media.video.clip import Clip

    source = media_of(clip, "clip", moving=True, fps=fps)
    if (
        isinstance(source, Path)
        and (rate := rate_of(fps))
        and abs((own := Clip(source).format.rate) / rate - 1) > SAME_RATE
    ):
        raise UnstillError(f"{source}: it runs at {float(own):g} frames a second; leave out fps, which is for arrays")
    return source
