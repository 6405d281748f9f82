"""What a file holds, told from its first bytes and its name. It imports nothing heavy."""

import itertools
import re
from pathlib import Path

from unstill.app.system.files import is_folder, naming_read_errors, open_input
from unstill.models.errors import UnstillError

IMAGE_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".webp", ".avif", ".heic", ".heif", ".hif"),
    *(".tif", ".tiff", ".bmp", ".gif", ".pgm", ".ppm", ".tga"),
}
MAX_FOLDER_FRAMES = 250_000

HEIF = re.compile(rb"(?s)....ftyp(hei[cxms]|mif1)")
IMAGE = re.compile(rb"(?s)\x89PNG|\xff\xd8\xff|RIFF....WEBP|II[*+]\0|MM\0[*+]|GIF8|....ftyp(avif|hei[cxms]|mif1)")
VIDEO = re.compile(rb"(?s)....ftyp(isom|iso\d|mp4|qt  |M4V|3g)|\x1a\x45\xdf\xa3|RIFF....AVI ")
_JPEG_STREAMS = (".mjpeg", ".mjpg")
# What people take for a clip or an image, and what to do about it.
_IMPOSTORS = {
    rb"version https://git-lfs": "this is a Git LFS pointer, not {}; run `git lfs pull`",
    rb"(?i)\s*<(!doctype html|html)": "this is a web page, not {}; download the file itself",
    rb"(?is)\s*(<[?!].*)?<svg": "this is an SVG drawing, not {}; export it as a PNG",
    rb"%PDF": "this is a PDF, not {}; export its page as a PNG",
    rb"8BPS": "this is a Photoshop document, not {}; export it as a PNG",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "this is JPEG XL, which can't be read as {}; export it as a PNG",
}


def head_of(path: Path) -> bytes:
    with open_input(path) as file:
        return file.read(512)


def is_image(path: Path) -> bool:
    """Whether it is a still image, or is named as one and is nothing else that is known."""
    if is_folder(path) or path.suffix.lower() in _JPEG_STREAMS:
        return False
    head = head_of(path)
    if VIDEO.match(head) or not (IMAGE.match(head) or path.suffix.lower() in IMAGE_SUFFIXES):
        return False
    from unstill.app.media.image.files import is_animated

    return not is_animated(path)


def impostor(head: bytes, wanted: str) -> str | None:
    """The cause and the remedy, if the file is known to be something other than the `wanted` clip or image."""
    return next((text.format(wanted) for start, text in _IMPOSTORS.items() if re.match(start, head)), None)


def images_in(folder: Path) -> list[Path]:
    """In the order that people count: 2 comes before 10. Hidden files, and other kinds, are passed over."""
    with naming_read_errors(folder):
        named = (path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES and path.name[0] != ".")
        paths = list(itertools.islice(named, MAX_FOLDER_FRAMES + 1))
    if not paths:
        raise UnstillError(f"{folder}: the folder holds no images; name a file, or a folder of frames or photos")
    if len(paths) > MAX_FOLDER_FRAMES:
        raise UnstillError(f"{folder}: the folder holds over {MAX_FOLDER_FRAMES} images; move some to another")
    return sorted(paths, key=_counted)


def _counted(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", path.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name
