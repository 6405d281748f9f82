"""The options of `play`, `export` and `detect`, and of the functions of the same names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from unstill.app.media.encode.codecs import CODECS, DEFAULT_CRF, DEFAULT_PRESET, PRESETS, Quality
from unstill.app.system import setting_types as typed
from unstill.app.system import units
from unstill.models.options import Options, option
from unstill.models.settings import MAX_SEED, Choice, File, Flag, Several, Switch, Text, Whole

EXPORT_SECONDS, EXPORT_SEED, BAKE_SECONDS = 60, 1, 180
MAX_JOBS = 256

RUN = "the run (times read as 90, 1:30 or 1h)"
_ENCODER, _SHARING, _TARGETS = "the encoder", "sharing the work", "where it goes"
_AUDIO = (
    "an audio file, a folder or an M3U or PLS playlist to repeat; a radio's URL; `source` for the clip's own; "
    "`microphone` or `microphone:NAME`; or `none`; give it again to mix more"
)
_LOSSLESS = Switch("lossless", False, "FFV1 in an .mkv, or a lossless .webp", flag=Flag(group=_ENCODER))
_HARDWARE = Switch("hardware", False, "use a hardware encoder, if there is one", flag=Flag(group=_ENCODER))
_TO = (
    "window (the default), browser, camera, null, a file to record, an .m3u8 playlist, or an rtmp, rtmps, rtsp, udp "
    "or srt URL, in which {NAME} stands for that environment variable; give it again for more"
)


class _AudioItem(File):
    """Python may give a table too."""

    def checked(self, value: object) -> Any:
        return value if isinstance(value, Mapping) else super().checked(value)


def _scheduler(text: str) -> str:
    if not re.fullmatch(r"(\w+://)?[\w.:\[\]-]+:\d+", text):
        raise ValueError("a scheduler's address has a host and a port; write it as tcp://HOST:8786")
    return text


def _seed(default: int | None, remark: str = "") -> Whole:
    return Whole("seed", default, f"each seed gives another scene{remark}", 0, MAX_SEED, flag=Flag(group=RUN))


@dataclass(frozen=True)
class EncoderOptions(Options):
    preset: str | None = option(
        Choice(
            "preset", None, f"x264's (default: {DEFAULT_PRESET}; live, ultrafast)", PRESETS, flag=Flag("P", _ENCODER)
        )
    )
    crf: int | None = option(
        Whole("crf", None, f"lower is higher quality (default: {DEFAULT_CRF})", 1, 51, flag=Flag("", _ENCODER, "rate"))
    )
    bitrate: int | None = option(
        Text("bitrate", None, "such as 6M or 6000k", "a bitrate", units.bit_rate, flag=Flag("B", _ENCODER, "rate"))
    )

    def quality(self) -> Quality:
        return Quality(self.preset, self.crf, self.bitrate)


@dataclass(frozen=True)
class ShowOptions(Options):
    size: tuple[int, int] | None = option(typed.size("size", "filled by the scene (default: its own)", RUN))
    fps: Fraction | None = option(typed.rate("fps", "frames a second (default: the scene's own)", RUN))
    as_shot: bool = option(Switch("as_shot", False, "neither stabilise a clip nor even out its exposure"))
    audio: tuple[object, ...] = option(
        Several(
            "audio",
            (),
            _AUDIO,
            _AudioItem("audio", None, "", "a source of audio", holds=(), otherwise="name"),
            flag=Flag("PATH"),
        )
    )


@dataclass(frozen=True)
class RunOptions(ShowOptions):
    start: Fraction = option(typed.time("start", 0, "how far into the scene to begin", RUN))
    duration: Fraction | None = option(typed.duration("duration", None, "default: for ever", RUN))

    def frame_count(self, rate: Fraction) -> int | None:
        return None if self.duration is None else max(1, round(self.duration * rate))


@dataclass(frozen=True)
class FrameOptions(RunOptions):
    """Of frames that have no deadline."""

    seed: int = option(_seed(EXPORT_SEED))
    loop: bool = option(
        Switch("loop", False, "make a seamless loop: the end runs into the start", flag=Flag(rivals="ends"))
    )
    continues: bool = option(
        Switch("continues", False, "go on from the clip's last frame", flag=Flag(rivals="ends", name="continue"))
    )


@dataclass(frozen=True)
class FileOptions(EncoderOptions):
    lossless: bool = option(_LOSSLESS)
    codec: str | None = option(
        Choice(
            "codec", None, f"{', '.join(CODECS)} (default: by the file's extension)", CODECS, flag=Flag("C", _ENCODER)
        )
    )
    hardware: bool = option(_HARDWARE)
    jobs: int = option(Whole("jobs", 1, "processes on this machine", 1, MAX_JOBS, flag=Flag("", _SHARING, "workers")))
    cluster: str | None = option(
        Text(
            "cluster",
            None,
            "a Dask scheduler, such as tcp://HOST:8786",
            "an address",
            _scheduler,
            flag=Flag("ADDRESS", _SHARING, "workers"),
        )
    )

    def quality(self) -> Quality:
        return replace(super().quality(), lossless=self.lossless, codec=self.codec, hardware=self.hardware)


@dataclass(frozen=True)
class ExportOptions(FileOptions, FrameOptions):
    duration: Fraction | None = option(typed.duration("duration", None, f"default: {EXPORT_SECONDS} s", RUN))
    bake: Fraction | None = option(
        typed.duration("bake", None, "draw only this much, such as 3m, and copy the rest from it", RUN)
    )


@dataclass(frozen=True)
class BakeOptions(FileOptions, ShowOptions):
    duration: Fraction | None = option(
        typed.duration("duration", None, f"how much to draw (default: {BAKE_SECONDS // 60}m)", RUN)
    )
    seed: int = option(_seed(EXPORT_SEED))


@dataclass(frozen=True)
class LiveOptions(EncoderOptions, RunOptions):
    seed: int | None = option(_seed(None, " (default: a fresh one)"))
    to: tuple[str, ...] = option(
        Several("to", (), _TO, Text("to", None, "", "a target"), flag=Flag("TARGET", _TARGETS))
    )
    rotate: int | None = option(
        Text(
            "rotate",
            None,
            "keep each recorded file under this size, such as 2GB",
            "a size",
            units.file_size,
            flag=Flag("SIZE", _TARGETS),
        )
    )
    keep: int | None = option(
        Whole(
            "keep",
            None,
            "with --rotate, delete all but this run's newest N files",
            1,
            10**9 - 1,
            flag=Flag(group=_TARGETS),
        )
    )
    fullscreen: bool = option(Switch("fullscreen", False, "fill the main monitor, and hide the cursor"))
    monitor: int | None = option(Whole("monitor", None, "fill this monitor; the main one is 0", 0, 63))
    stats: Path | None = option(
        File("stats", None, "write the frame counts at the end", holds=(), flag=Flag("FILE.json"))
    )
    hardware: bool = option(_HARDWARE)

    def quality(self) -> Quality:
        return replace(super().quality(), hardware=self.hardware)


@dataclass(frozen=True)
class DetectOptions(EncoderOptions):
    cutout: bool = option(Switch("cutout", False, "write the clip with alpha, not white on black"))
    lossless: bool = option(_LOSSLESS)

    def quality(self) -> Quality:
        return replace(super().quality(), lossless=self.lossless)
