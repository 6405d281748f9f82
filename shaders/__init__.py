"""GLSL 3.30 files, one job each."""

import re
from collections.abc import Mapping
from importlib import resources

_INCLUDE = re.compile(r'^#include "([\w.]+)"$', re.MULTILINE)


def program_sources(name: str, defines: Mapping[str, int]) -> tuple[str, str]:
    """The vertex and fragment source of the program `name`."""
    vertex = f"{name}.vert" if (resources.files(__name__) / f"{name}.vert").is_file() else "rectangle.vert"
    head = "#version 330 core\n" + "".join(f"#define {key} {value}\n" for key, value in defines.items())
    return head + _read(vertex), head + _read(f"{name}.frag")


def _read(file: str) -> str:
    return _INCLUDE.sub(lambda found: _read(found[1]), (resources.files(__name__) / file).read_text("utf-8"))
