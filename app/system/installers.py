"""Commands that install what is missing. Each works from any folder, in sh, cmd and PowerShell.

pip is a dependency, so it is there in an environment that uv or pipx made too.
"""

import re
import shlex
import sys


def extra_command(extra: str) -> str:
    """It names what the extra needs, since no index has this package and its source may be gone."""
    return _pip_install([needed for needed, marker in _requirements() if marker == f'extra == "{extra}"'])


def reinstall_command(package: str) -> str:
    """For a dependency of every platform: its own wheel, of a release that is supported."""
    wanted = [needed for needed, _ in _requirements() if re.split(r"[^\w.-]", needed)[0] == package]
    return _pip_install(wanted, "--force-reinstall", "--only-binary", package)


def python_command() -> str:
    """This interpreter. The PATH may have another, or none."""
    path = sys.executable
    if sys.platform != "win32":
        return shlex.quote(path)
    # PowerShell takes a word that starts with a quote for a string, not a program, so the drive stays outside.
    return path if re.fullmatch(r"[\w:\\.~-]+", path) else f'{path[:2]}"{path[2:]}"'


def system_remedy(*, apt: str = "", brew: str = "", winget: str = "") -> str:
    """The words that follow "install it,", given its package's name on each platform that can lack it."""
    if sys.platform == "win32":
        return f"with `winget install {winget}`"
    if sys.platform == "darwin":
        return f"with `brew install {brew}`"
    return f"on Debian or Ubuntu with `sudo apt install {apt}`"


def _requirements() -> list[tuple[str, str]]:
    from importlib.metadata import requires  # kept off the way to `--help`

    parts = (line.partition(";") for line in requires("unstill") or [])
    return [(needed.strip(), marker.strip()) for needed, _, marker in parts]


def _pip_install(requirements: list[str], *flags: str) -> str:
    return " ".join([python_command(), "-m pip install", *flags, *(f'"{needed}"' for needed in requirements)])
