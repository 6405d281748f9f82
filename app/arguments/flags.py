"""Flags from the declarations of settings and options, and their values back."""

import argparse
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from unstill.models.errors import UnstillError
from unstill.models.options import Options
from unstill.models.settings import Choice, File, Number, Numbers, Setting, SettingError, Several, Switch, Whole

T = TypeVar("T")
OptionsT = TypeVar("OptionsT", bound=Options)
_METAVARS = {Whole: "N", Number: "X", File: "FILE"}


def add_flags(parser: Any, settings: Iterable[Setting], exclusive: Mapping[str, Any] | None = None) -> None:
    """A flag that is left out is None. One that is given is checked, but stays plain data.

    `exclusive` has any groups of rivals that the parser has already.
    """
    groups: dict[tuple[str, str], Any] = {("", ""): parser} | {
        ("", rivals): group for rivals, group in (exclusive or {}).items()
    }
    for setting in settings:
        title, rivals = setting.flag.group, setting.flag.rivals
        if (title, "") not in groups:
            groups[title, ""] = parser.add_argument_group(title)
        if (title, rivals) not in groups:
            groups[title, rivals] = groups[title, ""].add_mutually_exclusive_group()
        name = "--" + (setting.flag.name or setting.name.replace("_", "-"))
        groups[title, rivals].add_argument(name, dest=setting.name, help=_help(setting), **_reading(setting))


def given(args: argparse.Namespace, settings: Iterable[Setting]) -> dict[str, Any]:
    return {setting.name: value for setting in settings if (value := getattr(args, setting.name)) is not None}


def options_from(args: argparse.Namespace, type_: type[OptionsT]) -> OptionsT:
    return type_.of(given(args, type_.declared()))


def plain_value(text: str) -> object:
    """As TOML has it, though text needs no quotes, and a list of numbers no brackets."""
    with suppress(ValueError):
        return tomllib.loads(f"value = {text}")["value"]
    with suppress(ValueError):
        return [*map(float, text.split(","))] if "," in text else float(text)
    return text


def typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Have argparse show the parser's own message."""

    def read(text: str) -> T:
        try:
            return parse(text)
        except (ValueError, UnstillError) as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return read


def _help(setting: Setting) -> str:
    default = setting.default
    shown = "" if default is False or default in (None, ()) else f" (default: {default})"
    return (setting.help + shown).replace("%", "%%")


def _reading(setting: Setting) -> dict[str, Any]:
    if isinstance(setting, Switch):
        return {"action": "store_const", "const": True}
    one = setting.item if isinstance(setting, Several) else setting
    metavar = setting.flag.metavar or _METAVARS.get(type(one))
    if isinstance(one, Numbers):
        metavar = metavar or ("X,Y" if one.lengths == (2,) else "X,X,...")
    choices = one.options if isinstance(one, Choice) else None
    action = "append" if isinstance(setting, Several) else "store"
    default = setting.default if setting.flag.rivals else None  # argparse lets a rival be given its default
    return {
        "action": action,
        "default": default,
        "type": typed(partial(_read, one)),
        "metavar": metavar,
        "choices": choices,
    }


def _read(setting: Setting, text: str) -> object:
    value: object = text
    if isinstance(setting, Whole):
        value = int(text) if text.isdecimal() else text
    elif isinstance(setting, Number):
        value = plain_value(text)
    elif isinstance(setting, Choice):
        value = next((one for one in setting.options if str(one).lower() == text.lower()), plain_value(text))
    try:
        setting.checked(value)
    except SettingError as error:
        raise ValueError(str(error).removeprefix(f"{setting.name}: ")) from None  # argparse names the flag
    return value
