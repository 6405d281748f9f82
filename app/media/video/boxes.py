"""The little that is read of MP4, HEIF and Matroska directly, since PyAV doesn't pass it on."""

import io
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import BinaryIO, TypeAlias

# A box's or an element's name and the length of what it holds, read from its start.
_Header: TypeAlias = Callable[[BinaryIO], tuple[bytes, int | None]]
_VISUAL_ENTRY_BYTES = 78
_SEGMENT, _TRACKS, _TRACK, _VIDEO = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae", b"\xe0"
_PIXEL_CROPS = b"\x54\xcc", b"\x54\xbb", b"\x54\xdd", b"\x54\xaa"  # left, top, right, bottom


def aperture(file: BinaryIO, track: int, width: int, height: int) -> tuple[int, int, int, int] | None:
    """The left, top, width and height of what should show of a track, if the container hides its rim."""
    whole = range(file.seek(0, io.SEEK_END))
    file.seek(0)
    read = _pixel_crop if file.read(4) == b"\x1a\x45\xdf\xa3" else _clean_aperture
    with suppress(struct.error, IndexError, StopIteration, ZeroDivisionError):  # it has none, or a senseless one
        left, top, across, down = read(file, whole, track, width, height)
        if 0 <= left <= width - across and 0 <= top <= height - down and min(across, down) >= 2:
            return None if (across, down) == (width, height) else (left, top, across, down)
    return None


def embedded_movie(data: bytes) -> bytes | None:
    """The longest whole MP4 after the start of a file. Phones label theirs in many ways, so none is relied on."""
    file, movies = io.BytesIO(data), []
    for found in re.compile(b"ftyp").finditer(data, 8):
        start, ends = found.start() - 4, dict[bytes, int]()
        for name, span in boxes_in(file, range(start, len(data))):
            if not name.isalnum() or (name == b"ftyp" and ends):
                break
            ends[name] = span.stop
        if b"moov" in ends and b"mdat" in ends:
            movies.append(data[start : max(ends[b"moov"], ends[b"mdat"])])
    return max(movies, key=len, default=None)


def boxes_in(file: BinaryIO, span: range) -> Iterator[tuple[bytes, range]]:
    """Each one's name and where its contents lie."""
    return _parts(file, span, _box_header)


def centred_crop(clap: bytes, width: int, height: int) -> Sequence[int]:
    """The left, top, width and height that a `clap` box stands for."""
    across, down, rightward, downward = (Fraction(*struct.unpack_from(">iI", clap, at)) for at in range(0, 32, 8))
    return [round(n) for n in ((width - across) / 2 + rightward, (height - down) / 2 + downward, across, down)]


def _clean_aperture(file: BinaryIO, whole: range, track: int, width: int, height: int) -> Sequence[int]:
    movie = _inside(file, whole, _box_header, b"moov")
    tracks = [span for name, span in boxes_in(file, movie) if name == b"trak"]
    entries = _inside(file, tracks[track], _box_header, b"mdia", b"minf", b"stbl", b"stsd")
    _, entry = next(boxes_in(file, entries[8:]))
    file.seek(_inside(file, entry[_VISUAL_ENTRY_BYTES:], _box_header, b"clap").start)
    return centred_crop(file.read(32), width, height)


def _pixel_crop(file: BinaryIO, whole: range, track: int, width: int, height: int) -> Sequence[int]:
    listed = _inside(file, whole, _element_header, _SEGMENT, _TRACKS)
    tracks = [span for name, span in _parts(file, listed, _element_header) if name == _TRACK]
    video = _inside(file, tracks[track], _element_header, _VIDEO)
    values = {name: int.from_bytes(file.read(len(span[:8]))) for name, span in _parts(file, video, _element_header)}
    left, top, right, bottom = (values.get(name, 0) for name in _PIXEL_CROPS)
    return left, top, width - left - right, height - top - bottom


def _inside(file: BinaryIO, span: range, header: _Header, *path: bytes) -> range:
    for wanted in path:
        span = next(inner for name, inner in _parts(file, span, header) if name == wanted)
    return span


def _parts(file: BinaryIO, span: range, header: _Header) -> Iterator[tuple[bytes, range]]:
    """Each one's name and where its contents lie, with the file at their start."""
    start = span.start
    with suppress(struct.error, IndexError):  # the file ends within a header
        while start < span.stop:
            file.seek(start)
            name, length = header(file)
            begin = file.tell()
            start = span.stop if length is None else min(begin + length, span.stop)
            yield name, range(begin, start)


def _box_header(file: BinaryIO) -> tuple[bytes, int | None]:
    size, name = struct.unpack(">I4s", file.read(8))
    length = struct.unpack(">Q", file.read(8))[0] - 16 if size == 1 else size - 8
    return name, length if length >= 0 else None


def _element_header(file: BinaryIO) -> tuple[bytes, int | None]:
    """An unknown length is all ones, and so runs to the end."""
    name, size = _marked(file), _marked(file)
    return name, int.from_bytes(size) & ((1 << 7 * len(size)) - 1)


def _marked(file: BinaryIO) -> bytes:
    """A number whose leading zeros count its further bytes."""
    first = file.read(1)
    return first + file.read(8 - first[0].bit_length())
