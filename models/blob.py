"""Bytes that stay in their file until they are read."""

import io
import os
import threading
from collections.abc import Hashable
from contextlib import suppress
from typing import IO, BinaryIO, cast

from unstill.models.errors import UnstillError


class OpenFile:
    """Any thread may read it. It outlasts its name, and is closed when its last blob goes."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file, self.name, self._lock = file, name, threading.Lock()
        self._stamp = self._present_stamp()

    def __del__(self) -> None:
        self.file.close()

    def read(self, start: int, count: int) -> bytes:
        with self._lock:
            self.file.seek(start)
            data = self.file.read(count)
        if self._present_stamp() != self._stamp:
            raise UnstillError(f"{self.name}: it was changed while in use; run again, and leave it as it is meanwhile")
        return data

    def _present_stamp(self) -> Hashable:
        with suppress(io.UnsupportedOperation):  # it is in memory
            status = os.fstat(self.file.fileno())
            return status.st_mtime_ns, status.st_size
        return None


class Blob:
    def __init__(self, source: OpenFile, start: int, size: int) -> None:
        self.name, self.size, self._source, self._start = source.name, size, source, start

    @classmethod
    def of(cls, file: IO[bytes], name: str) -> "Blob":
        """All of a file, which is the blob's from now on."""
        size = file.seek(0, io.SEEK_END)
        return cls(OpenFile(file, name), 0, size)

    def read(self, start: int, count: int) -> bytes:
        return self._source.read(self._start + start, max(0, min(count, self.size - start)))

    def open(self) -> BinaryIO:
        """With a position of its own."""
        return cast(BinaryIO, _BlobReader(self))


class _BlobReader(io.RawIOBase):
    def __init__(self, blob: Blob) -> None:
        self._blob, self._at = blob, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._blob.size)[whence])
        return self._at

    def read(self, size: int = -1) -> bytes:
        data = self._blob.read(self._at, self._blob.size if size < 0 else size)
        self._at += len(data)
        return data
