"""From a layer's `drive` to a driver, and to the audio that goes with it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from unstill.app.engine.layer_stack import Driver
from unstill.app.inputs.camera import Address
from unstill.app.inputs.clip import ClipPlayer
from unstill.app.kinds.face.drivers import ClipDriver, LiveDriver, VoiceDriver
from unstill.app.kinds.face.weights import load_weights
from unstill.app.media.audio.endless import Cycled
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Shifted
from unstill.app.media.audio.track import Track
from unstill.models.errors import UnstillError
from unstill.models.model import Run

if TYPE_CHECKING:
    from unstill.app.show.assets import AssetCache


@dataclass(frozen=True)
class DriveFile:
    """A file that drives an avatar, over and over."""

    path: Path
    seconds: Fraction
    rate: Fraction | None  # of a clip
    start: Fraction  # of its layer

    @cached_property
    def audio(self) -> Audio | None:
        with suppress(UnstillError):
            return Shifted(Cycled(Track(self.path), self.seconds), round(self.start * SAMPLE_RATE))
        return None


@dataclass(frozen=True)
class Drive:
    start: Callable[[Run], Driver]
    recording: DriveFile | None = None


def open_drive(address: Address, start: Fraction, assets: "AssetCache") -> Drive | None:
    """None where a camera would drive an export, which has no use for what happens to be in view."""
    if not isinstance(address, Path):
        if not assets.live:
            assets.reporter.note("An export opens no camera, so the avatar idles; give --drive a clip to move it")
            return None
        weights, camera = load_weights(assets.reporter), assets.camera(address)
        return Drive(lambda run: assets.following(LiveDriver(camera.video_frame, weights, run)))
    try:
        plain = assets.plain_clip(address)
    except UnstillError as no_clip:
        return _voice(assets.watch(address), start, no_clip)
    clip, weights = plain.clip, load_weights(assets.reporter)

    def begin(run: Run) -> Driver:
        if assets.live:
            return assets.following(LiveDriver(ClipPlayer(plain, run, keeps_alpha=False).video_frame, weights, run))
        return ClipDriver(clip, weights, run)

    return Drive(begin, DriveFile(address, max(1, clip.stated_frames) / clip.format.rate, clip.format.rate, start))


def _voice(path: Path, start: Fraction, no_clip: UnstillError) -> Drive:
    try:
        track = Track(path)
    except UnstillError:
        raise no_clip from None
    seconds = Fraction(track.length, SAMPLE_RATE)
    return Drive(lambda _: VoiceDriver(Cycled(track, seconds)), DriveFile(path, seconds, None, start))
