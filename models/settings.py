"""Settings and options, each declared once. Flags, scene files, the studio, Python and the docs read the declaration.

Values are plain data, as TOML and JSON have it. A default of None means that the setting may be left unset.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

from unstill.models.errors import UnfitInputError

Values: TypeAlias = Mapping[str, Any]
Json: TypeAlias = dict[str, Any]
MAX_SEED = 2**63 - 1
_CLEAR = ("transparent", "none")


class SettingError(UnfitInputError):
    """An error in one setting, whose name lets a scene file give its line."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


class InMemory(ABC):
    """Stands in for a file wherever a setting names one. Only Python can give it. `str` of it is its name."""

    @property
    @abstractmethod
    def media_type(self) -> str:
        """What a file that held it would be: "model", "clip" or "picture"."""

    @property
    @abstractmethod
    def digest(self) -> str:
        """The same for the same contents."""


Media: TypeAlias = Path | InMemory


class Flag(NamedTuple):
    """How a setting looks on the command line, where its type and name don't say."""

    metavar: str = ""
    group: str = ""  # its heading in the help
    rivals: str = ""  # of those that share this word, only one may be given
    name: str = ""


@dataclass(frozen=True)
class Setting(ABC):
    name: str
    default: Any
    help: str
    flag: Flag = field(default=Flag(), kw_only=True)

    type_name: ClassVar[str]  # its `type` in JSON

    @property
    @abstractmethod
    def takes(self) -> str:
        """The values that are allowed, in words."""

    @abstractmethod
    def checked(self, value: object) -> Any:
        """`value` in the form that players get."""

    def refusal(self, value: object) -> SettingError:
        return SettingError(self.name, f"{self.name} is {value!r}; give {self.takes}")


@dataclass(frozen=True)
class Number(Setting):
    low: float
    high: float

    type_name = "number"

    @property
    def takes(self) -> str:
        return f"a number from {self.low:g} to {self.high:g}"

    def checked(self, value: object) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | float) or not self.low <= value <= self.high:
            raise self.refusal(value)
        return float(value)


@dataclass(frozen=True)
class Numbers(Number):
    """A tuple of one of these `lengths`, or of any length. A lone number counts as a list of one."""

    lengths: tuple[int, ...] = ()

    type_name = "numbers"

    @property
    def takes(self) -> str:
        return f"{' or '.join(map(str, self.lengths)) or 'a list of'} numbers from {self.low:g} to {self.high:g}"

    def checked(self, value: object) -> tuple[float, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        if self.lengths and len(items) not in self.lengths:
            raise self.refusal(value)
        return tuple(Number.checked(self, item) for item in items)


class Whole(Number):
    @property
    def takes(self) -> str:
        return f"a whole number from {self.low} to {self.high}"

    def checked(self, value: object) -> int:
        if type(value) is not int or not self.low <= value <= self.high:
            raise self.refusal(value)
        return value


@dataclass(frozen=True)
class Choice(Setting):
    options: tuple[str | int, ...]

    type_name = "choice"

    @property
    def takes(self) -> str:
        return f"one of {', '.join(map(str, self.options))}"

    def checked(self, value: object) -> str | int:
        if isinstance(value, bool) or value not in self.options:
            hint = nearest(str(value), [option for option in self.options if isinstance(option, str)])
            raise SettingError(self.name, f"{self.name} is {value!r}; {hint or f'give {self.takes}'}")
        return self.options[self.options.index(value)]


class Switch(Setting):
    type_name = "switch"

    @property
    def takes(self) -> str:
        return "true or false"

    def checked(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise self.refusal(value)
        return value


@dataclass(frozen=True)
class Text(Setting):
    """Text of some `form`, such as a time or a colour. `parse` raises ValueError with a cause and a remedy."""

    form: str = "text"
    parse: Callable[[str], Any] = str

    type_name = "text"

    @property
    def takes(self) -> str:
        return self.form

    def checked(self, value: object) -> Any:
        if isinstance(value, InMemory):
            raise SettingError(self.name, f"{self.name} can't be {value}; give {self.form}")
        if isinstance(value, dict):
            raise SettingError(self.name, f"{self.name} can't follow a curve; give {self.form}")
        if isinstance(value, bool | list | tuple):
            raise SettingError(self.name, f"{self.name} takes {self.form}; write it in quotes")
        try:
            return self.parse(str(value))
        except ValueError as error:
            raise SettingError(self.name, f"{self.name}: {error}") from None


@dataclass(frozen=True)
class File(Text):
    """A file's name. Whatever finds, watches, confines or offers files goes by this type."""

    form: str = "a file"
    holds: tuple[str, ...] = ("picture",)  # the media types that it may be
    # What the text is if no file has that name: a font's or a model's name, or a camera's number, name or URL
    otherwise: Literal["name", "camera"] | None = None

    def checked(self, value: object) -> Any:
        return value if isinstance(value, InMemory) and value.media_type in self.holds else super().checked(value)


@dataclass(frozen=True)
class Several(Setting):
    """A list of what `item` takes. A lone one counts as a list of one, and its flag may be given again."""

    item: Setting

    type_name = "list"

    @property
    def takes(self) -> str:
        return f"a list, each {self.item.takes}"

    def checked(self, value: object) -> tuple[Any, ...]:
        return tuple(map(self.item.checked, value if isinstance(value, list | tuple) else [value]))


def nearest(name: str, known: Collection[str]) -> str | None:
    """A question that offers the known name most like `name`, if any is."""
    import difflib  # kept off the way to `--help`

    found = difflib.get_close_matches(name.lower(), known, n=1)
    return f"did you mean {found[0]}?" if found else None


def colour(text: str) -> tuple[int, ...]:
    """Red, green, blue and straight alpha, from 0 to 255."""
    from PIL import ImageColor

    name = text.strip().lower()
    if name in _CLEAR:
        return 0, 0, 0, 0
    # Pillow takes the alpha of `rgba()` from 0 to 255, and CSS from 0 to 1. Both are read, and 1 is opaque.
    faint = re.fullmatch(r"(rgb|hsl)a?\((.*,.*,.*),\s*(\d*\.?\d+)(%?)\s*\)", name)
    try:
        levels = ImageColor.getcolor(f"{faint[1]}({faint[2]})" if faint else name, "RGBA")
    except ValueError:
        hint = nearest(name, [*ImageColor.colormap, _CLEAR[0]])
        hint = hint or 'write it as "#ff8800", "#ff880080", "orange" or "transparent"'
        raise ValueError(f"{text!r} is not a colour; {hint}") from None
    assert isinstance(levels, tuple)
    if faint:
        alpha = float(faint[3])
        levels = *levels[:3], round(alpha * (2.55 if faint[4] else 255 if alpha <= 1 else 1))
    return tuple(min(level, 255) for level in levels)


def resolve(
    declared: Sequence[Setting],
    given: Values,
    owner: str = "this model",
    checked: Callable[[Setting, object], Any] = lambda setting, value: setting.checked(value),
) -> dict[str, Any]:
    """Every declared setting's value: the given one, checked, or else its default."""
    known = {setting.name: setting for setting in declared}
    for name in given:
        if name not in known:
            hint = nearest(name, known) or f"it has {', '.join(known)}"
            raise SettingError(name, f"{owner} has no setting {name}; {hint}")
    values = {name: given.get(name, setting.default) for name, setting in known.items()}
    return {name: None if value is None else checked(known[name], value) for name, value in values.items()}


SPEED = Number("speed", 1.0, "how fast it plays, against the footage", 0, 16)
