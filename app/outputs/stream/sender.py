"""What writes one target, in the child process behind a `SenderConnection`."""

from contextlib import suppress
from pathlib import Path

import av

from unstill.app.outputs.stream.backlog import Backlog
from unstill.app.outputs.stream.containers import open_network
from unstill.app.outputs.stream.hls import Hls
from unstill.app.outputs.stream.packets import Muxer, Packet, StreamFormat
from unstill.app.outputs.stream.recorder import Recorder
from unstill.app.outputs.targets import NETWORKS, Target
from unstill.app.system.files import naming_write_errors
from unstill.models.errors import UnstillError
from unstill.models.reporter import SILENT, Reporter

# RTMP's clock is 31 bits of milliseconds. A new connection starts it again before it runs out.
_RTMP_SECONDS = 24 * 86400


class ConnectionLostError(Exception):
    """Why a target took no packet, in words that hold no part of its address. It can start again at a keyframe."""


class Sender:
    def __init__(self, target: Target, streams: StreamFormat, reporter: Reporter = SILENT) -> None:
        self._target, self._streams, self._reporter = target, streams, reporter
        self._writer: Muxer | Recorder | None = None
        self._opened_at, self._backlog = 0, Backlog()

    def handle(self, packet: Packet | None) -> Exception | None:
        """Write a packet or, for None, close. Returns what went wrong."""
        try:
            if self._target.kind in NETWORKS:
                self._write(packet)
            else:
                with naming_write_errors(Path(self._target.name)):
                    self._write(packet)
        except (av.FFmpegError, OSError, UnstillError) as error:
            with suppress(av.FFmpegError, OSError):
                self._write(None)
            return error if isinstance(error, UnstillError) else ConnectionLostError(self._cause(error))
        return None

    def backlog(self) -> float:
        """For how many seconds the oldest packet that the server has yet to acknowledge has waited."""
        return self._backlog.seconds()

    def close(self) -> None:
        """The program has died, and may be started again."""
        if isinstance(self._writer, Hls):
            self._writer.ends = False
        self.handle(None)

    def _write(self, packet: Packet | None) -> None:
        if packet is not None:
            worn = (packet.index - self._opened_at) / self._streams.rate > _RTMP_SECONDS
            if worn and packet.is_key and self._target.kind.startswith("rtmp"):
                self._write(None)
            if self._writer is None:
                self._writer, self._opened_at = self._open(), packet.index
            self._writer.write(packet)
            self._backlog.add(packet.size)
        elif self._writer is not None:
            writer, self._writer = self._writer, None
            writer.close()

    def _open(self) -> Muxer | Recorder:
        if self._target.kind == "recording":
            return Recorder(self._target, self._streams, self._reporter)
        if self._target.kind == "hls":
            return Hls(Path(self._target.address), self._streams)
        return open_network(self._target, self._streams)

    def _cause(self, error: av.FFmpegError | OSError) -> str:
        cause = str(error.strerror).lower()  # the whole message would quote the address
        if self._target.kind.startswith("rtmp") and "input/output" in cause:
            suspects = "key, or its certificate is not trusted" if self._target.kind == "rtmps" else "key"
            return f"the server hung up; perhaps it refuses the {suspects}"
        return cause
