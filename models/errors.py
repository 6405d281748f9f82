"""The errors that users are meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager


class UnstillError(Exception):
    """An error that the user can mend. Its message is one line: the file, the cause and the remedy."""


class CancelledError(UnstillError):
    """The call stopped early, because its `cancel` event was set."""


class UnfitInputError(UnstillError):
    """A cause and a remedy, raised by code that sees arrays and can't name their file."""


@contextmanager
def error_context(name: object) -> Iterator[None]:
    """Put the file's name before any `UnfitInputError` raised inside."""
    try:
        yield
    except UnfitInputError as error:
        raise UnstillError(f"{name}: {error}") from error
