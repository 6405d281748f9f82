"""Unstill makes pictures live: learn a model from a clip, then draw as many frames of it as you like."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from unstill.app.api import frames, learn, load, save
    from unstill.models.errors import UnstillError

__version__ = "0.2.0"
__all__ = ["UnstillError", "frames", "learn", "load", "save"]


def __getattr__(name: str) -> object:
    # Importing on first use keeps `unstill --help` quick, and `unstill.models` free of codecs and OpenGL.
    if name not in __all__:
        raise AttributeError(f"module 'unstill' has no attribute {name!r}")
    return getattr(import_module("unstill.models.errors" if name == "UnstillError" else "unstill.app.api"), name)
