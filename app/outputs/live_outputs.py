"""From targets to outputs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio
from unstill.app.media.baked.plan import CopyPlan
from unstill.app.media.encode.audio import BIT_RATE
from unstill.app.media.encode.codecs import DEFAULT_CRF, Quality
from unstill.app.media.encode.live import RateControl, usual_bit_rate
from unstill.app.media.encode.video import naming_encoder_errors
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.stats import OutputStats
from unstill.app.outputs.stream.broadcast import Broadcast, PacketSource
from unstill.app.outputs.stream.connections import Connection, SenderConnection
from unstill.app.outputs.stream.packet_copier import PacketCopier
from unstill.app.outputs.stream.packet_queue import PacketQueue
from unstill.app.outputs.stream.packets import StreamFormat
from unstill.app.outputs.stream.srt import FfmpegConnection, pyav_has_srt
from unstill.app.outputs.targets import NETWORKS, Target
from unstill.models.model import Format
from unstill.models.reporter import Reporter

LIVE_PRESET = "ultrafast"
# How much may wait: for someone who watches, for an encoder, for a network and for a disk.
VIEWER_SECONDS, _ENCODER_SECONDS, _NETWORK_SECONDS, _DISK_SECONDS = 0.15, 0.5, 3, 20


def rate_control_for(target: Target, targets: Sequence[Target], quality: Quality, format_: Format) -> RateControl:
    """RTMP always has a constant bitrate. With no flag to say otherwise, all share it as soon as one target streams."""
    streaming = any(other.kind in (*NETWORKS, "hls") for other in targets)
    if quality.bitrate or target.kind.startswith("rtmp") or (streaming and quality.crf is None):
        return replace(_constant_quality(quality), crf=None, bit_rate=quality.bitrate or usual_bit_rate(format_))
    return _constant_quality(quality)


def _constant_quality(quality: Quality) -> RateControl:
    return RateControl(quality.preset or LIVE_PRESET, quality.crf or DEFAULT_CRF, hardware=quality.hardware)


def open_frame_queues(
    targets: Sequence[Target],
    format_: Format,
    quality: Quality,
    audio: Audio | None,
    reporter: Reporter,
    plan: CopyPlan | None = None,
) -> Iterator[FrameQueue]:
    """One at a time, so that the caller can close those before one that fails. Streams and files copy any `plan`.

    What handles pixels is imported only when it is needed, so that a machine with no OpenGL can copy.
    """
    sharing = defaultdict(list)
    with naming_encoder_errors():
        for target in targets:
            if target.kind == "browser":
                from unstill.app.outputs.browser.output import Browser
                from unstill.app.outputs.browser.page import LonePage

                page, stats = LonePage(int(target.address)), OutputStats(target.name, reporter)
                browser = Browser(page, format_, _constant_quality(quality), audio, stats, reporter)
                reporter.note(f"Watch it at {page.url}")
                yield FrameQueue(browser, format_.rate, VIEWER_SECONDS)
            elif target.kind == "camera":
                from unstill.app.outputs.virtual_camera import VirtualCamera

                camera = VirtualCamera(target.address, format_, OutputStats(target.name, reporter))
                yield FrameQueue(camera, format_.rate, VIEWER_SECONDS)
            else:
                sharing[plan or rate_control_for(target, targets, quality, format_)].append(target)
        for shared, group in sharing.items():
            source = _packet_source(shared, format_, audio, reporter)
            layout = format_.layout
            streams = StreamFormat(layout.width, layout.height, format_.rate, SAMPLE_RATE, source.bit_rate, BIT_RATE)
            # SRT first: it alone can be refused, and no child has been started by then.
            packet_queues = [
                _packet_queue(target, streams, reporter) for target in sorted(group, key=lambda t: t.kind != "srt")
            ]
            yield FrameQueue(Broadcast(source, packet_queues), format_.rate, _ENCODER_SECONDS)


def _packet_source(
    shared: CopyPlan | RateControl, format_: Format, audio: Audio | None, reporter: Reporter
) -> PacketSource:
    if isinstance(shared, CopyPlan):
        return PacketCopier(shared, audio)
    from unstill.app.outputs.stream.packet_encoder import PacketEncoder

    return PacketEncoder(format_, shared, audio, reporter)


def _packet_queue(target: Target, streams: StreamFormat, reporter: Reporter) -> PacketQueue:
    connection: Connection
    if target.kind == "srt" and not pyav_has_srt():
        connection = FfmpegConnection(target, streams)
    else:
        connection = SenderConnection(target, streams, reporter)
    remote = target.kind in NETWORKS
    room = max(2, round((_NETWORK_SECONDS if remote else _DISK_SECONDS) * streams.rate))
    return PacketQueue(connection, OutputStats(target.name, reporter), room, retries=remote)
