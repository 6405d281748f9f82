"""Text with fields in braces: a clock, a countdown and the playing track. What fills a field is never read again."""

import math
import re
import string
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import TypeAlias

from unstill.app.system import units
from unstill.models.errors import UnfitInputError
from unstill.models.model import Occasion, TrackName
from unstill.models.settings import nearest

_Field: TypeAlias = Callable[[Occasion], str]

FIELDS = ("time", "countdown", "title", "artist", "track")
_DAY = 86400
_TWO_DAYS = datetime(2001, 1, 1), datetime(2002, 7, 19)
_MOST_LETTERS = 300  # of a tag


class Template:
    def __init__(self, text: str, *, fills: bool) -> None:
        """Unless it `fills`, braces stay as they are."""
        self._parts: list[str | _Field] = [] if fills else [text]
        self.needs: set[str] = set()  # of "clock", "date" and "track"
        try:
            for words, name, form, conversion in string.Formatter().parse(text) if fills else ():
                if conversion:
                    raise ValueError
                self._parts += [words] if name is None else [words, self._field(name.strip(), form or "")]
        except ValueError:
            raise UnfitInputError(
                "the template has a stray brace; write a field as {time}, and a brace as {{"
            ) from None

    def filled(self, occasion: Occasion | None) -> str:
        return "".join(part if isinstance(part, str) else part(occasion) if occasion else "" for part in self._parts)

    def _field(self, name: str, form: str) -> _Field:
        if name not in FIELDS:
            hint = nearest(name, FIELDS) or f"it may have {', '.join(FIELDS)}"
            raise UnfitInputError(f"the template has no field {{{name}}}; {hint}")
        if name not in ("time", "countdown"):
            if form:
                raise UnfitInputError(f"{{{name}}} takes no format; leave out :{form}")
            self.needs.add("track")
            return partial(_of_track, name)
        self.needs.add("clock")
        return self._time(form or "%H:%M") if name == "time" else self._countdown(form.strip())

    def _time(self, form: str) -> _Field:
        try:
            if len({_formatted(day, form) for day in _TWO_DAYS}) > 1:
                self.needs.add("date")
        except ValueError:
            raise UnfitInputError(f"{form!r} is not a format for the time; write it as {{time:%H:%M}}") from None
        return lambda occasion: _formatted(occasion.clock(), form)

    def _countdown(self, form: str) -> _Field:
        with suppress(ValueError):
            if re.match(r"\d{4}-", form):
                end = datetime.fromisoformat(form).timestamp()
                self.needs.add("date")
                return lambda occasion: _left(end - occasion.clock().timestamp())
            if ":" in form:
                return partial(_until, timedelta(seconds=int(units.time_of_day(form))))
            length = units.seconds(form)
            return lambda occasion: _left(float(length - occasion.seconds))
        examples = "{countdown:5m}, {countdown:19:30} or {countdown:2030-01-01 00:00}"
        raise UnfitInputError(f"{form!r} is not a countdown's end; write it as {examples}")


def _formatted(time: datetime, form: str) -> str:
    """Code by code, since Windows knows no %-H, and garbles other scripts."""

    def code(found: re.Match[str]) -> str:
        text = time.strftime(f"%{found[2]}") if found[2] not in "zZ" else time.astimezone().strftime(f"%{found[2]}")
        if text == f"%{found[2]}":
            raise ValueError
        return (text.lstrip("0 ") or "0") if found[1] else text

    return re.sub("%(-?)([a-zA-Z%])", code, form)


def _until(time_of_day: timedelta, occasion: Occasion) -> str:
    now = occasion.clock()
    return _left(math.ceil((time_of_day - (now - datetime(now.year, now.month, now.day))).total_seconds()) % _DAY)


def _left(seconds: float) -> str:
    minutes, second = divmod(max(0, math.ceil(seconds)), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    if days:
        return f"{days}d {hour:02}:{minute:02}:{second:02}"
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def _of_track(name: str, occasion: Occasion) -> str:
    title, artist = (" ".join(part[:_MOST_LETTERS].split()) for part in occasion.track() or TrackName(""))
    return {"title": title, "artist": artist, "track": " – ".join(filter(None, (artist, title)))}[name]
