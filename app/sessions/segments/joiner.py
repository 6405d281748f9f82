"""From segments to one file. The video's packets are copied, and the audio is encoded here, once, so has no joins."""

from __future__ import annotations  # packets are generic only in PyAV's stubs

import threading
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av
from av.container import InputContainer, OutputContainer

from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import AudioEncoder, add_audio_stream
from unstill.app.media.encode.video import add_copied_stream
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.system.files import open_input
from unstill.models.errors import UnstillError
from unstill.models.reporter import Reporter


def join(
    paths: Sequence[Path],
    draft: Path,
    spec: ExportSpec,
    audio: Audio | None,
    comment: str | None,
    stop: threading.Event,
    reporter: Reporter,
) -> int:
    """Returns the number of frames."""
    encoding, rate, count = spec.encoding, spec.format.rate, 0
    with av.open(str(draft), "w", encoding.container, container_options=encoding.container_options) as container:
        if comment:
            container.metadata["comment"] = comment
        stream, delay = _add_stream_like(paths[0], container, spec)
        encoder = audio and AudioEncoder(add_audio_stream(container, encoding.codec), audio, rate)
        for path, segment in zip(reporter.track(paths, "Joining", len(paths)), spec.segments(), strict=False):
            if stop.is_set():
                raise KeyboardInterrupt
            for packet, place in _packets(path, encoding.container, rate):
                if (frame := spec.drawn(segment).start + place) not in segment:
                    continue
                # Counted in frames, so that no rounding adds up.
                packet.stream, packet.time_base = stream, 1 / rate
                packet.pts, packet.dts, packet.duration = frame, count - delay, 1
                container.mux(packet)
                if encoder:
                    container.mux(encoder.through(count))
                count += 1
            if count != segment.stop and not path.stem.endswith(".partial"):
                raise _damaged(path)
        if encoder:
            container.mux(encoder.finish())
    return count


def _add_stream_like(path: Path, container: OutputContainer, spec: ExportSpec) -> tuple[av.VideoStream, int]:
    """Also returns by how many frames decoding runs ahead of showing."""
    with open_input(path) as file, _opened(file, path, spec.encoding.container) as segment:
        template = segment.streams.video[0]
        return add_copied_stream(container, template, spec.format, spec.encoding), template.codec_context.reorder_depth


def _packets(path: Path, container: str, rate: Fraction) -> Iterator[tuple[av.Packet[av.VideoStream], int]]:
    """In the order of decoding, each with its frame's number in the file."""
    with open_input(path) as file, _opened(file, path, container) as segment:
        try:
            for packet in segment.demux(segment.streams.video[0]):
                if packet.pts is not None:
                    yield packet, round(packet.pts * packet.time_base * rate)
        except av.FFmpegError as error:
            raise _damaged(path) from error


def _opened(file: BinaryIO, path: Path, container: str) -> InputContainer:
    try:
        return av.open(file, "r", container)
    except (av.FFmpegError, OSError) as error:
        raise _damaged(path) from error


def _damaged(path: Path) -> UnstillError:
    return UnstillError(f"{path}: this segment is damaged; delete it, and give the same command again")
