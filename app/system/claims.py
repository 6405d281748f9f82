"""One writer for each output, and no drafts left behind by those that were killed.

A run locks a hidden file beside its output, and names its drafts after that. The system unlocks it however the run
ends. So a lock file that can be locked is a dead run's, and so are its drafts.
"""

import hashlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from unstill.app.system.files import DRAFT_PREFIX, drafts_named, naming_write_errors
from unstill.models.errors import UnstillError

_TRIES, _PAUSE_SECONDS = 5, 0.02  # another run may hold it for a moment, to sweep
_KEY_LENGTH = 12
_STALE_SECONDS = 3600  # for a draft with no lock: those are written in one go


@contextmanager
def claiming(path: Path) -> Iterator[None]:
    """Refuse `path` if another run, or another output of this one, is writing it."""
    folder = path.absolute().parent
    key = hashlib.sha256(os.fsencode(os.path.normcase(path.name))).hexdigest()[:_KEY_LENGTH]
    sweep(folder)
    with ExitStack() as held:
        with naming_write_errors(path):
            for _ in range(_TRIES):
                if _lock(folder / f"{DRAFT_PREFIX}{key}.lock", held) is not False:
                    break
                time.sleep(_PAUSE_SECONDS)
            else:
                raise UnstillError(f"{path}: it is already being written; let that finish, or choose another name")
        held.enter_context(drafts_named(folder, key))
        yield


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A hidden one in `folder`. It goes afterwards, with any file beside it whose name begins with its stem."""
    stem = f"{DRAFT_PREFIX}{secrets.token_hex(_KEY_LENGTH // 2)}"
    with ExitStack() as held:
        with naming_write_errors(folder):
            _lock(folder / f"{stem}.lock", held)
            held.callback(_delete_drafts, folder, stem)
            (path := folder / f"{stem}.tmp").mkdir()
        yield path


def delete_scratch(path: Path) -> None:
    """For a child that outlives the run whose `scratch_folder` this is."""
    _delete_drafts(path.parent, path.stem)
    _delete(path.with_suffix(".lock"))


def sweep(folder: Path) -> None:
    """Delete what killed runs have left. Other runs may be doing the same."""
    with suppress(OSError):
        for lock in list(folder.glob(f"{DRAFT_PREFIX}*.lock")):
            with suppress(OSError), ExitStack() as held:
                if _lock(lock, held):
                    _delete_drafts(folder, lock.stem)
        for draft in folder.glob(f"{DRAFT_PREFIX}*.tmp"):
            locked = draft.with_name(f"{draft.name[: len(DRAFT_PREFIX) + _KEY_LENGTH]}.lock").exists()
            if not locked and time.time() - draft.stat().st_mtime > _STALE_SECONDS:
                _delete(draft)


def _lock(path: Path, held: ExitStack) -> bool | None:
    """Whether it is locked now, until `held` closes and deletes it. None on a disk that has no locks."""
    from filelock import lock_descriptor  # kept off a window's way to its first frame

    with ExitStack() as opened:
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)  # another user's run may have left it
        opened.callback(os.close, descriptor)
        try:
            locked = lock_descriptor(descriptor, blocking=False)
            if not (locked and os.path.samestat(os.fstat(descriptor), path.stat())):
                return False
        except FileNotFoundError:  # its last holder has just deleted it
            return False
        except OSError:
            opened.close()
            _delete(path)
            return None
        # Elsewhere it goes while it is locked, lest two runs lock two files. Windows deletes none that is open.
        (held if sys.platform == "win32" else opened).callback(_delete, path)
        held.enter_context(opened.pop_all())
        return True


def _delete_drafts(folder: Path, stem: str) -> None:
    for draft in [*folder.glob(f"{stem}*.tmp"), *folder.glob(f"{stem}-*")]:
        _delete(draft)


def _delete(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
