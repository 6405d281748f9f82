"""Models learned from clips that were given as sources, kept within a bound."""

import hashlib
import os
import shutil
from contextlib import suppress
from pathlib import Path

from unstill import __version__
from unstill.app.kinds.models import load_model, model_bytes, model_from_bytes
from unstill.app.kinds.registry import clip_maker
from unstill.app.media.image.signatures import images_in
from unstill.app.media.model_files import SUFFIX, save_model
from unstill.app.show.manifest import canonical
from unstill.app.system.claims import sweep
from unstill.app.system.files import (
    cache_folder,
    draft_beside,
    is_folder,
    naming_write_errors,
    open_input,
    publish,
    stamp,
)
from unstill.models.errors import UnstillError
from unstill.models.model import ModelData
from unstill.models.options import Options
from unstill.models.reporter import Muted, Reporter
from unstill.models.settings import Media

DEFAULT_MEGABYTES = 1000
_SAMPLE_BYTES = 1 << 20
_READING = 3  # raise it when a clip is read or learned differently, so that no model from before is used again
_ENTRY = f"learned-*{SUFFIX}"


def bound() -> int:
    text = os.environ.get("UNSTILL_CACHE_MB") or str(DEFAULT_MEGABYTES)
    if not text.isdecimal():
        raise UnstillError(f"UNSTILL_CACHE_MB is {text!r}; set it to a whole number of megabytes, or unset it")
    return int(text) * 10**6


def learned(
    clip: Media, options: Options, reporter: Reporter, *, on_air: bool = False, prefetch: bool = True
) -> ModelData:
    """The clip's model, learned before or now."""
    limit = bound()
    entry = entry_of(clip, options)
    with suppress(UnstillError):  # missing or damaged
        model = load_model(entry, prefetch=prefetch)
        with suppress(OSError):
            os.utime(entry)
        return model
    model = _learned_in_child(clip, options, reporter) if on_air else _learn(clip, options, reporter)
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        save_model(model, entry)
    except (OSError, UnstillError):
        reporter.note(f"{entry.parent}: the cache can't be written, so the clip will be learned again next time")
    if entry in _trim(entry.parent, limit) and limit:
        cause = f"its model is larger than the cache's {limit // 10**6} MB, so it will be learned again next time"
        reporter.note(f"{clip}: {cause}; raise UNSTILL_CACHE_MB, or save it with `unstill learn`")
    return model


def entry_of(clip: Media, options: Options) -> Path:
    given = {name: _identity(value) if isinstance(value, Path) else value for name, value in options.values().items()}
    identity = _identity(clip) if isinstance(clip, Path) else clip
    key = {"release": __version__, "reading": _READING, "clip": identity, "options": given}
    return cache_folder() / _ENTRY.replace("*", hashlib.sha256(canonical(key).encode()).hexdigest()[:32])


def admit(model: Path, entry: Path) -> None:
    """Move in a model file that was learned elsewhere."""
    with naming_write_errors(entry.parent):
        entry.parent.mkdir(parents=True, exist_ok=True)
        room = bound() - model.stat().st_size
        _trim(entry.parent, room if room >= 0 else bound())  # one that is too large goes at the next trim
        publish(Path(shutil.move(model, draft_beside(entry))), entry, rescue=False)


def _learn(clip: Media, options: Options, reporter: Reporter) -> ModelData:
    make = clip_maker().make
    assert make is not None
    return make([clip], options, reporter)


def _learned_in_child(clip: Media, options: Options, reporter: Reporter) -> ModelData:
    """Beside live play, one busy Python thread would make nearly every frame late."""
    from unstill.app.system.child import Child, ChildLostError

    reporter.note(f"{clip}: learning, while the show plays on")
    try:
        with Child("learning", idle=True) as child:
            return model_from_bytes(child.run(_learned_bytes, clip, options, Muted(reporter)), str(clip))
    except ChildLostError as error:
        raise UnstillError(f"{clip}: {error}; try again, or give a smaller learn_size") from error


def _learned_bytes(clip: Media, options: Options, reporter: Reporter) -> bytes:
    return model_bytes(_learn(clip, options, reporter))


def _identity(path: Path) -> object:
    """Hashing an hour of video would take longer than learning from it."""
    if is_folder(path):
        return [(frame.name, stamp(frame)) for frame in images_in(path)]
    with open_input(path) as file:
        status = os.fstat(file.fileno())
        digest = hashlib.sha256(file.read(_SAMPLE_BYTES))
        file.seek(max(0, status.st_size - _SAMPLE_BYTES))
        digest.update(file.read())
    return status.st_size, status.st_mtime_ns, digest.hexdigest()


def _trim(cache: Path, limit: int) -> list[Path]:
    """Delete any entry that could never fit, and then those used longest ago. Other runs may be doing the same."""
    sweep(cache)
    deleted, room = [], limit
    with suppress(OSError):
        for entry in sorted(cache.glob(_ENTRY), key=lambda path: path.stat().st_mtime_ns, reverse=True):
            if (size := entry.stat().st_size) > limit or (room := room - size) < 0:
                entry.unlink()
                deleted.append(entry)
    return deleted
