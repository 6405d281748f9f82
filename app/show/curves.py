"""A number that changes by itself, as a scene file gives it. docs/automation.md describes the four forms."""

import itertools
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from unstill.app.show.schedule import DAY
from unstill.app.system import units
from unstill.models.settings import (
    Choice,
    Number,
    Numbers,
    Setting,
    SettingError,
    Switch,
    Text,
    Values,
    nearest,
    resolve,
)

MAX_KEYS = 1000
SHORTEST_PERIOD = 0.05
BANDS = ("all", "bass", "mid", "treble")


def _seconds(text: str) -> float:
    return float(units.seconds(text))


def _period(text: str) -> float:
    if (seconds := _seconds(text)) < SHORTEST_PERIOD:
        raise ValueError(f"{text!r} is too short; give {SHORTEST_PERIOD} s or more")
    return seconds


_PERIOD = Text("period", None, "how long one round takes", "a time", _period)
# Each form's settings, beside its own
FORMS: dict[str, Sequence[Setting]] = {
    "keys": (
        Choice("ease", "smooth", "how it moves between two keys", ("smooth", "linear")),
        replace(_PERIOD, help="after which the keys repeat"),
        Switch("daily", False, "true makes the keys' times those of the day"),
    ),
    "wave": (replace(_PERIOD, default=10),),
    "wander": (replace(_PERIOD, default=10, help="about how long it takes to rise and fall"),),
    "audio": (
        Choice("band", "all", "which frequencies it follows", BANDS),
        Switch("microphone", False, "true follows the default microphone, not the show's audio"),
    ),
}


@dataclass(frozen=True)
class CurveSpec:
    form: str
    values: tuple[float, ...]
    times: tuple[float, ...] = ()
    period: float | None = None
    ease: str = "smooth"
    daily: bool = False
    band: str = "all"
    microphone: bool = False

    @property
    def follows_run(self) -> bool:
        """Whether its time is the run's, not its scene's."""
        return self.daily or self.form == "audio"


Automated: TypeAlias = CurveSpec | tuple[float | CurveSpec, ...]  # the second for a list of numbers


def checked_or_curve(setting: Setting, value: object) -> Any:
    """As `setting.checked`, but a number may be a `CurveSpec`."""
    if isinstance(setting, Numbers) and isinstance(value, Mapping):
        return _specs(setting, value)
    if isinstance(setting, Numbers) and isinstance(value, list | tuple) and any(isinstance(v, Mapping) for v in value):
        setting.checked([setting.low if isinstance(part, Mapping) else part for part in value])
        one = Number(setting.name, None, "", setting.low, setting.high)
        return tuple(checked_or_curve(one, part) for part in value)
    if type(setting) is Number and isinstance(value, Mapping):
        return _specs(setting, value)[0]
    return setting.checked(value)


def resolve_with_curves(declared: Sequence[Setting], given: Values, owner: str = "this model") -> dict[str, Any]:
    return resolve(declared, given, owner, checked_or_curve)


def curves_in(values: Values) -> dict[str, Automated]:
    return {name: value for name, value in values.items() if any(specs_of(value))}


def specs_of(*automated: object) -> Iterator[CurveSpec]:
    for value in automated:
        yield from (part for part in (value if isinstance(value, tuple) else [value]) if isinstance(part, CurveSpec))


def fixed(curves: Mapping[str, Automated], pick: Callable[[Sequence[float]], float] = statistics.fmean) -> Values:
    """Each curve as the one number that `pick` makes of its values."""
    return {name: each(value, lambda spec, _: pick(spec.values)) for name, value in curves.items()}


def each(value: Any, change: Callable[[Any, int], Any]) -> Any:
    """`value`, with whatever is not a plain number changed. `change` is also given its place in a list."""
    if isinstance(value, tuple):
        return tuple(part if isinstance(part, float) else change(part, place) for place, part in enumerate(value))
    return change(value, 0)


def _specs(setting: Number, table: Values) -> tuple[CurveSpec, ...]:
    """One for each of the setting's numbers."""
    try:
        form = _form(table)
        rest = {
            name: _plain_time(value) if name == "period" else value
            for name, value in table.items()
            if value is not None
        }
        own = resolve(FORMS[form], {name: value for name, value in rest.items() if name != form}, f"a curve of {form}")
        if own.get("daily") and own["period"]:
            raise ValueError("daily keys repeat each day; leave out period")
        times, points = _keys(table[form], own) if form == "keys" else ((), _ends(form, table[form]))
    except (ValueError, SettingError) as error:
        raise SettingError(setting.name, f"{setting.name}: {error}") from None
    rows = [row if isinstance(row := setting.checked(point), tuple) else (row,) for point in points]
    if len({len(row) for row in rows}) > 1:
        raise SettingError(setting.name, f"{setting.name}: its values differ in length; give each as many numbers")
    own |= {"period": float(DAY)} if own.get("daily") else {}
    return tuple(CurveSpec(form, column, times, **own) for column in zip(*rows, strict=True))


def _form(table: Values) -> str:
    if len(named := [name for name in table if name in FORMS]) > 1:
        raise ValueError(f"this curve has both {named[0]} and {named[1]}; leave one out")
    if not named:
        hint = next(filter(None, (nearest(str(name), FORMS) for name in table)), None)
        raise ValueError(f"this is not a curve; {hint or f'give it one of {_FORM_NAMES}'}")
    return named[0]


_FORM_NAMES = ", ".join(FORMS)


def _ends(form: str, ends: object) -> Sequence[object]:
    if not (isinstance(ends, list | tuple) and len(ends) == 2):
        raise ValueError(f"{form} is {ends!r}; give the two values that it moves between, as {form} = [0, 1]")
    return ends


def _keys(keys: object, own: Values) -> tuple[tuple[float, ...], list[object]]:
    if not (isinstance(keys, list | tuple) and keys and all(isinstance(k, list | tuple) and len(k) == 2 for k in keys)):
        raise ValueError('each key is a time and a value; write them as keys = [[0, 1], ["1h", 0]]')
    if len(keys) > MAX_KEYS:
        raise ValueError(f"it has {len(keys)} keys; keep to {MAX_KEYS}")
    parse: Callable[[str], float | Fraction] = units.time_of_day if own["daily"] else _seconds
    timed = [(float(parse(str(_plain_time(time)))), time, value) for time, value in keys]
    if own["daily"]:  # a night's keys may be written across midnight
        timed.sort(key=lambda key: key[0])
    for before, after in itertools.pairwise(timed):
        if after[0] < before[0]:
            raise ValueError(f"the key at {after[1]} follows that at {before[1]}; put them in order of time")
    if own["period"] and timed[-1][0] > own["period"]:
        raise ValueError(f"the key at {timed[-1][1]} is beyond its period; give a longer period")
    return tuple(key[0] for key in timed), [key[2] for key in timed]


def _plain_time(time: object) -> object:
    return f"{time:.9f}".rstrip("0").rstrip(".") if isinstance(time, float) else time
