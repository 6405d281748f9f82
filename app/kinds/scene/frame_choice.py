"""Which frames of a clip to learn from."""

import itertools
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from unstill.app.kinds.scene.alpha_frames import transparent_pixels
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.frame_memory import GENEROUS_BYTES, PRIVATE_BYTES
from unstill.app.media.video.rows import plane_rows
from unstill.app.system.units import clock
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_BYTES, MAX_FRAMES
from unstill.models.planes import Array, Layout, resized
from unstill.models.reporter import Reporter
from unstill.models.scene import time_range

USUAL_SECONDS, USUAL_FRAMES, USUAL_BYTES = 8, 480, PRIVATE_BYTES
# Very large frames may pass the usual budget to reach this length, up to GENEROUS_BYTES.
DESIRABLE_SECONDS = 3
LONG_SECONDS, LONG_BYTES = 30, 2_800_000_000  # of 1080p at 30 frames a second
MIN_SECONDS, MIN_FRAMES = 1, 12
# A long clip is sampled in a few places, so that an hour takes no longer than a minute.
SAMPLED_PLACES, SAMPLED_LENGTH = 3, 1.5


def choose_frames(
    clip: Clip,
    layout: Layout,
    start: Fraction | None,
    duration: Fraction | None,
    reporter: Reporter,
    still: int | None = None,
    *,
    long: bool = False,
) -> range:
    """The frames that the user named, or the steadiest that fit whatever they left open and hold `still`."""
    rate = clip.format.rate
    first = None if start is None else round(start * rate)
    if first is not None and first >= clip.stated_frames:
        length = clock(float(clip.stated_frames / rate))
        raise UnstillError(f"{clip.path}: --start is past its end at {length}; give an earlier one")
    count = (long_count if long else _usual_count)(layout, rate) if duration is None else round(duration * rate)
    count = min(count, clip.stated_frames - (first or 0))
    if count > (most := _most_frames(layout)):
        raise UnstillError(
            f"{clip.path}: at this size a scene holds at most {most} frames, or {clock(float(most / rate))}; "
            "give a shorter --duration or a smaller --size"
        )
    check_length(clip, count)
    if first is not None and still is not None and not first <= still < first + count:
        times = (clock(float(frame / rate)) for frame in (first, first + count))
        raise UnstillError(
            f"{clip.path}: --still is outside what is learned, {' to '.join(times)}; "
            "give a time in that range, or leave out --start"
        )
    if first is not None and duration is not None:
        return range(first, first + count)
    if still is not None:
        span = range(max(0, still + 1 - count), still + count) if first is None else range(first, first + count)
        return _frames_around(clip, still, span, count, reporter)
    spans = _sampled_spans(clip.stated_frames, count) if first is None else [range(first, first + count)]
    options = []
    for span in spans:
        if len(thumbnails := _thumbnails(clip, span, reporter)):
            found = time_range.steadiest(thumbnails, float(rate), count)
            options.append(replace(found, first=span.start + found.first))
    best = time_range.best_of(options or [time_range.TimeRange(0, 0, 0.0)])
    check_length(clip, best.count, "its longest time range with no cut, fade or damage")
    return range(best.first, best.first + best.count)


def frame_at(clip: Clip, still: Fraction) -> int:
    """The number of the frame that `--still` names. The clip's very end counts as its last frame."""
    number = round(still * clip.format.rate)
    if number > clip.stated_frames:
        length = clock(float(clip.stated_frames / clip.format.rate))
        raise UnstillError(f"{clip.path}: --still is past its end at {length}; give an earlier one")
    return min(number, clip.stated_frames - 1)


def last_frames(clip: Clip, layout: Layout, reporter: Reporter) -> range:
    """The end of the clip's last shot."""
    count = _usual_count(layout, clip.format.rate)
    check_length(clip, clip.stated_frames)
    first = max(0, clip.stated_frames - count)
    # Read on past the stated end, which may be a frame or two short.
    thumbnails = _thumbnails(clip, range(first, first + 2 * count), reporter)
    shots = time_range.shots(thumbnails, float(clip.format.rate)) if len(thumbnails) else []
    if not shots or shots[-1][1] < len(thumbnails):
        raise UnstillError(f"{clip.path}: it ends in a fade or a blank, which can't be continued; trim that off first")
    chosen = range(first + shots[-1][0], first + shots[-1][1])[-count:]
    check_length(clip, len(chosen), "its last shot")
    return chosen


