"""What a file holds, told from its first bytes and its name. It imports nothing heavy."""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from unstill.app.system.files import is_folder, naming_read_errors, open_input
from unstill.models.errors import UnstillError

IMAGE_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".webp", ".avif", ".heic", ".heif", ".hif"),
    *(".tif", ".tiff", ".bmp", ".gif", ".pgm", ".ppm", ".tga", ".exr", ".hdr"),
}
MAX_FOLDER_FRAMES = 250_000

_HEIF = re.compile(rb"(?s)....ftyp(hei[cxms]|mif1)")
TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
LIGHT = re.compile(rb"v/1\x01|#\?(RADIANCE|RGBE)")  # OpenEXR and Radiance
IMAGE = re.compile(
    rb"(?s)\x89PNG|\xff\xd8\xff|RIFF....WEBP|GIF8|....ftyp(avi[fs]|hei[cxms]|mif1)|%b|%b"
    % (TIFF.pattern, LIGHT.pattern)
)
VIDEO = re.compile(rb"(?s)....ftyp(isom|iso\d|mp4|qt  |M4V|3g)|\x1a\x45\xdf\xa3|RIFF....AVI ")
_JPEG_STREAMS = (".mjpeg", ".mjpg")
_RAW = "this is a camera's raw file, not {}; develop it, and save it as a PNG or a JPEG"
# These pass for TIFF, and hold a small preview where a TIFF has its picture.
_RAW_SUFFIXES = (".dng", ".nef", ".nrw", ".arw", ".sr2", ".srw", ".pef", ".3fr", ".iiq", ".erf", ".dcr", ".kdc")
# What people take for a clip or an image, and what to do about it.
_IMPOSTORS = {
    rb"version https://git-lfs": "this is a Git LFS pointer, not {}; run `git lfs pull`",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)": "this is a web page, not {}; download the file itself",
    rb"(?is)(\xef\xbb\xbf)?\s*(<[?!].*)?<(!doctype )?svg": "this is an SVG drawing, not {}; export it as a PNG",
    rb"%PDF": "this is a PDF, not {}; export its page as a PNG",
    rb"%!PS|\xc5\xd0\xd3\xc6": "this is PostScript, not {}; export it as a PNG",
    rb"8BPS": "this is a Photoshop document, not {}; export it as a PNG",
    rb"gimp xcf": "this is a GIMP document, not {}; export it as a PNG",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "this is JPEG XL, which can't be read as {}; export it as a PNG",
    rb"(?s)II\*\0....CR|....ftypcrx |FUJIFILMCCD|IIR[OS]|MMOR|IIU\0": _RAW,
}
AUDIO = re.compile(rb"(?s)ID3|\xff[\xf1-\xfb]|fLaC|RIFF....WAVE|FORM....AIF|....ftypM4[AB]|OggS.*(OpusHead|vorbis)")
# Some formats begin with words, and their pixels may happen to be letters.
_TEXT = re.compile(rb"(?!YUV4MPEG|P[1-7Ff]\s|#\?R|--)(\xff\xfe.\0.*|[^\0-\x08\x0e-\x1a\xf8-\xff]+)\Z", re.DOTALL)


def head_of(path: Path) -> bytes:
    with open_input(path) as file:
        return file.read(2048)


def is_image(path: Path) -> bool:
    """Whether it is a still image, or is named as one and is nothing else that is known."""
    if is_folder(path) or path.suffix.lower() in (*_JPEG_STREAMS, *_RAW_SUFFIXES):
        return False
    head = head_of(path)
    if VIDEO.match(head) or not (IMAGE.match(head) or path.suffix.lower() in IMAGE_SUFFIXES):
        return False
    return not is_animation(path)


def is_animation(path: Path) -> bool:
    """Whether it is a GIF, PNG, WebP or AVIF of several frames."""
    head = head_of(path)
    if head[8:12] == b"WEBP":
        with open_input(path) as file:
            return len(list(itertools.islice(webp_delays(file), 2))) == 2
    if head[4:8] == b"ftyp":
        return b"avis" in _brands(head)
    if not head.startswith((b"GIF8", b"\x89PNG")):
        return False
    from unstill.app.media.image.files import is_animated

    return is_animated(path)


def is_heic(head: bytes) -> bool:
    """An AVIF is a HEIF too, and may say so first."""
    return bool(_HEIF.match(head)) and b"avif" not in _brands(head)


def _brands(head: bytes) -> bytes:
    return head[8 : int.from_bytes(head[:4])]


def webp_delays(file: BinaryIO) -> Iterator[Fraction]:
    """Pillow tells a frame's delay only once it has decoded it."""
    start = file.seek(12)
    while len(chunk := file.read(24)) == 24:
        if chunk.startswith(b"ANMF"):
            yield Fraction(int.from_bytes(chunk[20:23], "little"), 1000)
        start = file.seek(start + 8 + (int.from_bytes(chunk[4:8], "little") + 1 & ~1))


def refuse_impostor(path: Path, wanted: str) -> None:
    """Before it is read, since decoders make a picture of some: FFmpeg of text, and Pillow of a raw file's preview."""
    if cause := _RAW.format(wanted) if path.suffix.lower() in _RAW_SUFFIXES else _document(head_of(path), wanted):
        raise UnstillError(f"{path}: {cause}")


def _document(head: bytes, wanted: str) -> str | None:
    known = next((text.format(wanted) for start, text in _IMPOSTORS.items() if re.match(start, head)), None)
    return known or (f"this is not {wanted}, but text; choose another file" if _TEXT.match(head) else None)


def images_in(folder: Path) -> list[Path]:
    """In the order that people count: 2 comes before 10. Hidden files, and other kinds, are passed over."""
    with naming_read_errors(folder):
        named = (path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES and path.name[0] != ".")
        paths = list(itertools.islice(named, MAX_FOLDER_FRAMES + 1))
    if not paths:
        raise UnstillError(f"{folder}: the folder holds no images; name a file, or a folder of frames or photos")
    if len(paths) > MAX_FOLDER_FRAMES:
        raise UnstillError(f"{folder}: the folder holds over {MAX_FOLDER_FRAMES} images; move some to another")
    return sorted(paths, key=counting_order)


def counting_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", path.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name
