"""The items of a HEIF file. FFmpeg lists its tiles, but PyAV passes on neither their grid nor which is the picture."""

import io
from dataclasses import dataclass, field
from typing import BinaryIO

from unstill.app.media.video.boxes import boxes_in

_MAX_INDEX_BYTES = 1 << 22  # a phone's takes a few kilobytes


@dataclass(eq=False)
class HeifItem:
    kind: bytes
    properties: list[tuple[bytes, bytes]] = field(default_factory=list)  # names and contents, in the order they apply
    essential: set[bytes] = field(default_factory=set)  # the properties without which it would show wrongly
    extents: list[range] = field(default_factory=list)  # of the file
    inputs: list["HeifItem"] = field(default_factory=list)  # what it is derived from, such as a grid's tiles
    auxiliaries: list["HeifItem"] = field(default_factory=list)  # alpha, depth, gain maps and mattes
    premultiplied: bool = False

    def property(self, name: bytes, start: bytes | tuple[bytes, ...] = b"") -> bytes:
        """The contents of the first that has this name and starts so, or nothing."""
        return next((data for found, data in self.properties if found == name and data.startswith(start)), b"")


def primary_item(file: BinaryIO) -> HeifItem:
    """Raises ValueError or LookupError if the file is damaged."""
    whole = range(file.seek(0, io.SEEK_END))
    meta = next((span for name, span in boxes_in(file, whole) if name == b"meta"), whole[:0])
    if len(meta) > _MAX_INDEX_BYTES:
        raise ValueError("the index is too long")
    spans = dict(boxes_in(file, meta[4:]))
    items = _listed(_Fields(file, spans[b"iinf"]))
    _locate(items, _Fields(file, spans[b"iloc"]), [whole, spans.get(b"idat", whole[:0])])
    _describe(items, file, spans[b"iprp"])
    if b"iref" in spans:
        _link(items, _Fields(file, spans[b"iref"]))
    primary = _Fields(file, spans[b"pitm"])
    return items[primary.number(4 if primary.version() else 2)]


class _Fields:
    """Reads the contents of a box from its start."""

    def __init__(self, file: BinaryIO, span: range) -> None:
        self._file, self._rest = file, span

    def take(self, length: int | None = None) -> bytes:
        length = len(self._rest) if length is None else length
        if length > len(self._rest):
            raise ValueError("a box is cut short")
        self._file.seek(self._rest.start)
        self._rest = self._rest[length:]
        return self._file.read(length)

    def number(self, length: int) -> int:
        return int.from_bytes(self.take(length))

    def version(self) -> int:
        """And passes over the flags."""
        return self.take(4)[0]

    def boxes(self) -> list[tuple[bytes, "_Fields"]]:
        return [(name, _Fields(self._file, span)) for name, span in boxes_in(self._file, self._rest)]


def _listed(box: _Fields) -> dict[int, HeifItem]:
    box.take(4 if box.version() else 2)
    items = {}
    for _, entry in box.boxes():
        number, protection = entry.number(4 if entry.version() > 2 else 2), entry.number(2)
        items[number] = HeifItem(b"" if protection else entry.take(4))
    return items


def _locate(items: dict[int, HeifItem], box: _Fields, places: list[range]) -> None:
    """An item that lies in none of the `places`, but in another item or another file, is left with no data."""
    version = box.version()
    (offset_bytes, length_bytes), (base_bytes, index_bytes) = (divmod(byte, 16) for byte in box.take(2))
    id_bytes = 4 if version > 1 else 2
    for _ in range(box.number(id_bytes)):
        number, method = box.number(id_bytes), box.number(2) & 15 if version else 0
        elsewhere, base, count = box.number(2) or method >= len(places), box.number(base_bytes), box.number(2)
        if count > 1 and not length_bytes:
            raise ValueError("extents have no lengths")
        for _ in range(count):
            box.take(index_bytes if version else 0)
            offset, length = base + box.number(offset_bytes), box.number(length_bytes)
            if number in items and not elsewhere:
                start = places[method].start + offset
                items[number].extents.append(range(start, start + length if length else places[method].stop))


def _describe(items: dict[int, HeifItem], file: BinaryIO, span: range) -> None:
    parts = _Fields(file, span).boxes()
    properties = [(name, box.take()) for name, box in dict(parts)[b"ipco"].boxes()]
    for box in (box for name, box in parts if name == b"ipma"):
        version, index_bytes = box.number(1), 1 + (box.number(3) & 1)
        for _ in range(box.number(4)):
            item = items.get(box.number(4 if version else 2), HeifItem(b""))
            for _ in range(box.number(1)):
                essential, index = divmod(box.number(index_bytes), 1 << 8 * index_bytes - 1)
                if index:
                    item.properties.append(properties[index - 1])
                    item.essential.update(properties[index - 1][:1] if essential else ())


def _link(items: dict[int, HeifItem], box: _Fields) -> None:
    id_bytes, unlisted = 4 if box.version() else 2, HeifItem(b"")
    for name, link in box.boxes():
        source = items.get(link.number(id_bytes), unlisted)
        targets = [items.get(link.number(id_bytes), unlisted) for _ in range(link.number(2))]
        if name == b"dimg":
            source.inputs += targets
        elif name == b"auxl":
            for target in targets:
                target.auxiliaries.append(source)
        elif name == b"prem":
            source.premultiplied = True
