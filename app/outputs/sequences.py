"""The names of a numbered sequence of files."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_not_inputs, check_target, naming_write_errors

_NUMBER = re.compile(r"%(?:0?(\d))?d")


def is_sequence(pattern: Path) -> bool:
    return _NUMBER.search(pattern.name) is not None


def numbered(pattern: Path, index: int) -> Path:
    """The name of frame `index`. Files count from 1, as FFmpeg's do."""
    return pattern.with_name(_NUMBER.sub(lambda found: str(index + 1).zfill(int(found[1] or 0)), pattern.name, count=1))


@contextmanager
def claiming_sequence(pattern: Path, count: int, *, replace: Replace, inputs: Iterable[object]) -> Iterator[None]:
    """Refuse, as for one file, the names of `count` frames."""
    with naming_write_errors(pattern):
        pattern.parent.mkdir(parents=True, exist_ok=True)
        present = {path.name for path in pattern.parent.iterdir()}
    with claiming(pattern):
        names = (numbered(pattern, index) for index in range(count if present else 0))
        taken = [name for name in names if name.name in present]
        check_not_inputs(taken, inputs)
        check_target(taken[0] if taken else numbered(pattern, 0), replace=replace)
        yield
