"""Unstill makes pictures live: learn a model from a clip, then draw as many frames of it as you like."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from unstill.app.api.layers import Layer
    from unstill.app.api.live import LiveShow, play
    from unstill.app.api.makers import animate, avatar, codebook, eyes, info, learn, load, maze, save, tile
    from unstill.app.api.models import Maze, Model, Tile
    from unstill.app.api.shows import bake, detect, export, frames
    from unstill.models.errors import CancelledError, UnstillError

__version__ = "0.2.0"
__all__ = [
    "CancelledError",
    "Layer",
    "LiveShow",
    "Maze",
    "Model",
    "Tile",
    "UnstillError",
    "animate",
    "avatar",
    "bake",
    "codebook",
    "detect",
    "export",
    "eyes",
    "frames",
    "info",
    "learn",
    "load",
    "maze",
    "play",
    "save",
    "tile",
]
# Lightest first
_HOMES = ("models.errors", "app.api.models", "app.api.layers", "app.api.makers", "app.api.shows", "app.api.live")


def __getattr__(name: str) -> object:
    # Importing on first use keeps `unstill --help` quick, and `unstill.models` free of codecs and OpenGL.
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"unstill.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'unstill' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
