"""Why an encoder doesn't open. FFmpeg's error codes don't tell, so this reads its log."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import av
import av.logging
from av.codec.codec import UnknownCodecError

from unstill.app.system.log import log

# The first that fits is the cause: later lines, such as "No capable devices found", follow from it.
_CAUSES = {
    r"(?:Cannot load|DLL) \S+\.(?:dll|so)\b": "its driver is not installed",
    r"minimum required Nvidia driver for nvenc is ([\d.]+)": "its driver is too old, and {} or later is needed",
    r"required nvenc API version|Cannot load (?!optional)|failed to find function": "its driver is too old",
    r"(?:Width|Height) \d+ exceeds|Frame Dimension|resolution is unsupported": "it doesn't take this size",
    r"OpenEncodeSessionEx failed: (?:out of memory|incompatible client key)": "other programs are using it up",
    r"Cannot create compression session": "it is busy, or doesn't take this size",
    r"constant_bit_rate true is not supported": "it has no constant bitrate",
    r"unsupported device|Codec not supported|does not support NVENC|CreateComponent": "the GPU can't encode this",
    r"NO_DEVICE|No (?:CUDA )?capable devices|AMF failed to initialise": "there is no such GPU",
    r"MFX session": "there is no such GPU, or no driver",
}
_LISTENING = threading.Lock()


def refusal(codec: str, trial: Callable[[], str | None]) -> str | None:
    """In a few words, or None if the `trial` of that encoder neither raises nor returns a fault."""
    with _ffmpeg_log() as records:
        try:
            return trial()
        except UnknownCodecError:
            return "not in this FFmpeg"
        except (av.FFmpegError, ValueError) as error:
            last_resort = str(getattr(error, "strerror", error))
    # Other threads' lines may hold a camera's address.
    lines = [text.strip() for _, source, text in records if source in (codec, "AMF")]
    log.debug("%s did not open: %s", codec, lines)
    for pattern, cause in _CAUSES.items():
        if found := re.search(pattern, "\n".join(lines)):
            return cause.format(*found.groups())
    return next(filter(None, lines), last_resort).rstrip(".")


@contextmanager
def _ffmpeg_log() -> Iterator[list[tuple[int, str, str]]]:
    """The log is turned on for the whole process, so every thread's lines are caught, lest they be printed."""
    with _LISTENING, av.logging.Capture(local=False) as records:
        level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
        av.logging.set_level(av.logging.WARNING)
        av.logging.set_skip_repeated(False)
        try:
            yield records
        finally:
            av.logging.set_level(level)
            av.logging.set_skip_repeated(skips)
