"""Handing NV12 frames, and any alpha, to FFmpeg's encoders, tagged as what they are."""

from collections.abc import Iterator
from contextlib import contextmanager

import av
import numpy as np
from av.container import OutputContainer

from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.video.rows import plane_rows
from unstill.app.system.log import log
from unstill.models.errors import UnfitInputError
from unstill.models.memory_limit import memory_limit_remedy
from unstill.models.model import Format
from unstill.models.planes import Array, Layout

BT709, LIMITED_RANGE = 1, 1


def add_video_stream(container: OutputContainer, format_: Format, encoding: Encoding) -> av.VideoStream:
    stream = container.add_stream(encoding.codec, format_.rate)
    assert isinstance(stream, av.VideoStream)
    _set_up(stream.codec_context, format_, encoding, "AUTO")
    return stream


def add_copied_stream(
    container: OutputContainer, template: av.VideoStream, format_: Format, encoding: Encoding
) -> av.VideoStream:
    """For packets from `template`, which has that format and was encoded so."""
    stream = container.add_stream_from_template(template, opaque=True)
    stream.time_base = 1 / format_.rate
    stream.codec_context.framerate = format_.rate
    stream.codec_context.sample_aspect_ratio = format_.pixel_aspect
    if encoding.tag:
        stream.codec_context.codec_tag = encoding.tag
    elif encoding.codec == "prores_ks":  # whose tag tells its profile
        stream.codec_context.codec_tag = template.codec_context.codec_tag
    if encoding.keeps_alpha and encoding.codec == "libvpx-vp9":
        stream.metadata["alpha_mode"] = "1"
    return stream


def open_encoder(format_: Format, encoding: Encoding, threads: str = "SLICE") -> av.VideoCodecContext:
    """With no container. By default its threads share each frame: one for each frame would add as many of delay."""
    context = av.CodecContext.create(encoding.codec, "w")
    assert isinstance(context, av.VideoCodecContext)
    _set_up(context, format_, encoding, threads)
    context.open()
    return context


@contextmanager
def naming_encoder_errors() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        cause = f"the encoder refused it ({error.strerror})"
        raise UnfitInputError(
            f"{cause}; {memory_limit_remedy() or 'try another --size, --fps or --bitrate'}"
        ) from error


def _set_up(context: av.VideoCodecContext, format_: Format, encoding: Encoding, threads: str) -> None:
    width, height = format_.layout.width, format_.layout.height
    log.debug(
        "Encoder %s: %dx%d %s at %s, %s", encoding.codec, width, height, encoding.pixels, format_.rate, encoding.options
    )
    context.width, context.height, context.pix_fmt = width, height, encoding.pixels
    context.framerate, context.time_base = format_.rate, 1 / format_.rate
    context.sample_aspect_ratio = format_.pixel_aspect
    if not encoding.pixels.startswith(("yuvj", "bgra")):  # JPEG and WebP have colours of its own
        context.colorspace = context.color_primaries = context.color_trc = BT709
        context.color_range = LIMITED_RANGE
    if encoding.tag:
        context.codec_tag = encoding.tag
    context.thread_type, context.options = threads, dict(encoding.options)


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


def rgba_frame(rgb: Array, index: int, alpha: Array | None) -> av.VideoFrame:
    """For an encoder that has colours of its own."""
    opaque = np.full(rgb.shape[:2], 255, np.uint8)
    result = av.VideoFrame.from_ndarray(np.dstack([rgb[..., ::-1], opaque if alpha is None else alpha]), "bgra")
    result.pts = index
    return result
