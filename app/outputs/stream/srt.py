"""SRT through the system's FFmpeg, since PyAV's wheels are built without it."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import av

from unstill.app.outputs.stream.containers import TIMEOUT_MICROSECONDS
from unstill.app.outputs.stream.packets import Muxer, Packet, StreamFormat
from unstill.app.outputs.stream.sender import ConnectionLostError
from unstill.app.outputs.targets import Target
from unstill.app.system.child import reap, start_process
from unstill.app.system.installers import system_remedy
from unstill.models.errors import UnstillError

_SECRET_OPTIONS = ("streamid=", "passphrase=")


def pyav_has_srt() -> bool:
    return "--enable-libsrt" in av._core.library_meta["libavformat"]["configuration"]


def ffmpeg_with_srt() -> str:
    program = shutil.which("ffmpeg")
    if program and b"srt" in subprocess.run([program, "-protocols"], capture_output=True, check=False).stdout.split():
        return program
    # Homebrew's `ffmpeg` is a slim build, and it leaves the full one off the PATH.
    brew = "ffmpeg-full && brew link --force --overwrite ffmpeg-full"
    how = system_remedy(apt="ffmpeg", brew=brew, winget="Gyan.FFmpeg")
    raise UnstillError(f"SRT needs an FFmpeg with libsrt on PATH; install one, {how}")


class FfmpegConnection:
    def __init__(self, target: Target, streams: StreamFormat) -> None:
        self._program, self._streams = ffmpeg_with_srt(), streams
        place, _, query = target.address.partition("?")
        options = query.split("&")
        self._url = f"{place}?{'&'.join(option for option in options if not option.startswith(_SECRET_OPTIONS))}"
        self._secrets = "".join(f"{unquote(option)}\n" for option in options if option.startswith(_SECRET_OPTIONS))
        if self._secrets and sys.platform == "win32":
            cause = "on Windows, FFmpeg would show its streamid or passphrase to other programs"
            raise UnstillError(f"{target.name}: {cause}; send udp:// to srt-live-transmit instead")
        self._child: subprocess.Popen[bytes] | None = None

    def write(self, packet: Packet) -> bool:
        try:
            if self._child is None:
                self._start()
            self._muxer.write(packet)
        except (av.FFmpegError, OSError):
            self.kill()
            self.close()
            raise ConnectionLostError("the receiver is absent, or refuses the stream") from None
        return self._connected.is_set()

    def backlog(self) -> float:
        """SRT drops what is late, and gives up on a receiver that doesn't answer."""
        return 0

    def close(self) -> None:
        if (child := self._child) is not None:
            assert child.stdin
            with suppress(av.FFmpegError, OSError):
                self._muxer.close()
                child.stdin.close()
                child.wait()
            reap(child)
            self._child = None

    def kill(self) -> None:
        if (child := self._child) is not None:
            child.kill()

    def _start(self) -> None:
        command = [self._program, "-nostats", "-nofind_stream_info", "-f", "nut", "-i", "pipe:0", "-c", "copy"]
        command += ["-f", "mpegts", "-flush_packets", "1", "-rw_timeout", TIMEOUT_MICROSECONDS]
        inherited = []
        try:
            if self._secrets:  # anyone can read a command line, so these go as a preset, through a pipe
                reading, writing = os.pipe()
                inherited.append(reading)
                with os.fdopen(writing, "w") as preset:
                    preset.write(self._secrets)
                command += ["-fpre", f"/dev/fd/{reading}"]
            pipes: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "pass_fds": inherited}
            child = start_process([*command, self._url], **pipes)
        finally:
            for descriptor in inherited:
                os.close(descriptor)
        assert child.stdin
        self._muxer, self._connected = Muxer(child.stdin, "nut", {}, self._streams), threading.Event()
        self._child = child
        threading.Thread(target=_listen, args=(child, self._connected), name="ffmpeg", daemon=True).start()


def _listen(child: subprocess.Popen[bytes], connected: threading.Event) -> None:
    """FFmpeg describes its output once it has connected."""
    assert child.stderr
    with child.stderr as lines:
        for line in lines:
            if line.startswith(b"Output #0"):
                connected.set()