def check_length(clip: Clip, count: int, what: str = "the footage") -> None:
    rate = clip.format.rate
    # A second of large frames at a high rate may be more than can be held.
    enough = min(round(MIN_SECONDS * rate), USUAL_FRAMES, GENEROUS_BYTES // clip.format.layout.nbytes)
    if count < max(MIN_FRAMES, enough):
        if clip.stated_frames == 1:
            raise UnstillError(f"{clip.path}: this is one still image, too short to learn from; use `unstill animate`")
        raise UnstillError(
            f"{clip.path}: {what} is too short, at {count} frame{'s' * (count != 1)} ({clock(float(count / rate))}); "
            f"use at least {MIN_SECONDS} s and {MIN_FRAMES} frames, and 5 s or more for a good scene"
        )


def _frames_around(clip: Clip, still: int, span: range, count: int, reporter: Reporter) -> range:
    """The steadiest frames of the shot that holds `still`. Any `count` frames in a row of `span` include it."""
    rate, thumbnails = float(clip.format.rate), _thumbnails(clip, span, reporter)
    place = min(still - span.start, len(thumbnails) - 1)
    for begin, end in time_range.shots(thumbnails, rate) if len(thumbnails) else []:
        if begin <= place < end:
            check_length(clip, end - begin, "the shot that holds --still")
            found = time_range.steadiest(thumbnails[begin:end], rate, count)
            length = min(count, end - begin)
            first = span.start + min(max(begin + found.first, place + 1 - length), place, end - length)
            return range(first, first + length)
    raise UnstillError(f"{clip.path}: --still is in a fade, a blank or damage; give another time")


def long_count(layout: Layout, rate: Fraction) -> int:
    """The most frames that are learned without being asked for."""
    return min(round(LONG_SECONDS * rate), LONG_BYTES // layout.nbytes, MAX_FRAMES)


def _most_frames(layout: Layout) -> int:
    return min(MAX_FRAMES, MAX_BYTES // layout.nbytes)


def _usual_count(layout: Layout, rate: Fraction) -> int:
    desirable = min(round(DESIRABLE_SECONDS * rate), GENEROUS_BYTES // layout.nbytes)
    affordable = max(USUAL_BYTES // layout.nbytes, desirable)
    return min(max(round(USUAL_SECONDS * rate), 4 * MIN_FRAMES), USUAL_FRAMES, affordable)


def _sampled_spans(total: int, count: int) -> list[range]:
    length = round(SAMPLED_LENGTH * count)
    if total <= SAMPLED_PLACES * length:
        return [range(total)]
    firsts = [(2 * place + 1) * total // (2 * SAMPLED_PLACES) - length // 2 for place in range(SAMPLED_PLACES)]
    return [range(first, first + length) for first in firsts]


def _thumbnails(clip: Clip, span: range, reporter: Reporter) -> Array:
    reformatter = VideoReformatter()
    with closing(clip.raw_frames(span.start)) as frames:
        tracked = reporter.track(itertools.islice(frames, len(span)), "Choosing a time range", len(span))
        return np.array([_thumbnail(frame, clip.peak, reformatter) for frame in tracked])


def _thumbnail(frame: av.VideoFrame, peak: float, reformatter: VideoReformatter) -> Array:
    if (pixels := transparent_pixels(frame, peak)) is not None:
        small = resized(pixels, *time_range.THUMBNAIL)
        return (small[..., :3].mean(axis=2) + (255 - small[..., 3]) / 2).astype(np.uint8)  # over grey
    if frame.format.name not in ("yuv420p", "yuvj420p"):
        frame = reformatter.reformat(frame, format="yuv420p")
    return resized(plane_rows(frame.planes[0])[:, : frame.width], *time_range.THUMBNAIL)
