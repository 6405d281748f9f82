"""The container and options that each kind of network stream needs."""

import os

import certifi

from unstill.app.outputs.stream.packets import Muxer, StreamFormat
from unstill.app.outputs.targets import Target

TIMEOUT_MICROSECONDS = "3000000"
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
