"""From a clip to a scene model."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from fractions import Fraction
from typing import Any

import numpy as np

from unstill.app.kinds.models import model_bytes, model_from_bytes
from unstill.app.kinds.scene.alpha_frames import colour_and_alpha, transparent_pixels
from unstill.app.kinds.scene.audio import packets_of
from unstill.app.kinds.scene.descriptor import DEFAULT_METHOD, METHODS, LearnOptions
from unstill.app.kinds.scene.frame_choice import check_length, choose_frames, frame_at, last_frames, long_count
from unstill.app.media.encode import footage as storing
from unstill.app.media.encode.footage import Lossless
from unstill.app.media.model_files import is_model
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.frame_memory import allocate
from unstill.app.media.video.stored_footage import StoredFootage
from unstill.app.system.units import clock
from unstill.models.corrections.correct import correct
from unstill.models.errors import UnstillError, error_context
from unstill.models.footage import MIN_SIDE, ArrayFootage, Footage
from unstill.models.model import ModelData
from unstill.models.planes import Array, Layout, covering, resized
from unstill.models.reporter import Reporter
from unstill.models.scene.alpha.extraction import lift
from unstill.models.scene.alpha.matte import BACKDROPS, Matte, alpha_frame, lay_on_backdrop
from unstill.models.scene.alpha.model import AlphaScene
from unstill.models.scene.shot import Shot
from unstill.models.settings import Media

WORTH_LENGTHENING = 1.2  # times as many frames


def make(inputs: Sequence[Media], options: LearnOptions, reporter: Reporter) -> ModelData:
    if is_model(inputs[0]):
        raise UnstillError(f"{inputs[0]}: this is a model or an archive, not a clip; give a video file")
    return learn_clip(inputs[0], options, reporter)


def learn_clip(path: Media, options: LearnOptions, reporter: Reporter) -> ModelData:
    """From a few seconds. If those leave a fault or a repeat, then from up to 30 s, unless that proves worse."""
    model = _learned(path, options, read_shot(path, options, reporter), reporter)
    info = model.info()
    if not info.get("advice") or options.duration is not None or options.continues:
        return model
    clip, layout = Clip(path), model.format.layout
    left = clip.stated_frames - round((options.start or 0) * clip.format.rate)
    if min(left, long_count(layout, clip.format.rate)) < WORTH_LENGTHENING * info["frames"]:
        return model
    model = model_from_bytes(model_bytes(model), str(path))  # its decoded frames would take the room of the longer ones
    try:
        chosen = _chosen(clip, layout, options, reporter, long=True)
        if len(chosen) < WORTH_LENGTHENING * info["frames"]:
            return model
        reporter.note(f"{path}: more footage may help, so a longer time range is tried")
        longer = _learned(path, options, _shot(clip, layout, chosen, options, reporter), reporter)
        if _shortfall(longer.info()) <= _shortfall(info):
            return longer
        reporter.note(f"{path}: the longer time range is no better, so the first is kept")
    except UnstillError as error:
        reporter.note(f"{error}. The first time range is kept")
    return model


def _learned(path: Media, options: LearnOptions, shot: Shot, reporter: Reporter) -> ModelData:
    with error_context(path):
        model = METHODS[options.method](shot, reporter)
    return model if shot.matte is None else AlphaScene.of(model, shot.matte)


def _shortfall(info: dict[str, Any]) -> tuple[int, float]:
    """Clean first."""
    return len(info["faults"]), -(info["repeats_after"] or math.inf)


def read_shot(path: Media, options: LearnOptions, reporter: Reporter) -> Shot:
    """The usual time range of the clip, as it will be stored."""
    clip = Clip(path)
    for note in clip.notes:
        reporter.note(note)
    layout = clip.format.layout if options.size is None else Layout(*(side - side % 2 for side in options.size))
    if min(layout.width, layout.height) < MIN_SIDE:
        raise UnstillError(f"{path}: {layout.width}x{layout.height} is too small; use {MIN_SIDE} pixels a side or more")
    if options.only_moving and options.method != DEFAULT_METHOD:
        raise UnstillError(f"{path}: --only-moving needs alpha, which the {options.method} method drops; leave one out")
    return _shot(clip, layout, _chosen(clip, layout, options, reporter), options, reporter)


def _chosen(clip: Clip, layout: Layout, options: LearnOptions, reporter: Reporter, *, long: bool = False) -> range:
    if options.continues:
        return last_frames(clip, layout, reporter)
    return choose_frames(clip, layout, options.start, options.duration, reporter, _still(clip, options), long=long)


def _still(clip: Clip, options: LearnOptions) -> int | None:
    return None if options.still is None or options.continues else frame_at(clip, options.still)


def _shot(clip: Clip, layout: Layout, chosen: range, options: LearnOptions, reporter: Reporter) -> Shot:
    path, rate, still = clip.path, clip.format.rate, _still(clip, options)
    mask = None if options.mask is None else _read_mask(options.mask, clip.format.layout, layout)
    with error_context(path):
        footage, alphas = _read_footage(clip, chosen, layout, reporter)
    start, end = float(chosen.start / rate), float((chosen.start + len(footage)) / rate)
    reporter.note(f"{path}: learning from {clock(start)} to {clock(end)} ({len(footage)} frames)")
    if not options.as_shot and alphas is None:  # what has alpha is drawn or keyed, and has no background to go by
        with error_context(path):
            corrected = correct(footage.frames(), layout, float(rate), reporter, keep_last=options.continues)
        for note in corrected.notes:
            reporter.note(f"{path}: {note}")
        if corrected.changed:
            footage = ArrayFootage(layout, footage.frames())  # the clip's own packets no longer match
            mask = None if mask is None else corrected.mask(mask)
    if options.only_moving and alphas is not None:
        reporter.note(f"{path}: it has alpha of its own, which is kept; --only-moving changes nothing")
    elif options.only_moving:
        with error_context(path):
            footage, alphas = ArrayFootage(layout, footage.frames()), allocate(len(footage), layout)
            lift(footage.frames(), alphas, layout, mask, reporter)
    matte = None if alphas is None else _matte(footage, alphas, rate, path, options.method, reporter)
    # A continuation is cut to from the clip itself, where any loss would show.
    lossless = Lossless.WANTED if options.continues else Lossless.IF_SMALL if matte else Lossless.NEVER
    footage = _stored(footage, rate, path, reporter, lossless)
    still = None if still is None else min(still - chosen.start, len(footage) - 1)  # a clip may end before it says
    pixel_aspect = clip.format.pixel_aspect if layout == clip.format.layout else Fraction(1)
    audio = packets_of(path, start, end - start)
    return Shot(footage, rate, start, pixel_aspect, mask, options.continues, matte, still, audio)


def _matte(
    footage: Footage, alphas: Array, rate: Fraction, path: Media, method: str, reporter: Reporter
) -> Matte | None:
    """Lay premultiplied `footage` on its backdrop, and store the alpha if the method can play it."""
    backdrop = lay_on_backdrop(footage.frames(), alphas, footage.layout)
    if method != DEFAULT_METHOD:
        reporter.note(
            f"{path}: the {method} method drops its alpha, and learns it over {BACKDROPS[backdrop]}; "
            "leave out --method to keep it"
        )
        return None
    # Any loss would leave a haze over what is clear.
    return Matte(_stored(ArrayFootage(footage.layout, alphas), rate, path, reporter, Lossless.WANTED), backdrop)


def _stored(footage: Footage, rate: Fraction, path: Media, reporter: Reporter, lossless: Lossless) -> Footage:
    """The model learns from, and plays, what will be stored, so that first and later runs agree."""
    if footage.encoded is not None:
        return footage
    encoded = storing.encode(footage.frames(), footage.layout, rate, reporter, lossless)
    return StoredFootage(encoded, footage.layout, len(footage), str(path), into=footage.frames())


def _read_footage(clip: Clip, chosen: range, layout: Layout, reporter: Reporter) -> tuple[Footage, Array | None]:
    """The frames, over black, and those of a matte if any of them has transparency."""
    natural = clip.format.layout
    frames = allocate(len(chosen), layout)
    if layout == natural and (copied := storing.copy(clip, chosen.start, len(chosen))):
        with suppress(UnstillError):  # packets that don't decode alone are read from the clip below
            footage = StoredFootage(copied, layout, len(chosen), str(clip.path), into=frames)
            footage.frames()
            return footage, None
    count, alphas, normaliser = 0, None, clip.normaliser(layout)
    with closing(clip.raw_frames(chosen.start)) as read:
        for index, frame in zip(reporter.track(range(len(chosen)), "Reading"), read, strict=False):
            if (pixels := transparent_pixels(frame, clip.peak)) is None:
                normaliser.convert(frame, frames[index])
            else:
                if alphas is None:
                    alphas = allocate(len(chosen), layout)
                    alphas[:] = alpha_frame(np.full((layout.height, layout.width), 255, np.uint8), layout)
                frames[index], alphas[index] = colour_and_alpha(pixels, natural, layout)
            count = index + 1
    check_length(clip, count, "the footage that can be read")
    if count < len(chosen) - 2:
        reporter.note(f"{clip.path}: it is damaged or cut short after {count} of these frames; using those")
    return ArrayFootage(layout, frames[:count]), None if alphas is None else alphas[:count]


def _read_mask(path: Media, natural: Layout, layout: Layout) -> Array:
    """The mask at the size that is learned. It is painted over the clip, so it is cropped as the clip is."""
    from unstill.app.media.image.files import read_mask

    mask = resized(read_mask(path), natural.width, natural.height)
    if mask.max() < 128:
        raise UnstillError(f"{path}: the mask is dark all over, so nothing may move; paint what may move white")
    blank = natural.chroma(natural.black())
    return layout.luma(covering(natural.join(mask, blank), natural, layout))
