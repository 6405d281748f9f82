"""The container and options that each kind of stream needs."""

import errno
import os
import re
import shutil
from pathlib import Path

import certifi

from unstill.app.outputs.stream.packets import KEYFRAME_SECONDS, Muxer, Packet, StreamFormat
from unstill.app.outputs.targets import Target

TIMEOUT_MICROSECONDS = "3000000"
_LISTED_SEGMENTS = 6
_FLV = {"flvflags": "no_duration_filesize", "tcp_nodelay": "1"}
_TS = {"pkt_size": "1316"}  # seven transport packets fill an Ethernet frame


def open_network(target: Target, streams: StreamFormat) -> Muxer:
    # FFmpeg accepts any certificate unless told otherwise, and a wheel's build doesn't know where the system's are.
    verified = {"tls_verify": "1", "ca_file": os.environ.get("SSL_CERT_FILE") or certifi.where()}
    container, options = {
        "rtmp": ("flv", _FLV),
        "rtmps": ("flv", _FLV | verified),
        "rtsp": ("rtsp", {"rtsp_transport": "tcp", "timeout": TIMEOUT_MICROSECONDS}),
        "udp": ("mpegts", _TS),
        "srt": ("mpegts", _TS),
    }[target.kind]
    return Muxer(target.address, container, {"rw_timeout": TIMEOUT_MICROSECONDS, **options}, streams)


class Hls(Muxer):
    def __init__(self, target: Target, streams: StreamFormat) -> None:
        playlist = Path(target.address)
        for path in playlist.parent.iterdir():  # an earlier run's segments, or each restart would add to the folder
            if re.fullmatch(rf"{re.escape(playlist.stem)}-\d{{10}}\.ts(\.tmp)?", path.name):
                path.unlink()
        options = {
            "hls_time": str(KEYFRAME_SECONDS * 0.9),  # the least: a segment ends at the first keyframe after it
            "hls_list_size": str(_LISTED_SEGMENTS),
            "hls_flags": "delete_segments+temp_file+independent_segments+discont_start",
            "hls_start_number_source": "epoch",  # numbers go on rising after a restart, so players go on too
            "hls_segment_filename": f"{playlist.with_suffix('')}-%d.ts",
        }
        super().__init__(target.address, "hls", options, streams)
        self._folder, self._held = playlist.parent, 0

    def write(self, packet: Packet) -> None:
        if packet.is_key:  # a segment is about to be saved, and FFmpeg says nothing if it doesn't fit
            if shutil.disk_usage(self._folder).free < 2 * self._held:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            self._held = 0
        self._held += packet.size
        super().write(packet)
