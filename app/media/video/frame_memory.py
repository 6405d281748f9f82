"""Room for decoded footage: private memory up to a budget, and beyond it a temporary file, memory-mapped."""

import errno
import math
import mmap
import os
import shutil
import tempfile
import threading
import time
import weakref

import numpy as np

from unstill.app.system.files import cache_folder
from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array, Layout

PRIVATE_BYTES = 950_000_000  # for all the footage in a process
GENEROUS_BYTES = 2_250_000_000  # for one piece of it, when the disk has no room
_SPARE_DISK_BYTES = 200_000_000
_RELEASE_SECONDS = 0.05

_PRIVATE: "weakref.WeakValueDictionary[int, Array]" = weakref.WeakValueDictionary()
_COUNTING = threading.Lock()


def allocate(count: int, layout: Layout) -> Array:
    """Frames with no contents yet, as one array."""
    shape = count, *layout.shape
    size = math.prod(shape)
    with _COUNTING:
        if size + sum(held.nbytes for held in _PRIVATE.values()) <= PRIVATE_BYTES:
            return _private(shape)
    try:
        return np.frombuffer(_mapped(size), np.uint8).reshape(shape)
    except OSError as error:
        if size > GENEROUS_BYTES:
            raise UnfitInputError(
                f"its decoded footage needs {size / 1e9:.1f} GB in {cache_folder()} ({error.strerror}); "
                "free some space, set UNSTILL_CACHE to a folder on another disk, or learn a shorter --duration"
            ) from error
    with _COUNTING:
        return _private(shape)


def _private(shape: tuple[int, ...]) -> Array:
    frames = np.empty(shape, np.uint8)
    _PRIVATE[id(frames)] = frames
    return frames


def _mapped(size: int) -> mmap.mmap:
    """The file has no name, so it goes with the mapping, however the process ends."""
    folder = cache_folder()  # the system's temporary folder is often in memory
    folder.mkdir(parents=True, exist_ok=True)
    if (free := shutil.disk_usage(folder).free) < size + _SPARE_DISK_BYTES:
        raise OSError(errno.ENOSPC, f"{free / 1e9:.1f} GB is free")
    with tempfile.TemporaryFile(dir=folder, prefix=".unstill-", suffix=".tmp") as file:
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)  # a disk that filled later would kill the process
        else:
            file.truncate(size)
        mapping = mmap.mmap(file.fileno(), size)
    if hasattr(mmap, "MADV_DONTNEED"):
        threading.Thread(target=_keep_releasing, args=[weakref.ref(mapping)], name="frame store", daemon=True).start()
    return mapping


def _keep_releasing(reference: "weakref.ref[mmap.mmap]") -> None:
    """Hand pages back to the system's file cache, whoever touched them. They return, unchanged, when next used."""
    while (mapping := reference()) is not None:
        mapping.madvise(mmap.MADV_DONTNEED)
        del mapping
        time.sleep(_RELEASE_SECONDS)
