"""From a layer's `drive` to a driver, and to the audio that goes with it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from unstill.app.inputs.camera import Address, camera_address
from unstill.app.inputs.microphone import MicrophoneSpec, microphone_asked, microphone_called
from unstill.app.kinds.descriptor import Driving
from unstill.app.media.audio.endless import Cycled
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Shifted
from unstill.app.media.audio.track import NoAudioError, Track
from unstill.app.show.assets import AssetLoader, DriveFile
from unstill.models.errors import UnstillError
from unstill.models.model import Driver, Run
from unstill.models.settings import InMemory, Media


@dataclass(frozen=True)
class Drive:
    start: Callable[[Run], Driver]
    file: DriveFile | None = None


def drive_address(text: str | InMemory, folder: Path) -> Address | MicrophoneSpec:
    """A bare name is a file's, or else a camera's, or else a microphone's: a webcam's two devices often share one."""
    if microphone := microphone_asked(text, folder):
        return microphone
    address = camera_address(text, folder)
    return (isinstance(address, Path) and not address.exists() and microphone_called(str(text))) or address


def open_drive(
    driving: Driving, address: Address | MicrophoneSpec, start: Fraction, loader: AssetLoader
) -> Drive | None:
    """None where a device would drive an export, which has no use for what happens to be in view or earshot."""
    reporter = loader.cache.reporter
    if isinstance(address, MicrophoneSpec):
        if not loader.cache.live:
            loader.cache.note_once("An export opens no microphone, so the avatar idles; give --drive an audio file")
            return None
        return Drive(driving.prepare(replace(address, note=reporter.note), reporter))
    if isinstance(address, int | str):
        if not loader.cache.live:
            reporter.note("An export opens no camera, so the avatar idles; give --drive a clip to move it")
            return None
        return Drive(driving.prepare(loader.camera(address), reporter))
    try:
        plain = loader.plain_clip(address)
    except UnstillError as no_clip:
        track = None
        with suppress(UnstillError):
            track = audio_track(loader.watch(address) if isinstance(address, Path) else address)
        if track is None:
            raise no_clip from None
        seconds = Fraction(track.length, SAMPLE_RATE)
        return Drive(driving.prepare(Cycled(track, seconds), reporter), DriveFile(address, seconds, None, start))
    rate = plain.format.rate
    return Drive(
        driving.prepare(plain, reporter), DriveFile(address, max(1, plain.clip.stated_frames) / rate, rate, start)
    )


def audio_of_drive(file: DriveFile, located: Path | None) -> Audio | None:
    track = audio_track(located or file.path)
    return track and Shifted(Cycled(track, file.seconds), round(file.start * SAMPLE_RATE))


def audio_track(path: Media) -> Track | None:
    with suppress(NoAudioError):
        return Track(path) if isinstance(path, Path) else None
    return None
