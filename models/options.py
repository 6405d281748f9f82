"""Options of a command or a function, as a frozen dataclass whose fields carry their own declarations."""

from collections import Counter
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from unstill.models.settings import File, Setting, SettingError, Several, Values, resolve


def option(setting: Setting) -> Any:
    """A field. It has the setting's name."""
    default = None if setting.default is None else setting.checked(setting.default)
    return field(default=default, metadata={"setting": setting})


@dataclass(frozen=True)
class Options:
    @classmethod
    def declared(cls) -> list[Setting]:
        return [one.metadata["setting"] for one in fields(cls) if one.metadata]

    @classmethod
    def of(cls, given: Values, owner: str = "this") -> Self:
        """From plain values, which are checked. None gives the default."""
        declared = cls.declared()
        values = resolve(declared, {name: value for name, value in given.items() if value is not None}, owner)
        chosen = [one for one in declared if one.flag.rivals and values[one.name] not in (None, one.default)]
        for rivals, count in Counter(one.flag.rivals for one in chosen).items():
            if count > 1:
                first, second, *_ = (one.name for one in chosen if one.flag.rivals == rivals)
                raise SettingError(second, f"{first} and {second} can't both be given; leave one out")
        return cls(**{one.name: _with_paths(one, values[one.name]) for one in declared})

    def values(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}


def _with_paths(setting: Setting, value: Any) -> Any:
    if isinstance(setting, Several):
        return tuple(_with_paths(setting.item, item) for item in value)
    return Path(value) if isinstance(setting, File) and not setting.otherwise and isinstance(value, str) else value
