"""Layers as Python programs describe them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from unstill.app.api.models import Model
from unstill.app.api.values import Image, OptionsT, media_of, options_of, plain_values, rate_of
from unstill.app.media.image.pixels import Pixels
from unstill.app.show.curves import checked_or_curve
from unstill.app.show.settings import TURN, every_layer_setting
from unstill.app.show.show import Stacked
from unstill.app.system.log import redacted
from unstill.models.errors import UnstillError
from unstill.models.settings import SettingError, Values, nearest


class Layer:
    """A source with settings of its own, as a `[[layer]]` of a scene file is.

    `source` is a model, a path or an array; `fps` is the rate of any array of frames (default: 30). With no source,
    give `text`, `text_file`, `colour` or `camera`. The settings are those in docs/reference.md. One that names an
    image or a clip takes an array too, and one that is a number takes a curve, as `scale={"wave": [1, 1.05]}`.
    """

    def __init__(
        self, source: Model | Image | None = None, *, fps: float | str | None = None, **settings: object
    ) -> None:
        self._values = checked_settings(settings, "a layer")
        if source is not None:
            media = media_of(source, "source", moving=fps is not None and "drive" not in settings)
            self._values = {"source": str(media) if isinstance(media, Path) else media, **self._values}
        if fps is not None:
            clips = {name: one for name, one in self._values.items() if isinstance(one, Pixels) and one.array.ndim == 4}
            if not clips:
                raise UnstillError(
                    "a layer's fps is the rate of an array of frames; leave it out, and give speed instead"
                )
            self._values |= {name: replace(clip, rate=rate_of(fps) or clip.rate) for name, clip in clips.items()}
        if not self._values.keys() & {"source", "text", "text_file", "colour", "camera"}:
            raise UnstillError("this layer shows nothing; give it a source, a camera, a text or a colour")

    def __repr__(self) -> str:
        return redacted(f"unstill.Layer({', '.join(f'{name}={value!r}' for name, value in self._values.items())})")


Source: TypeAlias = Model | Layer | Image
Layers: TypeAlias = Source | Sequence[Source]


def stack_of(layers: object) -> list[Stacked]:
    """Bottom first."""
    items = layers if isinstance(layers, list | tuple) else [layers]
    if not items:
        raise UnstillError("the list of layers is empty; give a model, a path, an array or a Layer")
    stack = [one if isinstance(one, Layer) else media_of(one, "source") for one in items]
    shapes = {one.array.shape if isinstance(one, Pixels) else None for one in stack}
    if len(stack) > 1 and len(shapes) == 1 and (shape := shapes.pop()) and len(shape) == 3 and shape[2] != 4:
        raise UnstillError(
            "a list is layers, and each of these images would hide the last; for a clip, give Layer(frames)"
        )
    return [one._values if isinstance(one, Layer) else one for one in stack]


def options_and_overrides(type_: type[OptionsT], given: Values, function: str) -> tuple[OptionsT, Values]:
    """Keywords that are not options are settings, for every layer that has them."""
    names = {option.name for option in type_.declared()}
    options = options_of(type_, {name: value for name, value in given.items() if name in names}, function)
    rest = {name: value for name, value in given.items() if name not in names}
    return options, checked_settings(rest, f"unstill.{function}", also={*names, TURN.name})


def checked_settings(given: Values, owner: str, also: Collection[str] = ()) -> dict[str, object]:
    """Refuse, before any long work, a name that no layer has and a value that none takes."""
    settings = [*every_layer_setting(), *([TURN] if TURN.name in also else [])]
    values = {name: value for name, value in plain_values(given, settings).items() if value is not None}
    for name, value in values.items():
        own = [setting for setting in settings if setting.name == name.rpartition(".")[2]]
        if not own:
            hint = nearest(name, [*also, *(setting.name for setting in settings)]) or "see docs/reference.md"
            raise SettingError(name, f"{owner} has no setting {name}; {hint}")
        if len({setting.takes for setting in own}) == 1:  # kinds may give one name different ranges
            checked_or_curve(own[0], value)
    return values
