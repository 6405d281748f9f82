"""From `--audio` to a sound."""

from collections.abc import Sequence
from pathlib import Path

from unstill.app.media.audio.endless import Looped, Repeating, Shuffled
from unstill.app.media.audio.samples import SAMPLE_RATE, Shifted, Sound, sample_at
from unstill.app.media.audio.track import Spool, Track
from unstill.app.media.model_files import is_model
from unstill.app.show.assets import Library
from unstill.models.errors import UnstillError
from unstill.models.model import Run
from unstill.models.reporter import Reporter

SOUND_SUFFIXES = (".wav", ".flac", ".mp3", ".m4a", ".aac", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".wma", ".mka")


def sound_of(choice: str | None, sources: Sequence[Path], library: Library, run: Run, first: int) -> Sound | None:
    """What `--audio` names, or else the sound of the lowest file that drives an avatar."""
    if choice:
        return open_sound(choice, [*library.clips, *sources][0], run, first, library.reporter)
    sound = next(filter(None, (recording.sound for recording in library.recordings)), None)
    return sound and Shifted(sound, sample_at(first, run.rate))


def open_sound(choice: str, source: Path, run: Run, first: int, reporter: Reporter) -> Sound:
    """The sound whose sample 0 goes with tick `first`."""
    sound: Sound
    if choice == "source":
        sound = Shuffled(_own_track(source), run.seed)
    elif Path(choice).is_dir():
        sound = Repeating(_folder(Path(choice), reporter))
    else:
        sound = Repeating([Track(Path(choice))])
    if run.loop:
        sound = Looped(sound, round(run.loop * SAMPLE_RATE))
    return Shifted(sound, sample_at(first, run.rate))


def holds_sound(output: Path) -> bool:
    return output.suffix.lower() not in (".png", ".gif")


def check_holds_sound(output: Path) -> None:
    if not holds_sound(output):
        raise UnstillError(f"{output}: this format holds no sound; write a video, or leave out --audio")


def _own_track(source: Path) -> Track:
    if is_model(source):
        raise UnstillError(f"{source}: a model keeps no sound; give the clip itself, or name it after --audio")
    return Track(source)


def _folder(folder: Path, reporter: Reporter) -> list[Track]:
    paths = sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in SOUND_SUFFIXES)
    spool, tracks = Spool(), []
    for path in reporter.track(paths, "Reading the sound", len(paths)):
        try:
            tracks.append(Track(path, spool))
        except UnstillError as error:
            reporter.note(f"Skipped {error}")
    if not tracks:
        raise UnstillError(f"{folder}: the folder holds no sound file; put some there, such as WAV or MP3")
    return tracks
