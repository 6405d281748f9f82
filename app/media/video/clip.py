"""The one way in for footage: a video file, a folder of frames or an array."""

from collections.abc import Generator
from contextlib import closing

import av

from unstill.app.media.image.pixels import pixels_of
from unstill.app.media.image.signatures import images_in, is_image
from unstill.app.media.video.image_sequence import ImageSequence
from unstill.app.media.video.normaliser import Normaliser
from unstill.app.media.video.reader import Video
from unstill.app.system.files import is_folder
from unstill.models.planes import Array, Layout
from unstill.models.settings import InMemory, Media


class Clip:
    """Frame `n` is what shows `n / rate` seconds after the first. A still image is a clip of one frame."""

    def __init__(self, path: Media) -> None:
        self.path = path
        self.reader: Video | ImageSequence
        if isinstance(path, InMemory):
            self.reader = ImageSequence(pixels_of(path).frames(), pixels_of(path).rate)
        elif is_folder(path):
            self.reader = ImageSequence(images_in(path))
        else:
            self.reader = ImageSequence([path]) if is_image(path) else Video(path)
        self.format, self.stated_frames = self.reader.format, self.reader.stated_frames

    def frames(self, first: int = 0, layout: Layout | None = None) -> Generator[Array, None, None]:
        """Frames from number `first` on, at the clip's own size or at `layout`, until its end or any damage."""
        normaliser = Normaliser(self.format.layout, layout or self.format.layout)
        with closing(self.raw_frames(first)) as frames:
            yield from map(normaliser.convert, frames)

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        return self.reader.raw_frames(first)
