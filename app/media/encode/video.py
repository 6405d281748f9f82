"""Handing NV12 frames, and any alpha, to FFmpeg's encoders, tagged as what they are."""

from collections.abc import Mapping

import av
from av.container import OutputContainer

from unstill.app.media.video.normaliser import plane_rows
from unstill.models.model import Format
from unstill.models.planes import Array, Layout

BT709, LIMITED_RANGE = 1, 1


def add_video_stream(
    container: OutputContainer, format_: Format, codec: str, pixels: str, options: Mapping[str, str]
) -> av.VideoStream:
    stream = container.add_stream(codec, format_.rate, dict(options))
    assert isinstance(stream, av.VideoStream)
    context = stream.codec_context
    context.width, context.height, context.pix_fmt = format_.layout.width, format_.layout.height, pixels
    context.sample_aspect_ratio = format_.pixel_aspect
    context.time_base = 1 / format_.rate
    context.colorspace = context.color_primaries = context.color_trc = BT709
    context.color_range = LIMITED_RANGE
    context.thread_type = "AUTO"
    return stream


def video_frame(frame: Array, layout: Layout, index: int, alpha: Array | None = None) -> av.VideoFrame:
    luma, chroma = layout.luma(frame), layout.chroma(frame)
    planes = (luma, chroma) if alpha is None else (luma, chroma[..., 0], chroma[..., 1], alpha)
    result = av.VideoFrame(layout.width, layout.height, "nv12" if alpha is None else "yuva420p")
    for plane, rows in zip(result.planes, planes, strict=True):
        rows = rows.reshape(len(rows), -1)
        plane_rows(plane)[:, : rows.shape[1]] = rows
    result.pts = index
    result.colorspace = result.color_primaries = result.color_trc = BT709
    result.color_range = LIMITED_RANGE
    return result
