"""Settings whose values are times, sizes, rates, words or cameras."""

from unstill.app.system import units
from unstill.models.settings import File, Flag, Text

MAX_LETTERS = 2000
REFERENCE_HEIGHT = 720  # so that a scene looks the same at any size
PIXELS = f"in pixels of an output {REFERENCE_HEIGHT} high"
CAMERA_FORM = "a camera's number or name, a URL, a clip"


def time(name: str, default: object, help_: str, group: str = "") -> Text:
    return Text(name, default, help_, "a time", units.seconds, flag=Flag("S", group))


def duration(name: str, default: object, help_: str, group: str = "") -> Text:
    return Text(name, default, help_, "a time", units.duration, flag=Flag("S", group))


def size(name: str, help_: str, group: str = "") -> Text:
    return Text(name, None, help_, "WxH", units.size, flag=Flag("WxH", group))


def rate(name: str, help_: str, group: str = "") -> Text:
    return Text(name, None, help_, "a rate", units.rate, flag=Flag("R", group))


def words(name: str, help_: str) -> Text:
    return Text(name, None, help_, "text", _words, flag=Flag("WORDS"))


def font(name: str, help_: str) -> File:
    return File(name, None, help_, "a font's family, or its file", holds=("font",), otherwise="name", flag=Flag("FONT"))


def camera(name: str, help_: str) -> File:
    return File(name, None, help_, CAMERA_FORM, holds=("clip",), otherwise="camera", flag=Flag("N|NAME|URL"))


def _words(text: str) -> str:
    if not text.strip() or len(text) > MAX_LETTERS:
        raise ValueError(f"it has {len(text.strip())} characters; give 1 to {MAX_LETTERS}")
    return text
