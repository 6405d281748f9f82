"""The model file: a ZIP of `model.json`, `.npy` arrays, footage and blobs. docs/model-files.md describes it."""

import io
import json
import math
import shutil
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any, TypeAlias

import numpy as np

from unstill.models import footage as limits
from unstill.models.blob import Blob, OpenFile
from unstill.models.contents import Contents, DamagedModelError, checked_number
from unstill.models.errors import UnfitInputError
from unstill.models.footage import Encoded, Footage
from unstill.models.planes import Array, Layout

FORMAT_VERSION = 2
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_HEADER_BYTES = 1_000_000
MAX_MEMBERS = 1000
HEADER, FOOTAGE, ALPHA = "model.json", "footage.mkv", "alpha.mkv"
_BLOBS = "blobs/"
_CHUNK_BYTES = 1 << 20

Decoder: TypeAlias = Callable[[Encoded, Layout, int], Footage]

# What zipfile, json and NumPy raise for bytes that aren't what they claim to be.
_READERS_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, KeyError, OSError, OverflowError),
    *(RuntimeError, SyntaxError, TypeError, ValueError),
)


def write(contents: Contents, file: IO[bytes]) -> None:
    header: dict[str, Any] = {"format": FORMAT_VERSION, "kind": contents.kind, "settings": contents.settings}
    members = {}
    for name, array in contents.arrays.items():
        stream = io.BytesIO()
        np.save(stream, np.asarray(array, order="C"), allow_pickle=False)
        members[f"{name}.npy"] = stream.getvalue()
    if (footage := contents.footage) is not None:
        if footage.encoded is None:
            raise ValueError("footage must be encoded before its model is saved")
        width, height = footage.layout.width, footage.layout.height
        header["footage"] = {"width": width, "height": height, "frames": len(footage), "skip": footage.encoded.skip}
        members[FOOTAGE] = footage.encoded.data
    if (alpha := contents.alpha) is not None:
        if alpha.encoded is None or alpha.encoded.skip:
            raise ValueError("alpha must be encoded, from its first frame, before its model is saved")
        members[ALPHA] = alpha.encoded.data
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in {HEADER: json.dumps(header, indent=1).encode(), **members}.items():
            # A bare ZipInfo carries no date, so the same model gives the same bytes.
            packing = zipfile.ZIP_STORED if name in (FOOTAGE, ALPHA) else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), data, packing, compresslevel=1)
        for name, blob in contents.blobs.items():
            member = zipfile.ZipInfo(_BLOBS + name)
            member.file_size = blob.size
            with archive.open(member, "w") as stored:
                shutil.copyfileobj(blob.open(), stored, _CHUNK_BYTES)


def read(source: OpenFile, decode: Decoder) -> Contents:
    try:
        with zipfile.ZipFile(source.file) as archive:
            _check_members(archive)
            header = _read_header(archive)
            # Footage first: it decodes in the background while the rest is read.
            footage = _read_footage(archive, header["footage"], decode) if "footage" in header else None
            alpha = None
            if footage is not None and ALPHA in archive.namelist():
                alpha = decode(Encoded(_unpacked(archive, ALPHA)), footage.layout, len(footage))
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            arrays = {name.removesuffix(".npy"): _read_array(_unpacked(archive, name)) for name in names}
            blobs = {
                one.filename.removeprefix(_BLOBS): _read_blob(archive, one, source)
                for one in archive.infolist()
                if _is_blob(one)
            }
    except _READERS_ERRORS as error:
        raise DamagedModelError("it is cut short or corrupt") from error
    return Contents(header["kind"], header["settings"], arrays, footage, alpha, blobs)


def _check_members(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if HEADER not in archive.namelist():
        raise UnfitInputError("this ZIP file is not a model; make one with `unstill learn`")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise DamagedModelError("it uses an unknown compression")
    too_big = sum(member.file_size for member in members if not _is_blob(member)) > MAX_UNPACKED_BYTES
    if too_big or len(members) > MAX_MEMBERS or archive.getinfo(HEADER).file_size > MAX_HEADER_BYTES:
        raise DamagedModelError("it unpacks to more than any model does")


def _is_blob(member: zipfile.ZipInfo) -> bool:
    return member.filename.startswith(_BLOBS) and member.compress_type == zipfile.ZIP_STORED


def _read_blob(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: OpenFile) -> Blob:
    """It is read through once, for its checksum: packets that are only copied would never show their damage."""
    with archive.open(member) as stored:
        if sum(map(len, iter(lambda: stored.read(_CHUNK_BYTES), b""))) != member.file_size:
            raise EOFError
    # A local header is 30 bytes, whose last four give the lengths of the name and the extras that follow.
    lengths = struct.unpack("<2H", source.read(member.header_offset + 26, 4))
    return Blob(source, member.header_offset + 30 + sum(lengths), member.file_size)


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than its stated size: `archive.read` would inflate a gigabyte before it looked at that."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    header = json.loads(_unpacked(archive, HEADER))
    if not isinstance(header, dict):
        raise DamagedModelError(f"{HEADER} is not a table")
    version = checked_number(header, "format", 1, 2**31)
    if version > FORMAT_VERSION:
        raise UnfitInputError(
            f"the model is from a newer release (format {version}; this one reads up to {FORMAT_VERSION}); "
            "upgrade Unstill"
        )
    tables = header.get("settings"), header.get("footage", {})
    if not isinstance(header.get("kind"), str) or not all(isinstance(table, dict) for table in tables):
        raise DamagedModelError(f"{HEADER} is incomplete")
    return header


def _read_footage(archive: zipfile.ZipFile, table: dict[str, Any], decode: Decoder) -> Footage:
    layout = Layout(*(checked_number(table, side, 2, limits.MAX_SIDE) for side in ("width", "height")))
    count = checked_number(table, "frames", 1, min(limits.MAX_FRAMES, limits.MAX_BYTES // layout.nbytes))
    skip = checked_number(table, "skip", 0, limits.MAX_FRAMES)
    return decode(Encoded(_unpacked(archive, FOOTAGE), skip), layout, count)


def _read_array(data: bytes) -> Array:
    """A view of `data`: np.load would allocate whatever shape the header claims."""
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("unknown .npy version")
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    if by_columns or dtype.kind not in "buifc" or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError("not a plain array")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape)
