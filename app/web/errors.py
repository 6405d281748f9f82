"""Errors that have an HTTP status of their own."""

from unstill.models.errors import UnstillError


class OutsideError(UnstillError):
    """403: a request names a file beyond its folder."""


class NoSuchError(UnstillError):
    """404."""


class NotYetError(UnstillError):
    """503."""
