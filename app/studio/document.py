"""A scene file's text, changed so that all else in it stays as it was written. Each table has a lasting id."""

import secrets
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import tomlkit

from unstill.app.show.tables import ARRAYS, lines_of
from unstill.app.web.errors import GoneError
from unstill.models.errors import UnfitInputError
from unstill.models.settings import Values


@dataclass(frozen=True)
class Block:
    """A `[[layer]]`, `[[audio]]` or `[[scene]]` table, with the comments above it."""

    array: str
    text: str
    id: str = field(default_factory=lambda: secrets.token_hex(4))

    @cached_property
    def values(self) -> Values:
        values: Values = tomllib.loads(self.text)[self.array][0]
        return values


@dataclass(frozen=True)
class Document:
    head: str
    blocks: tuple[Block, ...] = ()

    @classmethod
    def of(cls, text: str, former: Sequence[Block] = ()) -> Self:
        """Tables that look like `former` ones keep their ids."""
        lines, found = [f"{line}\n" for line in text.removesuffix("\n").split("\n")], lines_of(text)
        starts = sorted((table[""] - 1, array) for array in ARRAYS for table in found.get(array, []))
        values = tomllib.loads(text)
        for array in ARRAYS:
            if len(found.get(array, [])) != len(values.get(array, [])) or values.get(array) == []:
                raise UnfitInputError(f"the studio edits only tables that begin with [[{array}]]; write each so")
        cuts = [0, *(_with_comments(lines, start) for start, _ in starts), len(lines)]
        head, *texts = ("".join(lines[start:end]) for start, end in pairwise(cuts))
        blocks = [Block(array, text) for (_, array), text in zip(starts, texts, strict=True)]
        return cls(head, _recognised(blocks, former))

    @property
    def text(self) -> str:
        return self.head + "".join(block.text for block in self.blocks)

    @cached_property
    def top(self) -> Values:
        return tomllib.loads(self.head)

    @property
    def is_playlist(self) -> bool:
        return bool(self.array("scene"))

    def array(self, name: str) -> list[Block]:
        return [block for block in self.blocks if block.array == name]

    def block(self, id_: str) -> Block:
        for block in self.blocks:
            if block.id == id_:
                return block
        raise GoneError

    def with_top(self, changes: Values) -> Self:
        return replace(self, head=_changed(self.head, None, changes))

    def with_values(self, id_: str, changes: Values) -> Self:
        old = self.block(id_)
        new = replace(old, text=_changed(old.text, old.array, changes))
        return replace(self, blocks=tuple(new if block is old else block for block in self.blocks))

    def added(self, block: Block, index: int | None = None) -> Self:
        """At that place among its like, or else after them."""
        blocks, alike = list(self.blocks), self.array(block.array)
        if index is not None and index < len(alike):
            blocks.insert(blocks.index(alike[index]), block)
        else:
            blocks.insert(blocks.index(alike[-1]) + 1 if alike else len(blocks), block)
        return self._spaced(blocks)

    def removed(self, id_: str) -> Self:
        gone = self.block(id_)
        return self._spaced([block for block in self.blocks if block is not gone])

    def moved(self, id_: str, index: int) -> Self:
        return self.removed(id_).added(self.block(id_), index)

    def _spaced(self, blocks: Sequence[Block]) -> Self:
        """With a blank line before each table."""
        texts = [self.head, *(block.text for block in blocks)]
        head, *spaced = [*(text.strip() and text.rstrip() + "\n\n" for text in texts[:-1]), texts[-1].rstrip() + "\n"]
        return replace(
            self, head=head, blocks=tuple(map(lambda block, text: replace(block, text=text), blocks, spaced))
        )


def new_block(array: str, values: Values) -> Block:
    return Block(array, _changed(f"[[{array}]]\n", array, values))


def _recognised(blocks: Sequence[Block], former: Sequence[Block]) -> tuple[Block, ...]:
    """By all their values, or else by what they show, or else by their place."""
    ids: dict[int, str] = {}
    spare = dict(enumerate(former))
    signs: list[Callable[[int, Block], object]] = [
        lambda _, block: block.values,
        lambda _, block: [block.values.get(name) for name in ("source", "camera", "text", "text_file", "colour")],
        lambda place, _: place if len(blocks) == len(former) else object(),
    ]
    for sign in signs:
        for place, block in enumerate(blocks):
            alike = (n for n, old in spare.items() if old.array == block.array and sign(n, old) == sign(place, block))
            if place not in ids and (found := next(alike, None)) is not None:
                ids[place] = spare.pop(found).id
    return tuple(replace(block, id=ids.get(place, block.id)) for place, block in enumerate(blocks))


def _with_comments(lines: list[str], header: int) -> int:
    """The first of the comment lines just above a header. Those that open the file are the file's."""
    start = header
    while start and lines[start - 1].lstrip().startswith("#") and not _ends_text(lines[start - 1]):
        start -= 1
    return start or header


def _ends_text(line: str) -> bool:
    return '"""' in line or "'''" in line


def _changed(text: str, array: str | None, changes: Values) -> str:
    written = text.rstrip()
    document: Any = tomlkit.parse(written and f"{written}\n")
    table = document[array][0] if array else document
    for name, value in changes.items():
        if value is None:
            table.pop(name, None)
        else:
            table[name] = _inline(value)
    return tomlkit.dumps(document).rstrip() + (text[len(written) :] or "\n")


def _inline(value: object) -> object:
    """A curve stays on its setting's line."""
    if isinstance(value, Mapping):
        (table := tomlkit.inline_table()).update({name: _inline(one) for name, one in value.items() if one is not None})
        return table
    return [*map(_inline, value)] if isinstance(value, list | tuple) else value
