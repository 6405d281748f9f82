"""The table of model kinds, and of the methods that learn a scene."""

from importlib import import_module
from typing import Any

from unstill.models.errors import UnfitInputError

# Entries are imported on use, so that one kind's libraries don't slow another's start.
# kind -> function from `Contents` to `Model`
KINDS = {
    "scene": "scene.closed_loop.model:restore",
    "alpha-scene": "scene.alpha.model:restore",
    "switching-scene": "scene.switching.model:restore",
    "lds-scene": "scene.lds.model:restore",
    "maze": "maze.model:restore",
    "texture": "texture.plane.model:restore",
    "codebook": "texture.code.codebook:refuse_to_play",
    "face": "face.model:restore",
}
# method -> function from `Shot` and `Reporter` to `Model`; the first is the default
SCENE_METHODS = {
    "closed-loop": "scene.closed_loop.learn:learn",
    "switching": "scene.switching.learn:learn",
    "lds": "scene.lds.learn:learn",
}


def look_up(table: dict[str, str], name: str) -> Any:
    if name not in table:
        raise UnfitInputError(f"this release knows {', '.join(table)}, but not {name!r}; upgrade Unstill")
    module, function = table[name].split(":")
    return getattr(import_module(f"unstill.models.{module}"), function)
