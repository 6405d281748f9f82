"""A scene file's text, changed so that all else in it stays as it was written."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import tomlkit

from unstill.app.show.audio import NONE
from unstill.app.show.tables import lines_of
from unstill.models.errors import UnfitInputError
from unstill.models.settings import Values


@dataclass(frozen=True)
class Document:
    """TOML takes a comment above a header for the end of the table before. Here it goes with the layer below it."""

    head: str
    layers: tuple[str, ...] = ()

    @classmethod
    def of(cls, text: str) -> Self:
        lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
        starts = [table[""] - 1 for table in lines_of(text).get("layer", [])]
        values = tomllib.loads(text)
        if "scene" in values:
            raise UnfitInputError("the studio edits one scene, not a playlist; open one of its scene files")
        if len(starts) != len(values.get("layer", [])) or values.get("layer") == []:
            raise UnfitInputError("the studio edits layers that are tables; begin each with [[layer]]")
        cuts = [0, *(_with_comments(lines, start) for start in starts), len(lines)]
        head, *layers = ("".join(lines[start:end]) for start, end in pairwise(cuts))
        return cls(head, tuple(layers))

    @property
    def text(self) -> str:
        return self.head + "".join(self.layers)

    def with_top(self, changes: Values) -> Self:
        return replace(self, head=_changed(self.head, changes))

    def with_values(self, index: int, changes: Values) -> Self:
        layers = list(self.layers)
        layers[index] = _changed(layers[index], changes)
        return replace(self, layers=tuple(layers))

    def with_audio(self, index: int, changes: Values) -> Self:
        document: Any = tomlkit.parse(self.text)
        _change([table for table in document["audio"] if table.get("source") != NONE][index], changes)
        return self.of(tomlkit.dumps(document))

    def added(self, values: Values) -> Self:
        return self._arranged([*self.layers, _changed("[[layer]]\n", values)])

    def removed(self, index: int) -> Self:
        rest, _ = self._without(index)
        return rest._arranged(list(rest.layers))

    def moved(self, index: int, to: int) -> Self:
        rest, layer = self._without(index)
        return rest._arranged([*rest.layers[:to], layer, *rest.layers[to:]])

    def _without(self, index: int) -> tuple[Self, str]:
        """The rest, and that layer. Any audio tables that follow it stay where they are."""
        blocks = [self.head, *self.layers]
        layer = blocks.pop(index + 1)
        lines = [f"{line}\n" for line in layer.removesuffix("\n").split("\n")]
        for table in lines_of(layer).get("audio", [])[:1]:
            cut = _with_comments(lines, table[""] - 1)
            layer, blocks[index] = "".join(lines[:cut]), blocks[index] + "".join(lines[cut:])
        return replace(self, head=blocks[0], layers=tuple(blocks[1:])), layer

    def _arranged(self, layers: list[str]) -> Self:
        """With a blank line before each layer."""
        blocks = [self.head, *layers]
        head, *spaced = [
            *(block.strip() and block.rstrip() + "\n\n" for block in blocks[:-1]),
            blocks[-1].rstrip() + "\n",
        ]
        return replace(self, head=head, layers=tuple(spaced))


def _with_comments(lines: list[str], header: int) -> int:
    """The first of the comment lines just above a header. Those that open the file are the file's."""
    start = header
    while start and lines[start - 1].lstrip().startswith("#") and not _ends_text(lines[start - 1]):
        start -= 1
    return start or header


def _ends_text(line: str) -> bool:
    return '"""' in line or "'''" in line


def _changed(block: str, changes: Values) -> str:
    written = block.rstrip()
    document = tomlkit.parse(written and f"{written}\n")
    layers: Any = document.get("layer")
    _change(layers[0] if layers else document, changes)
    return tomlkit.dumps(document).rstrip() + (block[len(written) :] or "\n")


def _change(table: Any, changes: Values) -> None:
    for name, value in changes.items():
        if value is None:
            table.pop(name, None)
        else:
            table[name] = _inline(value)


def _inline(value: object) -> object:
    """A curve stays on its setting's line."""
    if isinstance(value, Mapping):
        (table := tomlkit.inline_table()).update({name: _inline(one) for name, one in value.items() if one is not None})
        return table
    return [*map(_inline, value)] if isinstance(value, list | tuple) else value
