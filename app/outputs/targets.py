"""What each `--to` means. An address may hold a key, so only a target's `name` is ever shown or saved."""

import os
import re
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, urlsplit

from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target, naming_write_errors
from unstill.app.system.log import keep_secret
from unstill.models.errors import UnstillError

BROWSER_PORT = 8642
NETWORKS = ("rtmp", "rtmps", "rtsp", "udp", "srt")
RECORDING_EXTENSIONS = (".mkv", ".mp4", ".mov", ".ts")


@dataclass(frozen=True)
class Target:
    kind: str  # window, null, browser, camera, recording, hls, or one of NETWORKS
    name: str
    address: str = field(default="", repr=False)  # a URL, a path, a port or a device
    rotate: int | None = None  # the most bytes in one recorded file
    keep: int | None = None  # the most recorded files


def read_targets(texts: Sequence[str], rotate: int | None = None, keep: int | None = None) -> list[Target]:
    targets = list(dict.fromkeys(_target(text, rotate, keep) for text in texts))
    if keep and not rotate:
        raise UnstillError("--keep counts the files that --rotate makes; add a size, such as --rotate 2GB")
    if rotate and not any(target.kind == "recording" for target in targets):
        raise UnstillError("--rotate is for recordings; add one, such as --to show-%Y%m%d-%H%M%S.mkv")
    return targets


def claim_files(targets: Iterable[Target], claims: ExitStack) -> None:
    for target in targets:
        path = Path(target.address)
        if target.kind == "hls":
            with naming_write_errors(path):
                path.parent.mkdir(parents=True, exist_ok=True)
        # A name with the time in it is shared by nobody: each file takes a free one.
        if target.kind == "hls" or (target.kind == "recording" and timestamped(path) == path):
            claims.enter_context(claiming(Path(os.path.realpath(path))))


def check_files(targets: Iterable[Target], *, replace: Replace, inputs: Sequence[object]) -> None:
    for target in targets:
        path = Path(target.address)
        if target.kind == "hls":
            from unstill.app.outputs.stream.hls import MediaPlaylist  # kept off a window's way to its first frame

            check_target(path, replace=MediaPlaylist.read(path) is not None or replace, inputs=inputs)
        elif target.kind == "recording":
            stamped = timestamped(path)
            check_target(stamped, replace=stamped != path or replace, inputs=inputs)


def timestamped(path: Path) -> Path:
    """`path`, with the local time for any %Y, %m, %d, %H, %M and %S in its name."""
    now = time.localtime()
    return path.with_name(re.sub("%[YmdHMS]", lambda code: time.strftime(code[0], now), path.name))


def _target(text: str, rotate: int | None, keep: int | None) -> Target:
    word, _, detail = text.partition(":")
    if detail.startswith("//"):
        return _network(word.lower(), detail)
    if text in ("window", "null") or word == "camera":
        return Target(word, text, detail)
    if word == "browser":
        if detail and not (re.fullmatch("[0-9]{1,5}", detail) and 0 < int(detail) < 2**16):
            raise UnstillError(f"--to {text}: this is not a port; write it as browser:{BROWSER_PORT}")
        return Target(word, word, detail or str(BROWSER_PORT))
    extension = Path(text).suffix.lower()
    if extension == ".m3u8":
        if re.search(r"%\d*[dv]", str(Path(text).absolute())):
            raise UnstillError(f"{text}: FFmpeg would read the % in this path as a pattern; choose one without it")
        return Target("hls", text, str(Path(text).absolute()))
    if extension in RECORDING_EXTENSIONS:
        return Target("recording", text, str(Path(text).absolute()), rotate, keep)
    shown = re.sub("/.*", "/...", text)  # it may be a URL that has lost its scheme
    files = ", ".join(RECORDING_EXTENSIONS)
    raise UnstillError(f"--to {shown}: no such target; use window, browser, camera, null, a URL, or {files} or .m3u8")


def _network(scheme: str, rest: str) -> Target:
    if scheme not in NETWORKS:
        raise UnstillError(f"--to {scheme}://...: nothing is sent by this protocol; use {', '.join(NETWORKS)}")
    try:
        parts = urlsplit(rest)
        whole = parts.hostname and (parts.port or scheme not in ("udp", "srt"))
    except ValueError:
        whole = False
    if not whole:
        raise UnstillError(f"--to {scheme}://...: its host or port is missing or wrong; write {scheme}://HOST:PORT")
    name = f"{scheme}://{parts.netloc.rpartition('@')[2]}"

    def variable(found: re.Match[str]) -> str:
        if not (value := os.environ.get(found[1], "").strip()):
            raise UnstillError(f"{name}: the environment variable {found[1]} is not set; set it to the stream key")
        return value if scheme.startswith("rtmp") else quote(value, safe="")  # an RTMP key may bring its own query

    keep_secret(address := scheme + ":" + re.sub(r"\{(\w+)\}", variable, rest))
    return Target(scheme, name, address)
