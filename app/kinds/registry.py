"""Finding the kinds: each folder beside this file whose `descriptor.py` has a `KIND`."""

import pkgutil
from functools import cache
from importlib import import_module

from unstill.app import kinds as package
from unstill.app.kinds.descriptor import Kind, Maker


@cache
def kinds() -> dict[str, Kind]:
    folders = (module.name for module in pkgutil.iter_modules(package.__path__) if module.ispkg)
    found: list[Kind] = [import_module(f"{package.__name__}.{folder}.descriptor").KIND for folder in folders]
    return {kind.name: kind for kind in sorted(found, key=lambda kind: kind.rank)}


def makers() -> dict[str, Maker]:
    """By the name of each one's command."""
    return {maker.name: maker for kind in kinds().values() for maker in (kind.maker, *kind.tools) if maker}


def clip_kind() -> Kind:
    return next(kind for kind in kinds().values() if kind.learns_clips)


def clip_maker() -> Maker:
    maker = clip_kind().maker
    assert maker is not None
    return maker


def way_to_move_an_image(setting: str) -> str | None:
    """A remedy, if the image would then have this setting."""
    kind = next(kind for kind in kinds().values() if kind.animates_images)
    assert kind.maker is not None
    helps = any(one.name == setting for one in kind.settings)
    return f"make it move with `unstill {kind.maker.name}`" if helps else None
