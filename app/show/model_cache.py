"""Models learned from clips that were given as sources, kept within a bound."""

import hashlib
import os
import shutil
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from unstill import __version__
from unstill.app.kinds.scene.maker import LearnOptions, learn_clip
from unstill.app.media.image.signatures import images_in
from unstill.app.media.model_files import SUFFIX, load_model, save_model
from unstill.app.show.learning_subprocess import learn_in_subprocess
from unstill.app.system.files import cache_folder, draft_beside, naming_write_errors, open_input, publish, stamp
from unstill.models.errors import UnstillError
from unstill.models.model import Model
from unstill.models.reporter import Reporter

DEFAULT_MEGABYTES = 1000
_SAMPLE_BYTES = 1 << 20
_STALE_DRAFT_SECONDS = 86400
_ENTRY = f"learned-*{SUFFIX}"


def folder() -> Path:
    return cache_folder()


def bound() -> int:
    text = os.environ.get("UNSTILL_CACHE_MB") or str(DEFAULT_MEGABYTES)
    if not text.isdecimal():
        raise UnstillError(f"UNSTILL_CACHE_MB is {text!r}; set it to a whole number of megabytes, or unset it")
    return int(text) * 10**6


def learned(
    clip: Path, options: LearnOptions, reporter: Reporter, *, in_subprocess: bool = False, prefetch: bool = True
) -> Model:
    """The clip's model, learned before or now: with `in_subprocess`, in a child process."""
    limit = bound()
    entry = entry_of(clip, options)
    with suppress(UnstillError):  # missing or damaged
        model = load_model(entry, prefetch=prefetch)
        with suppress(OSError):
            os.utime(entry)
        return model
    model = (learn_in_subprocess if in_subprocess else learn_clip)(clip, options, reporter)
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        save_model(model, entry)
    except (OSError, UnstillError):
        reporter.note(f"{entry.parent}: the cache can't be written, so the clip will be learned again next time")
    _trim(entry.parent, limit)
    return model


def entry_of(clip: Path, options: LearnOptions) -> Path:
    return folder() / _ENTRY.replace("*", _key(clip, options))


def admit(model: Path, entry: Path) -> None:
    """Move in a model file that `unstill learn` has written."""
    with naming_write_errors(entry.parent):
        entry.parent.mkdir(parents=True, exist_ok=True)
        _trim(entry.parent, bound() - model.stat().st_size)
        publish(Path(shutil.move(model, draft_beside(entry))), entry)


def _key(clip: Path, options: LearnOptions) -> str:
    digest = hashlib.sha256(repr((__version__, replace(options, mask=None))).encode())
    for path in filter(None, (clip, options.mask)):
        if path.is_dir():
            digest.update(repr([(frame.name, stamp(frame)) for frame in images_in(path)]).encode())
            continue
        # Hashing an hour of video would take longer than learning from it.
        with open_input(path) as file:
            status = os.fstat(file.fileno())
            digest.update(f"{status.st_size} {status.st_mtime_ns}".encode() + file.read(_SAMPLE_BYTES))
            file.seek(max(0, status.st_size - _SAMPLE_BYTES))
            digest.update(file.read())
    return digest.hexdigest()[:32]


def _trim(cache: Path, limit: int) -> None:
    """Delete the entries used longest ago, and drafts that a killed run left. Other runs may be doing the same."""
    with suppress(OSError):
        for draft in cache.glob(".unstill-*.tmp"):
            if time.time() - draft.stat().st_mtime > _STALE_DRAFT_SECONDS:
                draft.unlink()
        for entry in sorted(cache.glob(_ENTRY), key=lambda path: path.stat().st_mtime_ns, reverse=True):
            limit -= entry.stat().st_size
            if limit < 0:
                entry.unlink()
