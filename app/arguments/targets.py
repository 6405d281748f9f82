"""The flags of live outputs and of audio. Like the rest of the grammar, it imports nothing heavy."""

import argparse
import re

_TARGETS = (
    "window (the default), browser, camera, null, a file to record, an .m3u8 playlist, or an rtmp, rtmps, rtsp, udp "
    "or srt URL, in which {NAME} stands for that environment variable; give it again for more"
)


def add_target_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where it goes").add_argument
    add("--to", action="append", metavar="TARGET", help=_TARGETS)
    add("--rotate", type=_file_size, metavar="SIZE", help="keep each recorded file under this size, such as 2GB")
    add("--keep", type=_file_count, metavar="N", help="with --rotate, delete all but this run's newest N files")


def add_audio_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--audio", metavar="PATH", help="a sound file or folder to repeat; `source` for the clip's own")


def _file_size(text: str) -> int:
    found = re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?) ?([kmg])b?", text.strip().lower())
    size = round(float(found[1]) * {"k": 1e3, "m": 1e6, "g": 1e9}[found[2]]) if found else 0
    if size < 10**5:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size of 100kB or more; write it as 500MB or 2GB")
    return size


def _file_count(text: str) -> int:
    if not re.fullmatch(r"[1-9]\d{0,8}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)
