"""Audio from a URL, received on a thread that connects again for ever."""

import base64
import itertools
import re
import ssl
import string
import threading
import time
import urllib.request
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from http.client import HTTPException, HTTPResponse
from typing import BinaryIO, cast
from urllib.parse import quote, unquote_to_bytes, urlsplit, urlunsplit

import av
import certifi
import numpy as np
from av.container import InputContainer

from unstill.app.media.audio.decoding import decoded, placed
from unstill.app.media.audio.listing import LIST_BYTES, listed_in
from unstill.app.media.audio.samples import SAMPLE_RATE, silence
from unstill.app.media.audio.track import track_name
from unstill.app.media.containers import open_container, open_url
from unstill.app.system.files import text_of
from unstill.app.system.log import keep_secret, public_url
from unstill.models.errors import UnstillError
from unstill.models.executor import ENDING
from unstill.models.model import TrackName
from unstill.models.planes import Array

RETRY_SECONDS, TIMEOUT_SECONDS, PATIENCE_SECONDS = 1.0, 5.0, 30.0
_LEAST, _MOST, _HISTORY = SAMPLE_RATE, 20 * SAMPLE_RATE, 30 * SAMPLE_RATE  # before it plays; waiting; played
_LISTS = (".m3u", ".pls")
_EASE = np.linspace(0, 1, SAMPLE_RATE // 200, dtype=np.float32)[:, None]


class Radio:
    """Samples get their numbers as they are first asked for. Unless it `waits`, it is silent while there are none."""

    def __init__(self, urls: Sequence[str], note: Callable[[str], None], *, waits: bool) -> None:
        """Each of the `urls` is tried in turn."""
        for url in urls:
            keep_secret(url)
        self._receiver, self._waits = _Receiver(urls, note), waits
        weakref.finalize(self, self._receiver.end)
        self._played: deque[tuple[int, Array, TrackName]] = deque()
        self._end: int | None = None
        self._flowing, self._lock = False, threading.Lock()

    def read(self, start: int, count: int) -> Array:
        samples = silence(count)
        with self._lock:
            if self._end is None or not self._end - _HISTORY < start <= self._end + _HISTORY:
                self._played.clear()
                self._end = start
            while self._end < start + count:
                self._advance(self._end, start + count)
            for at, part, _ in itertools.takewhile(lambda one: one[0] + len(one[1]) > start, reversed(self._played)):
                if (first := max(at, start)) < (last := min(at + len(part), start + count)):
                    samples[first - start : last - start] = part[first - at : last - at]
        return samples

    def name_at(self, sample: int) -> TrackName | None:
        if self._waits:
            self.read(sample, 1)
        with self._lock:
            return next((name for at, _, name in reversed(self._played) if at <= sample), None)

    def _advance(self, end: int, wanted: int) -> None:
        taken = self._receiver.take(1 if self._flowing or self._waits else _LEAST, waits=self._waits)
        if taken is None:
            self._flowing, self._end = False, wanted
            return
        part, name = taken[0] / np.float32(32768), taken[1]
        if not self._flowing:
            part[: len(_EASE)] *= _EASE[: len(part)]
        self._played.append((end, part, name))
        self._flowing, self._end = True, end + len(part)
        while self._played[0][0] < end - _HISTORY:
            self._played.popleft()


class _Receiver:
    def __init__(self, urls: Sequence[str], note: Callable[[str], None]) -> None:
        self._urls, self._note, self._ended = urls, note, threading.Event()
        self._parts: deque[tuple[Array, TrackName]] = deque()
        self._count, self._changed = 0, threading.Condition()
        self._name, self._failures = TrackName(""), 0
        self._thread = threading.Thread(target=self._work, name="radio", daemon=True)
        self._thread.start()

    def take(self, least: int, *, waits: bool) -> tuple[Array, TrackName] | None:
        """The oldest part, if there are so many samples."""
        with self._changed:
            patience = time.monotonic() + PATIENCE_SECONDS
            while waits and self._count < least and not ENDING.is_set():
                if time.monotonic() > patience:
                    raise UnstillError(self._complaint)
                self._changed.wait(0.1)
            if self._count < least:
                return None
            self._count -= len(self._parts[0][0])
            self._changed.notify_all()
            return self._parts.popleft()

    def end(self) -> None:
        self._ended.set()
        if not threading.main_thread().is_alive():  # a decoder must not be at work while the interpreter goes
            self._thread.join(0.5)

    @property
    def _complaint(self) -> str:
        return f"{public_url(self._urls[0])} gives no audio; check its address"

    def _work(self) -> None:
        down = False
        for url in itertools.cycle(self._urls):
            heard = False
            # Their messages may hold the address, with its password.
            with suppress(av.FFmpegError, OSError, HTTPException, ValueError, IndexError), ExitStack() as opened:
                for part in self._received(url, opened):
                    heard = True
                    if not self._put(part):
                        return
            self._failures += not heard
            if not (heard or down or self._ended.is_set()):
                self._note(f"{self._complaint}. It will be tried again")
            if self._ended.wait(RETRY_SECONDS * (down := not heard) or 0.05):
                return

    def _put(self, part: Array) -> bool:
        with self._changed:
            while self._count > _MOST and not self._ended.is_set():
                self._changed.wait(0.1)
            self._parts.append((part, self._name))
            self._count += len(part)
            self._changed.notify_all()
        return not self._ended.is_set()

    def _received(self, url: str, opened: ExitStack) -> Iterator[Array]:
        self._name = TrackName("")
        container = opened.enter_context(self._connected(url, opened))
        stream = container.streams.audio[0]
        if not self._name.title:
            self._name = track_name({**stream.metadata, **container.metadata}, container.metadata.get("icy-name", ""))
        return (part for _, part in placed(decoded(container.demux(stream), stream)))

    def _connected(self, url: str, opened: ExitStack, *, follows: bool = True) -> InputContainer:
        """A station's stream is read here, since PyAV doesn't pass on its titles. All else is left to FFmpeg."""
        path = urlsplit(url).path.lower()
        if url.lower().startswith("http") and not path.endswith(".m3u8"):
            with suppress(HTTPException):  # old servers answer in a protocol of their own
                response = opened.enter_context(_requested(url))
                if follows and (path.endswith(_LISTS) or response.headers.get_content_type() == "audio/x-scpls"):
                    listed = [
                        one for one in listed_in(text_of(response.read(LIST_BYTES))) if re.match("(?i)https?://", one)
                    ]
                    return self._connected(listed[self._failures % max(1, len(listed))], opened, follows=False)
                if response.length is None and "mpegurl" not in response.headers.get_content_type():
                    self._name = TrackName(response.headers.get("icy-name", ""))
                    return open_container(cast(BinaryIO, _Station(response, self._announce)))
                response.close()
        return open_url(url, TIMEOUT_SECONDS)

    def _announce(self, text: str) -> None:
        self._name = track_name({}, text)


class _Station:
    """An Icecast or SHOUTcast stream, less the titles that come between its bytes."""

    def __init__(self, response: HTTPResponse, announce: Callable[[str], None]) -> None:
        self._response, self._announce = response, announce
        self._interval = self._left = max(0, int(response.headers.get("icy-metaint", 0)))

    def read(self, size: int) -> bytes:
        with suppress(OSError, HTTPException, ValueError):
            if self._interval and not self._left:
                block, self._left = self._response.read(16 * int.from_bytes(self._response.read(1))), self._interval
                if found := re.search(rb"(?s)StreamTitle='(.*?)';", block):
                    self._announce(text_of(found[1]))
            data = self._response.read1(min(size, self._left) if self._interval else size)
            self._left -= len(data)
            return data
        return b""


def _requested(url: str) -> HTTPResponse:
    """urllib would take a user and a password for part of the host's name."""
    parts, headers = urlsplit(url), {"Icy-MetaData": "1", "User-Agent": "Unstill"}
    user, _, host = parts.netloc.rpartition("@")
    path, query = (quote(part, safe=string.punctuation) for part in (parts.path, parts.query))
    request = urllib.request.Request(urlunsplit((parts.scheme, host, path, query, "")), headers=headers)
    if user:
        request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(unquote_to_bytes(user)).decode()}")
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return urllib.request.urlopen(request, None, TIMEOUT_SECONDS, context=context)
