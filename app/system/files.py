"""Reading and writing files so that nothing is lost or left half written."""

import codecs
import errno
import itertools
import os
import secrets
import sys
import time
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from unstill.app.system.log import log
from unstill.models.errors import UnstillError

Replace: TypeAlias = bool | None  # whether an existing file may be; None asks, on a terminal
Stamps: TypeAlias = Mapping[Path, Hashable]

DRAFT_PREFIX = ".unstill-"
_REPLACE_TRIES, _REPLACE_SECONDS = 10, 0.05  # a virus scanner or a web server holds a file for a moment
_draft_keys: dict[Path, str] = {}  # by folder
_WRITE_REMEDIES = {
    errno.ENOSPC: "the disk is full; free some space, or write to another disk",
    errno.EDQUOT: "the disk quota is used up; free some space, or write to another disk",
    errno.EFBIG: "the file is larger than this disk allows; write a shorter one, or to another disk",
    errno.ENOENT: "its folder does not exist; create the folder first",
    errno.EACCES: "writing there is not allowed; choose another folder",
    errno.EROFS: "the disk is read-only; choose another folder",
}


def cache_folder() -> Path:
    import platformdirs  # kept off a saved model's way to its first frame

    return Path(os.environ.get("UNSTILL_CACHE") or platformdirs.user_cache_dir("unstill", appauthor=False))


def is_folder(path: Path) -> bool:
    """`Path.is_dir` raises for a name that is too long, or one in a folder that may not be read."""
    with naming_read_errors(path):
        return path.is_dir()


def open_input(path: Path) -> BinaryIO:
    with naming_read_errors(path):
        if path.is_dir():
            raise UnstillError(f"{path}: this is a folder; name a file")
        if not path.stat().st_size:
            raise UnstillError(f"{path}: the file is empty; copy or download it again")
        return path.open("rb")


@contextmanager
def naming_read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise UnstillError(f"{path}: no such file; check its name and folder") from None
    except OSError as error:
        raise UnstillError(f"{path}: it can't be read ({error.strerror}); check its name and permissions") from error


def stamp(path: Path) -> Hashable:
    """Changes whenever the file does. None while there is none."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def text_of(data: bytes) -> str:
    """Of a file that its user has saved, such as a scene file or a list of tracks."""
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    try:
        return data.decode(next((name for mark, name in marks.items() if data.startswith(mark)), "utf-8-sig"))
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")  # what Windows calls ANSI


def check_unchanged(stamps: Stamps) -> None:
    """For an export that opens files again: its frames must all come from the same ones."""
    for path, before in stamps.items():
        if stamp(path) != before:
            raise UnstillError(f"{path}: it was moved or changed during the export; put it back, and run this again")


def check_target(path: Path, *, replace: Replace, inputs: Iterable[object] = ()) -> None:
    """Refuse, before any long work, a file that can't or mustn't be written."""
    with naming_write_errors(path):
        if path.is_dir():
            raise UnstillError(f"{path}: this is a folder; name a file")
        if path.exists() and not path.is_file():
            raise UnstillError(f"{path}: this is a device or a pipe; name an ordinary file")
        check_not_inputs([path] if path.exists() else [], inputs)
        if path.exists() and not (_agrees(f"Replace {path}? [y/N] ") if replace is None else replace):
            permission = "-y" if replace is None else "overwrite=True"
            raise UnstillError(f"{path}: the file exists; add {permission} to replace it, or choose another name")
        probe = draft_beside(path)
        probe.touch()
        probe.unlink()


def check_not_inputs(paths: Sequence[Path], inputs: Iterable[object]) -> None:
    """By any name or link."""
    read = {_identity(source) for source in (inputs if paths else ()) if isinstance(source, Path)} - {None}
    for path in paths:
        if _identity(path) in read:
            raise UnstillError(f"{path}: this is also an input, which would be lost; choose another name")


def _identity(path: Path) -> Hashable:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _agrees(question: str) -> bool:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(question, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def draft_beside(path: Path) -> Path:
    """A fresh hidden name on the same disk, so that renaming it is atomic."""
    folder = path.absolute().parent
    return folder / f"{DRAFT_PREFIX}{_draft_keys.get(folder, '')}{secrets.token_hex(6)}.tmp"


@contextmanager
def drafts_named(folder: Path, key: str) -> Iterator[None]:
    """After a claim: see `claims.py`."""
    _draft_keys[folder] = key
    try:
        yield
    finally:
        _draft_keys.pop(folder, None)


def unused_name(path: Path) -> Path:
    """`path`, or the first of `name-2.ext`, `name-3.ext`… that doesn't exist."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not name.exists())


def publish(draft: Path, path: Path, *, rescue: bool = True) -> None:
    """Windows replaces no file that a program has open. To `rescue` is to keep the draft beside it all the same."""
    # Without the flush, a power cut could leave an empty file in place of the one that was replaced.
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    try:
        _replace(draft, path)
    except OSError as error:
        if not path.exists():
            raise
        remedy = "close that program, and try again"
        if rescue:
            remedy = f"the new file is {draft.rename(unused_name(path)).name}, so close that program and rename it"
        cause = f"it can't be replaced ({error.strerror}), as when another program has it open"
        raise UnstillError(f"{path}: {cause}; {remedy}") from error
    log.debug("Wrote %s", path)


def _replace(draft: Path, path: Path) -> None:
    for _ in range(_REPLACE_TRIES - 1):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_REPLACE_SECONDS)
    draft.replace(path)


def delete_unless_open(paths: Iterable[Path]) -> list[Path]:
    """Delete them, and return those that Windows keeps for now, since a program has them open."""
    kept = []
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            kept.append(path)
    return kept


@contextmanager
def naming_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fallback = f"it can't be written ({error.strerror}); choose another name or folder"
        raise UnstillError(f"{path}: {_WRITE_REMEDIES.get(error.errno or 0, fallback)}") from error


@contextmanager
def writing(path: Path, *, rescue: bool = True) -> Iterator[BinaryIO]:
    """A file that appears at `path` only once it is whole. See `publish` for `rescue`."""
    draft = draft_beside(path)
    try:
        with naming_write_errors(path):
            with draft.open("wb") as file:
                yield file
            publish(draft, path, rescue=rescue)
    finally:
        with suppress(OSError):
            draft.unlink()
