"""A show's audio: what `--audio` names, or that of a file that drives a layer."""

from pathlib import Path

from unstill.app.media.audio.endless import Looped, Repeating, Shuffled
from unstill.app.media.audio.listing import is_collection, tracks_in
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Shifted, sample_at
from unstill.app.media.audio.track import Spool, Track
from unstill.app.media.model_files import is_model
from unstill.app.show.assets import Findings
from unstill.models.errors import UnstillError
from unstill.models.model import Run
from unstill.models.reporter import Reporter
from unstill.models.settings import Media


def audio_of(choice: str | None, findings: Findings, run: Run, first: int, reporter: Reporter) -> Audio | None:
    """What `--audio` names, or else the audio of the lowest file that drives a layer."""
    if choice:
        return open_audio(choice, next(iter([*findings.clips, *findings.media_types]), None), run, first, reporter)
    if not findings.drives:
        return None
    from unstill.app.show.drives import audio_of_drive  # kept off other shows' way to their first frame

    audio = next(filter(None, map(audio_of_drive, findings.drives)), None)
    return audio and Shifted(audio, sample_at(first, run.rate))


def open_audio(choice: str, source: Media | None, run: Run, first: int, reporter: Reporter) -> Audio:
    """The audio whose sample 0 goes with tick `first`."""
    audio: Audio
    if choice == "source":
        audio = Shuffled(_own_track(source), run.seed)
    elif is_collection(Path(choice)):
        audio = Repeating(_tracks(Path(choice), reporter))
    else:
        audio = Repeating([Track(Path(choice))])
    if run.loop:
        audio = Looped(audio, round(run.loop * SAMPLE_RATE))
    return Shifted(audio, sample_at(first, run.rate))


def audio_files(choice: str | None) -> list[Path]:
    """Every file that `--audio` reads, beyond the show's own sources and drives."""
    return [] if not choice or choice == "source" else [Path(choice), *tracks_in(Path(choice))]


def holds_audio(output: Path) -> bool:
    return output.suffix.lower() not in (".png", ".gif")


def check_holds_audio(output: Path) -> None:
    if not holds_audio(output):
        raise UnstillError(f"{output}: this format holds no audio; write a video, or leave out --audio")


def _own_track(source: Media | None) -> Track:
    if not isinstance(source, Path):
        raise UnstillError(f"{source or 'the show'}: it has no audio of its own; give --audio a file")
    if is_model(source):
        raise UnstillError(f"{source}: a model keeps no audio; give the clip itself, or name it after --audio")
    return Track(source)


def _tracks(collection: Path, reporter: Reporter) -> list[Track]:
    paths = list(tracks_in(collection))
    spool, tracks = Spool(), []
    for path in reporter.track(paths, "Reading the audio", len(paths)):
        try:
            tracks.append(Track(path, spool))
        except UnstillError as error:
            reporter.note(f"Skipped {error}")
    if not tracks:
        raise UnstillError(f"{collection}: it holds no audio file that can be read; add some, such as WAV or MP3")
    return tracks
