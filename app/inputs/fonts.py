"""Finding a font that has all of a text's characters, so that none shows as an empty box."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from PIL import ImageFont

from unstill.app.system.files import open_input
from unstill.models.errors import UnfitInputError

_PLAIN_FONTS = ("DejaVuSans.ttf", "segoeui.ttf", "Helvetica.ttc", "LiberationSans-Regular.ttf")
_WIDER_FONTS = ("NotoSansCJK-Regular.ttc", "wqy-zenhei.ttc", "msyh.ttc", "malgun.ttf", "Arial Unicode.ttf")
_NO_CHARACTER = "\U0010fffd"


def open_font(name: Path | str | None, text: str, size: int) -> ImageFont.FreeTypeFont:
    """From a file, from the system's fonts by its file's name, or else whichever plain one suits."""
    lacking = []
    for font in _fonts(name, size):
        if not (character := _first_lacking(font, text)):
            return font
        lacking.append(character)
    if not lacking:
        raise UnfitInputError(f"{name}: there is no such font, or it is damaged; name a .ttf or .otf file")
    raise UnfitInputError(f"{name or 'the default font'} has no {lacking[0]!r}; name a font that has, or leave it out")


def _fonts(wanted: Path | str | None, size: int) -> Iterator[ImageFont.FreeTypeFont]:
    for name in (*_PLAIN_FONTS, *_WIDER_FONTS) if wanted is None else [wanted]:
        with suppress(OSError):
            if isinstance(name, Path):
                with open_input(name) as file:
                    font = ImageFont.truetype(file, size)
            else:
                font = ImageFont.truetype(name, size)
            yield font
    if wanted is None and isinstance(own := ImageFont.load_default(size), ImageFont.FreeTypeFont):
        yield own


def _first_lacking(font: ImageFont.FreeTypeFont, text: str) -> str:
    """Pillow can't say what a font holds, but it draws all that is missing alike."""

    def looks(character: str) -> tuple[object, bytes]:
        mask = font.getmask(character)
        return mask.size, bytes(mask)

    missing = looks(_NO_CHARACTER)
    visible = (character for character in dict.fromkeys(text) if unicodedata.category(character)[0] in "LNPS")
    return next((character for character in visible if looks(character) == missing), "")
