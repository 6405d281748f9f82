"""Finding what doesn't belong in a scene, in each frame of a clip."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np

from unstill.app.kinds.models import load_model
from unstill.app.media.encode.codecs import PIPE, Encoding, alpha_encoding_for, encoding_for
from unstill.app.media.folders import with_contents
from unstill.app.media.model_files import is_model
from unstill.app.media.video.clip import Clip
from unstill.app.outputs.image_files import ImageFiles
from unstill.app.outputs.sequences import claiming_sequence, is_sequence
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sessions.file_loop import FileOutput, export_frames
from unstill.app.sessions.options import DetectOptions
from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target
from unstill.models.colour import WHITE_LUMA, to_rgb
from unstill.models.detect.detector import Detector
from unstill.models.errors import UnstillError
from unstill.models.footage import MIN_SIDE, Footage
from unstill.models.planes import BLACK_LUMA, Array, Layout
from unstill.models.reporter import Reporter
from unstill.models.settings import Media
from unstill.render.frame import Frame

_SPARE_FRAMES = 2  # a clip may hold this many more, or fewer, than it states


def write_detections(
    model: Media, source: Media, options: DetectOptions, path: Path, replace: Replace, reporter: Reporter
) -> Path:
    encoding = _encoding(path, options)
    footage, clip = _footage(model), _clip(source)
    inputs, count = with_contents([model, source]), clip.stated_frames + _SPARE_FRAMES
    with claiming(path) if encoding else claiming_sequence(path, count, replace=replace, inputs=inputs):
        if encoding:
            check_target(path, replace=replace, inputs=inputs)
        frames = _detected(Detector(footage, clip.format.layout), clip, options.cutout, reporter)
        output: FileOutput = ImageFiles(path) if encoding is None else VideoFile(path, clip.format, encoding)
        return export_frames(frames, clip.format, output, reporter)


def detections(model: Media, source: Media, reporter: Reporter, *, cutout: bool) -> Iterator[Array]:
    """For each frame, a mask of 0 and 255, or with `cutout` RGBA. All is checked before it returns."""
    footage, clip = _footage(model), _clip(source)
    frames = _detected(Detector(footage, clip.format.layout), clip, cutout, reporter)
    if cutout:
        return (np.dstack([frame.rgb, np.asarray(frame.alpha)]) for frame in frames)
    return ((frame.layout.luma(frame.yuv) == WHITE_LUMA) * np.uint8(255) for frame in frames)


def _encoding(path: Path, options: DetectOptions) -> Encoding | None:
    if path == PIPE:
        raise UnstillError("only `unstill export` writes to a pipe; name a file")
    if path.suffix.lower() != ".png":
        choose = alpha_encoding_for if options.cutout else encoding_for
        return choose(path, options.quality())
    if not is_sequence(path):
        raise UnstillError(f"{path}: there is an image for each frame, and this name holds one; put %05d in it")
    return None


def _footage(path: Media) -> Footage:
    if not is_model(path):
        raise UnstillError(f"{path}: this is not a model; make one of the empty scene with `unstill learn`")
    footage = load_model(path).contents().footage
    if footage is None:
        raise UnstillError(
            f"{path}: this model keeps no footage to compare with; use one from `unstill learn`, with no --method"
        )
    return footage


def _clip(path: Media) -> Clip:
    if is_model(path):
        raise UnstillError(f"{path}: this is a model or an archive, not a clip; give the model first, then a video")
    clip = Clip(path)
    layout = clip.format.layout
    if min(layout.width, layout.height) < MIN_SIDE:
        raise UnstillError(f"{path}: {layout.width}x{layout.height} is too small; use {MIN_SIDE} pixels a side or more")
    return clip


def _detected(detector: Detector, clip: Clip, cutout: bool, reporter: Reporter) -> Iterator[Frame]:
    layout = clip.format.layout
    for note in clip.notes:
        reporter.note(note)
    count = crowded = 0
    with closing(clip.frames()) as frames:
        for frame in reporter.track(frames, "Detecting", clip.stated_frames):
            alpha = detector.alpha(frame)
            count, crowded = count + 1, crowded + (cv2.countNonZero(alpha) > alpha.size / 2)
            yield Frame(frame, layout, to_rgb, alpha) if cutout else Frame(_mask(alpha, layout), layout, to_rgb)
    if count < clip.stated_frames - _SPARE_FRAMES:
        reporter.note(f"{clip.path}: it is damaged or cut short after {count} frames; only those are written")
    if crowded > count / 2:
        reporter.note(f"{clip.path}: most of it is unlike the model; check that both show one view in one light")


def _mask(alpha: Array, layout: Layout) -> Array:
    frame = layout.black()
    layout.luma(frame)[:] = np.where(alpha > 127, WHITE_LUMA, BLACK_LUMA)
    return frame
