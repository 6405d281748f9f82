"""Images to learn an avatar from: a clip's, photos, or a camera's while its user is prompted."""

import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path

import cv2

from unstill.app.inputs.camera import Camera
from unstill.app.media.audio.samples import Shifted, sample_at
from unstill.app.media.audio.track import Track
from unstill.app.media.image.files import read_image
from unstill.app.media.image.signatures import images_in
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.normaliser import has_alpha, straight_rgba
from unstill.app.system.files import is_folder
from unstill.models.colour import to_rgb
from unstill.models.errors import UnstillError
from unstill.models.face.capture_set import CapturedAudio, CaptureSet
from unstill.models.face.limits import MAX_PHOTOS, MAX_SECONDS, MAX_SIDE
from unstill.models.model import VideoFrame
from unstill.models.planes import Array, Layout, covering, resized
from unstill.models.reporter import Reporter
from unstill.models.settings import Media

PROMPTS = (
    "Look at the camera, and relax your face",
    "Turn slowly to your left",
    "Turn slowly to your right",
    "Look up, then down",
    "Smile, and show your teeth",
    "Open your mouth wide",
    'Say "oo, ee, ah"',
    "Raise your brows, then frown",
    "Close your eyes for a moment",
)
PROMPT_SECONDS = 2.5
_CAMERA_RATE, _MOST_RATE = 8, 31  # images a second that are kept from a camera, and looked at in a clip


def files_of(paths: Sequence[Media]) -> list[Media]:
    """With each folder replaced by its photos. A lone folder of too many to be photos stays, as a clip."""
    files = [
        file for path in paths for file in (images_in(path) if isinstance(path, Path) and is_folder(path) else [path])
    ]
    return list(paths) if len(paths) == 1 and len(files) > MAX_PHOTOS else files


def of_clip(path: Media, start: Fraction | None, duration: Fraction | None, reporter: Reporter) -> CaptureSet:
    clip = Clip(path)
    for note in clip.notes:
        reporter.note(note)
    rate, own = clip.format.rate, clip.format.layout
    first = round((start or 0) * rate)
    if first >= clip.stated_frames:
        raise UnstillError(f"{path}: it ends at {float(clip.stated_frames / rate):.1f} s; give an earlier --start")
    count = min(clip.stated_frames - first, max(1, round(duration * rate)) if duration else clip.stated_frames)
    if count > MAX_SECONDS * rate:
        count = round(MAX_SECONDS * rate)
        reporter.note(f"{path}: using {MAX_SECONDS} s of it, which is the most; choose others with --start")
    step, layout = (
        int(-(-rate // _MOST_RATE)),
        Layout(*_limited(round(own.width * clip.format.pixel_aspect), own.height)),
    )

    def read(numbers: Collection[int]) -> Iterator[Array]:
        normaliser = clip.normaliser()
        with closing(clip.raw_frames(first)) as frames:
            for place, frame in zip(range(max(numbers) * step + 1), frames, strict=False):
                if not place % step and place // step in numbers:
                    if has_alpha(frame) and (straight := straight_rgba(frame, clip.peak))[..., 3].min() < 255:
                        pixels = cv2.cvtColor(straight, cv2.COLOR_RGBA2mRGBA)
                    else:
                        pixels = to_rgb(normaliser.convert(frame), own)
                    yield resized(pixels, layout.width, layout.height)

    audio = None
    with suppress(UnstillError):  # it has no audio, or is a sequence of images
        if isinstance(path, Path):
            audio = CapturedAudio(Shifted(Track(path), sample_at(first, rate)).read, float(rate / step))
    return CaptureSet(read, -(-count // step), audio=audio)


def of_photos(paths: Sequence[Media]) -> CaptureSet:
    if len(paths) > MAX_PHOTOS:
        raise UnstillError(f"there are {len(paths)} photos; choose up to {MAX_PHOTOS}")

    def read(numbers: Collection[int]) -> Iterator[Array]:
        for number in numbers:
            pixels = read_image(paths[number])
            pixels = cv2.cvtColor(pixels, cv2.COLOR_RGBA2mRGBA if pixels[..., 3].min() < 255 else cv2.COLOR_RGBA2RGB)
            yield resized(pixels, *_limited(*pixels.shape[1::-1]))

    return CaptureSet(read, len(paths), [str(path) for path in paths])


def of_camera(camera: Camera, seconds: Fraction | None, reporter: Reporter) -> CaptureSet:
    """`seconds` is shared among the prompts."""
    each = float(seconds / len(PROMPTS)) if seconds else PROMPT_SECONDS
    frames: list[Array] = []
    last: VideoFrame | None = None
    for number, prompt in enumerate(PROMPTS, 1):
        if reporter.cancelled:
            raise KeyboardInterrupt
        reporter.note(f"{number} of {len(PROMPTS)}: {prompt}")
        until = time.perf_counter() + min(each, MAX_SECONDS / len(PROMPTS))
        while time.perf_counter() < until:
            if (video_frame := camera.video_frame(Fraction(0))) is not None and video_frame is not last:
                if last is None:
                    layout = Layout(*_limited(video_frame.layout.width, video_frame.layout.height))
                frames.append(covering(video_frame.frame, video_frame.layout, layout))
                last = video_frame
            time.sleep(1 / _CAMERA_RATE)
    return CaptureSet(lambda numbers: (to_rgb(frames[number], layout) for number in numbers), len(frames))


def _limited(width: int, height: int) -> tuple[int, int]:
    scale = min(1, MAX_SIDE / max(width, height))
    return max(2, round(width * scale)), max(2, round(height * scale))
