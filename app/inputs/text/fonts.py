"""Finding a font by its file or its family, and another for each character that it lacks."""

import io
import itertools
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from PIL import ImageFont

from unstill.app.system.files import open_input
from unstill.models.errors import UnfitInputError
from unstill.models.settings import nearest

MEASURING_SIZE = 100
_PLAIN_FONTS = ("DejaVuSans.ttf", "segoeui.ttf", "Helvetica.ttc", "LiberationSans-Regular.ttf")
_WIDER_FONTS = ("NotoSansCJK-Regular.ttc", "wqy-zenhei.ttc", "msyh.ttc", "malgun.ttf", "Arial Unicode.ttf")
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
_UPRIGHT = ("regular", "book", "roman", "normal", "medium")  # styles, the likeliest first
_STRIKES = (109, 160, 128)  # a font of bitmaps opens only at its own size: Noto's emoji, and Apple's
_NO_CHARACTER = "\U0010fffd"
_FIRST_EMOJI, _AS_EMOJI, _AS_TEXT = 0x1F000, "\ufe0f", "\ufe0e"


class Typeface:
    def __init__(self, font: ImageFont.FreeTypeFont) -> None:
        self.font, self.scalable = font, font.size == MEASURING_SIZE
        self.in_colour = not self.scalable or "emoji" in (font.getname()[0] or "").lower()
        self._missing = self._looks(_NO_CHARACTER)
        self._known: dict[str, bool] = {}

    def has(self, character: str) -> bool:
        """Pillow can't say what a font holds, but it draws all that is missing alike."""
        if character not in self._known:
            self._known[character] = self._looks(character) != self._missing
        return self._known[character]

    def _looks(self, character: str) -> tuple[object, bytes]:
        mask = self.font.getmask(character)
        return mask.size, bytes(mask)


class _Installed(NamedTuple):
    family: str
    style: str
    path: str
    number: int  # in a collection


def open_typeface(name: Path | str | None) -> Typeface:
    """From a file, from the system's fonts by its family or its file's name, or else a plain one."""
    if name is None:
        own = ImageFont.load_default(MEASURING_SIZE)
        assert isinstance(own, ImageFont.FreeTypeFont)
        return next(filter(None, map(_by_file, _PLAIN_FONTS)), None) or Typeface(own)
    if isinstance(name, Path):
        with open_input(name) as file:
            font = _opened(file.read())
        with suppress(OSError):
            if font is not None:
                return Typeface(font)
        raise UnfitInputError(f"{name}: this is not a font, or it is damaged; name a .ttf or .otf file")
    if typeface := _by_file(name) or _by_family(name):
        return typeface
    hint = nearest(name, {one.family.lower() for one in _installed()}) or "name an installed family, or a .ttf file"
    raise UnfitInputError(f"{name}: there is no such font; {hint}")


def installed_fonts() -> list[str]:
    """As `open_typeface` takes them: each family, and its other styles."""
    fonts = (one for one in _installed() if not one.family.startswith("."))  # a Mac hides those
    return sorted(
        {one.family if one.style.lower() in _UPRIGHT else f"{one.family} {one.style}".strip() for one in fonts}
    )


def typeface_for(cluster: str, own: Typeface) -> Typeface | None:
    """For a character and its marks. None if no installed font has it."""
    if unicodedata.category(first := cluster[0])[0] not in "LNPS":
        return own
    wide_symbol = unicodedata.category(first) == "So" and unicodedata.east_asian_width(first) == "W"
    emoji = _AS_TEXT not in cluster and (wide_symbol or _AS_EMOJI in cluster or ord(first) >= _FIRST_EMOJI)
    return (emoji and not own.in_colour and _emoji_font(first)) or (own if own.has(first) else _fallback(first))


@lru_cache(4096)
def _emoji_font(character: str) -> Typeface | None:
    fonts = (_by_file(one.path, one.number) for one in _installed() if "emoji" in one.family.lower())
    return next((one for one in fonts if one and one.has(character)), None)


@lru_cache(4096)
def _fallback(character: str) -> Typeface | None:
    known = map(_by_file, (*_PLAIN_FONTS, *_WIDER_FONTS))
    return next((one for one in itertools.chain(known, _every_typeface()) if one and one.has(character)), None)


def _every_typeface() -> Iterator[Typeface | None]:
    """Apple's last resort has every character, as a box."""
    fonts = sorted(_installed(), key=lambda one: (_slant(one), "sans" not in one.family.lower()))
    yield from (_by_file(one.path, one.number) for one in fonts if "lastresort" not in _squeezed(one.family))


def _by_family(name: str) -> Typeface | None:
    """As "DejaVu Serif", or with a style, as "DejaVu Serif Bold"."""
    for _ in range(2):
        found = [one for one in _installed() if _squeezed(name) in map(_squeezed, (one.family, one.family + one.style))]
        if found:
            return _by_file(*min(found, key=_slant)[2:])
        _installed.cache_clear()  # it may have been installed since
    return None


def _slant(font: _Installed) -> tuple[int, int]:
    style = font.style.lower()
    return _UPRIGHT.index(style) if style in _UPRIGHT else len(_UPRIGHT), len(style)


def _squeezed(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


@lru_cache(32)
def _by_file(name: str, number: int = 0) -> Typeface | None:
    with suppress(OSError):
        return None if (font := _opened(name, number)) is None else Typeface(font)
    return None


def _opened(source: str | bytes, number: int = 0) -> ImageFont.FreeTypeFont | None:
    for size in (MEASURING_SIZE, *_STRIKES):
        try:
            return ImageFont.truetype(io.BytesIO(source) if isinstance(source, bytes) else source, size, number)
        except OSError as error:
            if "pixel size" not in str(error):
                break
    return None


@cache
def _installed() -> list[_Installed]:
    fonts = []
    for path in (path for folder in _folders() for path in sorted(folder.rglob("*"))):
        numbers = itertools.count() if path.suffix.lower() in _SUFFIXES[2:] else range(path.suffix.lower() in _SUFFIXES)
        for number in numbers:
            if (font := _opened(str(path), number)) is None:
                break
            family, style = font.getname()
            fonts.append(_Installed(family or path.stem, style or "", str(path), number))
    return fonts


def _folders() -> list[Path]:
    home, variable = Path.home(), os.environ.get
    if sys.platform == "win32":
        own = Path(variable("LOCALAPPDATA", home), "Microsoft/Windows/Fonts")
        return [own, Path(variable("WINDIR", "C:/Windows"), "Fonts")]
    if sys.platform == "darwin":
        return [home / "Library/Fonts", Path("/Library/Fonts"), Path("/System/Library/Fonts")]
    shared = (variable("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    return [
        home / ".fonts",
        *(Path(one, "fonts") for one in (variable("XDG_DATA_HOME") or home / ".local/share", *shared)),
    ]
