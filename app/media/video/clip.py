"""The one way in for footage: a video file, an animation, a motion photo, a folder of frames or an array."""

from collections.abc import Generator
from contextlib import closing
from functools import cached_property
from typing import Protocol

import av

from unstill.app.media.image.pixels import pixels_of
from unstill.app.media.image.signatures import images_in, is_animation, is_image
from unstill.app.media.video import hdr
from unstill.app.media.video.animation import Animation
from unstill.app.media.video.image_sequence import ImageSequence
from unstill.app.media.video.motion_photo import movie_in
from unstill.app.media.video.normaliser import Normaliser
from unstill.app.media.video.reader import Video
from unstill.app.system.files import is_folder
from unstill.models.model import Format
from unstill.models.planes import Array, Layout
from unstill.models.settings import InMemory, Media


class FrameReader(Protocol):
    format: Format
    stated_frames: int
    damaged: bool

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]: ...


class Clip:
    """Frame `n` is what shows `n / rate` seconds after the first. A still image is a clip of one frame.

    An `exact` animation has a rate high enough to show each frame for its own time, which suits playing it. With a
    `reader`, the frames are that one's, and `path` is only their name.
    """

    def __init__(self, path: Media, *, exact: bool = False, reader: FrameReader | None = None) -> None:
        self.path = path
        self.notes: list[str] = []  # what its user should know of how it is read
        self.reader: FrameReader
        if reader is not None:
            self.reader = reader
        elif isinstance(path, InMemory):
            self.reader = ImageSequence(pixels_of(path).frames(), pixels_of(path).rate)
        elif is_folder(path):
            self.reader = ImageSequence(images_in(path))
        elif is_animation(path):
            self.reader = Animation(path, exact=exact)
        elif not is_image(path):
            self.reader = Video(path)
        elif movie := movie_in(path):
            self.reader = Video(path, movie)
            self.notes.append(f"{path}: this is a motion photo, so its clip is used")
        else:
            self.reader = ImageSequence([path])
        if isinstance(self.reader, Video) and self.reader.hdr:
            self.notes.append(f"{path}: its HDR ({self.reader.hdr}) is converted to standard range")
        self.format, self.stated_frames = self.reader.format, self.reader.stated_frames

    def frames(self, first: int = 0, layout: Layout | None = None) -> Generator[Array, None, None]:
        """Frames from number `first` on, at the clip's own size or at `layout`, until its end or any damage."""
        with closing(self.raw_frames(first)) as frames:
            yield from map(self.normaliser(layout).convert, frames)

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        """They are the same wherever reading starts. It raises if the file has changed since it was opened."""
        return self.reader.raw_frames(first)

    def normaliser(self, layout: Layout | None = None) -> Normaliser:
        """For its raw frames."""
        return Normaliser(self.format.layout, layout or self.format.layout, peak=self.peak)

    @cached_property
    def peak(self) -> float:
        """The brightest light of HDR, which is measured when it is first needed."""
        video = self.reader
        return hdr.peak_of(video.samples()) if isinstance(video, Video) and video.hdr else hdr.USUAL_PEAK
