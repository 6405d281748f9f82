"""The Python interface. docs/python.md describes it."""

import itertools
import os
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias, TypeVar

from unstill.app.arguments.shows import EXPORT_SEED
from unstill.app.engine.stage import Stage
from unstill.app.kinds.scene.maker import LearnOptions, learn_clip
from unstill.app.media.model_files import load_model, save_model
from unstill.app.show.show import Show
from unstill.app.system import units
from unstill.models.errors import UnstillError
from unstill.models.model import Model, Run, Tick
from unstill.models.planes import Array
from unstill.models.reporter import SILENT

T = TypeVar("T")
PathLike: TypeAlias = str | os.PathLike[str]
Number: TypeAlias = float | Fraction | str


def learn(
    clip: PathLike,
    *,
    start: Number | None = None,
    duration: Number | None = None,
    size: tuple[int, int] | None = None,
    mask: PathLike | None = None,
    method: str = LearnOptions.method,
    as_shot: bool = False,
    still: Number | None = None,
    only_moving: bool = False,
) -> Model:
    """Learn a scene from a video file, as `unstill learn` does. Times are seconds, or text such as "1:30"."""
    options = LearnOptions(
        _parsed("start", start, units.seconds),
        _parsed("duration", duration, units.duration),
        _parsed("size", size, units.size),
        None if mask is None else Path(mask),
        method,
        as_shot,
        still=_parsed("still", still, units.seconds),
        only_moving=only_moving,
    )
    return learn_clip(Path(clip), options, SILENT)


def save(model: Model, path: PathLike) -> None:
    """Write a model file. An existing one is replaced only once the new one is whole."""
    save_model(model, Path(path))


def load(path: PathLike) -> Model:
    """Open a model file."""
    return load_model(Path(path))


def frames(
    model: Model,
    *,
    start: Number = 0,
    duration: Number | None = None,
    size: tuple[int, int] | None = None,
    fps: Number | None = None,
    seed: int = EXPORT_SEED,
    **settings: object,
) -> Iterator[Array]:
    """The frames that `unstill export` would write, as RGB arrays shaped (height, width, 3).

    With no `duration` they never end. Further keywords are the model's settings, such as `speed`.
    """
    show = Show.of(model, settings)
    format_ = show.output_format(_parsed("size", size, units.size), _parsed("fps", fps, units.rate))
    first = round((_parsed("start", start, units.seconds) or 0) * format_.rate)
    length = _parsed("duration", duration, units.duration)
    ticks = itertools.count(first) if length is None else range(first, first + max(1, round(length * format_.rate)))

    def draw() -> Iterator[Array]:
        with Stage(show, Run(seed, format_.rate), format_, rgb=True) as stage:
            for index in ticks:
                yield stage.draw(Tick(index, format_.rate)).rgb

    return draw()


def _parsed(name: str, value: Number | tuple[int, int] | None, parse: Callable[[str], T]) -> T | None:
    """An argument through the parser of its flag, so that both have the same limits."""
    if value is None:
        return None
    if not isinstance(value, str):
        value = "x".join(map(str, value)) if isinstance(value, tuple | list) else f"{float(value):.9f}"
    try:
        return parse(value)
    except ValueError as error:
        raise UnstillError(f"{name}: {error}") from None
