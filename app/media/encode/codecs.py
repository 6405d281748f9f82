"""Which container, codec and options a file's name and the encoder's flags ask for."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from unstill.models.errors import UnstillError

PRESETS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow")
DEFAULT_PRESET, DEFAULT_CRF = "veryfast", 20
CODECS = ("h264", "hevc", "vp9", "av1", "prores", "prores4444")
PIPE = Path("-")  # standard output, which takes Matroska
STILL_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp")

# extension -> its container, and the codecs that it may hold, the usual one first
_EXTENSIONS = {
    ".mp4": ("mp4", ("h264", "hevc", "vp9", "av1")),
    ".m4v": ("mp4", ("h264", "hevc")),
    ".mov": ("mov", ("h264", "hevc", "prores", "prores4444")),
    ".mkv": ("matroska", ("h264", "hevc", "vp9", "av1", "prores", "prores4444")),
    ".webm": ("webm", ("vp9", "av1")),
    ".gif": ("gif", ("gif",)),
    ".webp": ("webp", ("webp",)),
}
# A fixed quantiser of 4 skips the encoder's search for one, which is most of its time.
_PRORES_QUALITY = {"global_quality": "472", "vendor": "apl0"}


def capped(bit_rate: int) -> dict[str, str]:
    return dict.fromkeys(("b", "maxrate", "bufsize"), str(bit_rate))


def capped_quality(codec: str, bit_rate: int) -> dict[str, str]:
    """For beside a CRF, which holds wherever it needs less than this."""
    return {"b": str(bit_rate)} if codec == "libvpx-vp9" else dict.fromkeys(("maxrate", "bufsize"), str(bit_rate))


@dataclass(frozen=True)
class Quality:
    """The encoder's flags."""

    preset: str | None = None
    crf: int | None = None
    bitrate: int | None = None
    lossless: bool = False
    codec: str | None = None
    hardware: bool = False

    @property
    def asks_for_encoding(self) -> bool:
        """Whether it says how to encode, which a copy could not follow."""
        return bool(self.preset or self.crf or self.bitrate)

    def capped_rate(self) -> dict[str, str]:
        """FFmpeg's options for the bit rate, if there is one."""
        return capped(self.bitrate) if self.bitrate else {}


@dataclass(frozen=True)
class Encoding:
    container: str
    codec: str
    pixels: str
    options: dict[str, str]
    container_options: dict[str, str] = field(default_factory=dict)
    even_size: bool = True
    tag: str | None = None
    clear_colour: bool = False  # whether one entry of its palette is transparent

    @property
    def keeps_alpha(self) -> bool:
        return self.clear_colour or self.pixels.startswith(("yuva", "bgra"))

    @property
    def is_animation(self) -> bool:
        """Whether it is made from RGB, and in one piece."""
        return self.container in ("gif", "webp")


def h264(options: dict[str, str]) -> Encoding:
    """By x264, for whatever container the caller has."""
    return Encoding("", "libx264", "nv12", options)


def encoding_for(path: Path, quality: Quality, *, alpha: bool = False) -> Encoding:
    """With `alpha`, one that keeps it, as far as the name and the flags allow."""
    if (suffix := _suffix(path)) not in _EXTENSIONS:
        known = f"{', '.join(_EXTENSIONS)}, .jpg or .png"
        raise UnstillError(f"{path}: its extension is not that of a format that can be written; use {known}")
    container, codecs = _EXTENSIONS[suffix]
    if container == "webp" and not quality.codec:
        options = (
            {"lossless": "1"} if quality.lossless else {"quality": str(max(0, 100 - (quality.crf or DEFAULT_CRF)))}
        )
        return Encoding(container, "libwebp_anim", "bgra", options, {"loop": "0"}, even_size=False)
    if quality.lossless:
        if suffix != ".mkv" or quality.codec:
            raise UnstillError(f"{path}: --lossless writes FFV1 in Matroska; end the name with .mkv, with no --codec")
        pixels = "yuva420p" if alpha else "yuv420p"
        return Encoding(container, "ffv1", pixels, {"level": "3"}, even_size=False)
    codec = quality.codec or ("prores4444" if alpha and suffix == ".mov" else codecs[0])
    if codec not in codecs:
        extensions = " or ".join(one for one, (_, held) in _EXTENSIONS.items() if codec in held)
        raise UnstillError(f"{path}: a {suffix} can't hold {codec}; end the name with {extensions}")

    # With the index at the front, a browser starts playing before the download ends.
    muxing = {"movflags": "faststart"} if container in ("mp4", "mov") else {}
    rate = quality.capped_rate() or {"crf": str(quality.crf or DEFAULT_CRF)}
    preset = quality.preset or DEFAULT_PRESET
    match codec:
        case "h264":
            return Encoding(container, "libx264", "nv12", {"preset": preset, **rate}, muxing)
        case "hevc":
            options = {"preset": preset, **rate, "x265-params": "log-level=none"}
            # Apple's players open no other tag.
            return Encoding(container, "libx265", "yuv420p", options, muxing, tag="hvc1" if muxing else None)
        case "vp9":
            options = {"b": "0", **rate, "cpu-used": str(min(5, 7 - min(7, PRESETS.index(preset)))), "row-mt": "1"}
            return Encoding(container, "libvpx-vp9", "yuva420p" if alpha and not muxing else "yuv420p", options, muxing)
        case "av1":
            os.environ.setdefault("SVT_LOG", "0")  # or it prints a page of its settings
            # Its scale of quality runs to 63, and it takes a cap only beside one.
            rate = {"b": str(quality.bitrate)} if quality.bitrate else {"crf": str((quality.crf or DEFAULT_CRF) + 10)}
            return Encoding(
                container, "libsvtav1", "yuv420p", {"preset": str(12 - PRESETS.index(preset)), **rate}, muxing
            )
        case "prores":
            return Encoding(container, "prores_ks", "yuv422p10le", {"profile": "hq", **_PRORES_QUALITY})
        case "prores4444":
            pixels = "yuva444p10le" if alpha else "yuv444p10le"
            return Encoding(container, "prores_ks", pixels, {"profile": "4444", **_PRORES_QUALITY})
    return Encoding(container, "gif", "pal8", {}, even_size=False, clear_colour=alpha)


def copy_encoding(path: Path, quality: Quality, codec: str, *, alpha: bool) -> Encoding | None:
    """For video that is in `codec` already, by FFmpeg's name. None if the name or the flags call for another."""
    if codec == "ffv1":
        fits = _suffix(path) == ".mkv" and not quality.codec
        return encoding_for(path, Quality(lossless=True), alpha=alpha) if fits else None
    held = _EXTENSIONS.get(_suffix(path), ("", ()))[1]
    names = [name for name in held if name.startswith(codec) and quality.codec in (None, name)]
    encodings = (encoding_for(path, Quality(codec=name), alpha=alpha) for name in names)
    return None if quality.lossless else next((one for one in encodings if one.keeps_alpha == alpha), None)


def _suffix(path: Path) -> str:
    return ".mkv" if path == PIPE else path.suffix.lower()


def alpha_encoding_for(path: Path, quality: Quality) -> Encoding:
    """One that must keep alpha."""
    suffix = path.suffix.lower()
    if suffix not in (".mov", ".webm", ".mkv"):
        raise UnstillError(
            f"{path}: its extension is not that of a format that keeps alpha; use .mov, .webm, .mkv or .png"
        )
    return encoding_for(path, replace(quality, lossless=quality.lossless or suffix == ".mkv"), alpha=True)
