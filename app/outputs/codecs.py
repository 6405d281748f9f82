"""Which container, codec and options a file's name and the encoder's flags ask for."""

from dataclasses import dataclass, field
from pathlib import Path

from unstill.models.errors import UnstillError

PRESETS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow")
DEFAULT_PRESET, DEFAULT_CRF = "veryfast", 20
_CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska"}


@dataclass(frozen=True)
class Quality:
    """The encoder's flags."""

    preset: str | None = None
    crf: int | None = None
    bitrate: int | None = None
    lossless: bool = False


@dataclass(frozen=True)
class Encoding:
    container: str
    codec: str
    pixels: str
    options: dict[str, str]
    container_options: dict[str, str] = field(default_factory=dict)
    even_size: bool = True


def encoding_for(path: Path, quality: Quality) -> Encoding:
    container = _CONTAINERS.get(path.suffix.lower())
    if container is None:
        raise UnstillError(f"{path}: its ending names no format that is written; use {', '.join(_CONTAINERS)} or .png")
    if quality.lossless:
        return _lossless(path, "yuv420p")
    options = {"preset": quality.preset or DEFAULT_PRESET}
    if quality.bitrate is None:
        options["crf"] = str(quality.crf or DEFAULT_CRF)
    else:
        options |= {"b": str(quality.bitrate), "maxrate": str(quality.bitrate), "bufsize": str(quality.bitrate)}
    # With the index at the front, a browser starts playing before the download ends.
    return Encoding(container, "libx264", "nv12", options, {} if container == "matroska" else {"movflags": "faststart"})


def alpha_encoding_for(path: Path, quality: Quality) -> Encoding:
    suffix = path.suffix.lower()
    if suffix not in (".mov", ".webm", ".mkv"):
        raise UnstillError(f"{path}: its ending names no format that keeps alpha; use .mov, .webm, .mkv or .png")
    if quality.lossless or suffix == ".mkv":
        return _lossless(path, "yuva420p")
    if suffix == ".mov":
        # A fixed quantiser skips the encoder's search for one, which is most of its time.
        return Encoding("mov", "prores_ks", "yuva444p10le", {"profile": "4444", "global_quality": "472"})
    rate = {"b": str(quality.bitrate)} if quality.bitrate else {"b": "0", "crf": str(quality.crf or DEFAULT_CRF)}
    return Encoding("webm", "libvpx-vp9", "yuva420p", {**rate, "cpu-used": "5", "row-mt": "1"})


def _lossless(path: Path, pixels: str) -> Encoding:
    if path.suffix.lower() != ".mkv":
        raise UnstillError(f"{path}: --lossless writes FFV1, which needs Matroska; end the name with .mkv")
    return Encoding("matroska", "ffv1", pixels, {"level": "3", "slices": "4"}, even_size=False)
