"""From what Python programs pass to the plain values that declarations check."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow

from unstill.app.media.image.pixels import Pixels
from unstill.app.system import setting_types, units
from unstill.app.system.paths import find_file
from unstill.models.errors import UnstillError
from unstill.models.options import Options
from unstill.models.settings import File, InMemory, Media, Setting, Several, Switch, Text, Values, colour

PathLike: TypeAlias = str | os.PathLike[str]
Image: TypeAlias = PathLike | NDArray[Any] | Pillow.Image  # or a clip
F = TypeVar("F", bound=Callable[..., Any])
OptionsT = TypeVar("OptionsT", bound=Options)

_FPS = setting_types.rate("fps", "")
_IN_DECIMALS = (units.seconds, units.duration, units.rate)


def path_of(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike) or not (text := os.fsdecode(value)) or "\0" in text:
        raise UnstillError(f"{name} is {described(value)}; give a file's path")
    return Path(text)


def media_of(value: object, name: str, *, moving: bool = False, fps: object = None) -> Media:
    """A path, a model, or pixels: whatever NumPy takes for an array, such as a Pillow image or a list of frames."""
    if isinstance(value, InMemory):
        return value
    if isinstance(value, str | os.PathLike):
        return find_file(os.fsdecode(value))
    if (array := _array(value)) is None:
        raise UnstillError(f"{name} is {described(value)}; give a file's path or an array")
    return Pixels.of(array, "the array" if name == "source" else f"the {name} array", moving=moving, rate=rate_of(fps))


def several(value: object, name: str) -> list[Media]:
    """One, or a list of them."""
    if isinstance(value, list | tuple) and not value:
        raise UnstillError(f"{name} is an empty list; give a file's path or an array")
    return [media_of(one, name) for one in (value if isinstance(value, list | tuple) else [value])]


def rate_of(fps: object) -> Fraction | None:
    return None if fps is None else _FPS.checked(plain(_FPS, fps))


def options_of(type_: type[OptionsT], given: Values, function: str) -> OptionsT:
    return type_.of(plain_values(given, type_.declared()), f"unstill.{function}")


def plain_values(given: Values, settings: Iterable[Setting]) -> dict[str, Any]:
    """An override's name may begin with its layer's number."""
    known = {setting.name: setting for setting in settings}
    return {name: plain(known.get(name.rpartition(".")[2]), value) for name, value in given.items()}


def plain(setting: Setting | None, value: object) -> object:
    if setting is None or value is None or isinstance(value, InMemory):
        return value
    if isinstance(setting, Several):
        return [plain(setting.item, one) for one in (value if isinstance(value, list | tuple) else [value])]
    if isinstance(value, os.PathLike | Mapping):
        return _bare(value)
    if isinstance(setting, File):
        is_name = isinstance(value, str) or (setting.otherwise and isinstance(value, int))
        return value if is_name else media_of(value, setting.name)
    if isinstance(value, np.ndarray) and value.ndim > 1:
        raise UnstillError(f"{setting.name} is an array shaped {value.shape}; give {setting.takes}")
    value = native(value)
    if isinstance(value, list | tuple):
        items = [*map(_bare, value)]
        return _joined(setting, items) if isinstance(setting, Text) else items
    if isinstance(setting, Switch):
        return bool(value) if isinstance(value, int) and value in (0, 1) else value
    if isinstance(setting, Text) and setting.parse in _IN_DECIMALS and isinstance(value, float | Fraction):
        return f"{float(value):.9f}"
    return float(value) if isinstance(value, Fraction) else value


def _bare(value: object) -> object:
    """A curve, or a table of audio, as TOML would have it."""
    if isinstance(value, Mapping):
        return {str(name): _bare(one) for name, one in value.items()}
    if isinstance(value := native(value), list | tuple):
        return [*map(_bare, value)]
    return (
        os.fsdecode(value) if isinstance(value, os.PathLike) else float(value) if isinstance(value, Fraction) else value
    )


def native(value: Any) -> Any:
    """NumPy's numbers as Python's."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def described(value: object) -> str:
    return repr(value) if isinstance(value, int | float | str | None) else f"of type {type(value).__name__}"


def takes(type_: type[Options]) -> Callable[[F], F]:
    """Show these options in a function's signature and docstring, where it has `**options`."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        keywords = [
            inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default) for one in type_.declared()
        ]
        vars(function)["__signature__"] = signature.replace(
            parameters=[*own, *keywords, *[rest] * (rest.name == "settings")]
        )
        lines = (f"    {one.name} ({one.takes}): {one.help}" for one in type_.declared())
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Options:", *lines])
        return function

    return decorate


def _array(value: object) -> NDArray[Any] | None:
    from unstill.app.media.image.files import array_of  # copying a baked model needs no OpenCV

    if isinstance(value, Pillow.Image):
        return array_of(value)
    if isinstance(value, list | tuple):
        value = [array_of(one) if isinstance(one, Pillow.Image) else one for one in value]
    if not (hasattr(value, "__array__") or hasattr(value, "__array_interface__") or isinstance(value, list | tuple)):
        return None
    try:
        return np.asarray(value)
    except (ValueError, TypeError, RuntimeError) as error:
        raise UnstillError(f"this can't be made an array ({error}); give frames of one size") from None


def _joined(setting: Text, items: list[Any]) -> object:
    """A size as WxH, and a colour's levels as hexadecimal."""
    if setting.parse is colour and len(items) in (3, 4) and all(type(one) is int and 0 <= one < 256 for one in items):
        return "#" + bytes(items).hex()
    return "x".join(map(str, items)) if "WxH" in setting.form else items
