"""Errors that have an HTTP status of their own."""

from unstill.models.errors import UnstillError


class OutsideError(UnstillError):
    """403: a request names a file beyond its folder."""


class NoSuchError(UnstillError):
    """404."""


class GoneError(NoSuchError):
    """What a request knows by its id has been removed."""

    def __init__(self, message: str = "this has been removed meanwhile; undo that, or choose another") -> None:
        super().__init__(message)


class NotYetError(UnstillError):
    """503."""
