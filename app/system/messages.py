"""What a parent and its child process say to each other, as pickles over the child's standard input and output."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

_LENGTH_BYTES = 8


@dataclass(frozen=True)
class Call:
    function: Callable[..., Any]
    args: tuple[Any, ...]


class Forwarded:
    """Among a call's arguments, in the place of a `Reporter`."""


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Progress:
    step: str
    share: float | None


@dataclass(frozen=True)
class LogLine:
    level: int
    text: str


@dataclass(frozen=True)
class Result:
    value: Any


@dataclass(frozen=True)
class Failure:
    cause: str | None  # None if it was unexpected
    name: str
    trace: str


class Interrupted:
    """The call has stopped, as it was asked to."""


def send(message: object, pipe: IO[bytes]) -> None:
    """None, which takes no bytes, asks a child to stop its call."""
    data = b"" if message is None else pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(data).to_bytes(_LENGTH_BYTES))
    pipe.write(data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """One message, still pickled. Raises EOFError if the other side has gone."""
    head = pipe.read(_LENGTH_BYTES)
    data = pipe.read(length := int.from_bytes(head)) if len(head) == _LENGTH_BYTES else None
    if data is None or len(data) < length:
        raise EOFError
    return data
