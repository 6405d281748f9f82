"""Write reference.md from the declarations of settings and flags: python docs/make_reference.py"""

import argparse
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from unstill.app.arguments import build_parser
from unstill.app.inputs.text.settings import TEXT_SETTINGS
from unstill.app.kinds.registry import kinds
from unstill.app.show import settings as declared
from unstill.app.show.curves import FORMS
from unstill.models.settings import Setting

PAGE = Path(__file__).with_name("reference.md")
TABLES = {
    "The top of a scene file": declared.OUTPUT,
    "What a layer shows": declared.CONTENT,
    "Every layer": declared.LAYER,
    "Text": TEXT_SETTINGS,
    "A clip": declared.CLIP,
    **{kind.title: declared.settings_of(kind) for kind in kinds().values()},
    "A playlist's scene": declared.ENTRY,
    "Audio": declared.AUDIO,
    **{f"A curve of `{form}`": settings for form, settings in FORMS.items()},
}


def reference() -> str:
    lines = [
        "# Reference",
        "",
        "`python docs/make_reference.py` makes this page from the declarations.",
        "",
        "## Settings",
    ]
    lines += ["", "They go in a [scene file](scene-files.md), after `--set`, or through [live control](control.md)."]
    for title, settings in TABLES.items():
        lines += ["", f"### {title}", "", *_table(("setting", "takes", "default", "meaning"), map(_setting, settings))]
    lines += ["", "## Flags", "", "Every command also takes `--help` and `--verbose`."]
    commands = next(action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        lines += ["", f"### unstill {name}", "", parser.description]
        if flags := [_flag(action) for action in parser._actions if action.dest not in ("help", "verbose")]:
            lines += ["", *_table(("flag", "meaning"), flags)]
    return "\n".join(lines) + "\n"


def _setting(setting: Setting) -> tuple[str, ...]:
    default = "" if setting.default in (None, ()) else f"`{json.dumps(setting.default)}`"
    return f"`{setting.name}`", setting.takes, default, setting.help


def _flag(action: argparse.Action) -> tuple[str, ...]:
    value = "" if action.nargs == 0 else action.metavar or "|".join(action.choices or [action.dest.upper()])
    return f"`{' '.join(filter(None, [', '.join(action.option_strings), value]))}`", (action.help or "") % vars(action)


def _table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> Iterator[str]:
    for row in (heads, ("---",) * len(heads), *rows):
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
