"""The files that a command's inputs stand for."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from unstill.app.media.image.signatures import images_in
from unstill.models.errors import UnstillError


def with_contents(inputs: Iterable[object]) -> Iterator[object]:
    """Each input, and the images in any that is a folder."""
    for source in inputs:
        yield source
        if isinstance(source, Path):
            with suppress(UnstillError):  # not a folder, or one that whoever reads it will refuse
                yield from images_in(source)
