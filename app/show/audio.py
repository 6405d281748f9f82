"""A show's audio: what `--audio` names, or else that of a file that drives a layer, or a baked model's own."""

from fractions import Fraction
from pathlib import Path

from unstill.app.media.audio.endless import Junctioned, Looped, Repeating, Shuffled
from unstill.app.media.audio.listing import is_collection, tracks_in
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Shifted, sample_at
from unstill.app.media.audio.track import Spool, Track
from unstill.app.media.baked.audio import AudioPieces, WalkedAudio
from unstill.app.media.encode.audio import BLOCK
from unstill.app.media.model_files import is_model
from unstill.app.show.assets import Findings
from unstill.models.circuit import MAX_PIECES, Circuit
from unstill.models.errors import UnstillError
from unstill.models.model import Run
from unstill.models.reporter import Reporter
from unstill.models.settings import Media

_PIECE_SECONDS = 8


def audio_of(
    choice: str | None, findings: Findings, run: Run, first: int, reporter: Reporter, *, copied: bool = False
) -> Audio | None:
    """Its sample 0 goes with tick `first`. If its packets will be `copied`, tracks repeat after a whole number."""
    if choice or not findings.drives:
        audio = _chosen(choice, findings, run.seed, BLOCK if copied else 1, reporter)
        if audio and run.loop:
            audio = Looped(audio, round(run.loop * SAMPLE_RATE))
    else:
        from unstill.app.show.drives import audio_of_drive  # kept off other shows' way to their first frame

        audio = next(filter(None, map(audio_of_drive, findings.drives)), None)
    return audio and Shifted(audio, sample_at(first, run.rate))


def baked_audio(
    choice: str | None, findings: Findings, seed: int, seconds: Fraction, reporter: Reporter
) -> AudioPieces | None:
    """One round of tracks, or about so many seconds of a clip's own sound."""
    audio = _chosen(choice, findings, seed, BLOCK, reporter)
    if audio is None or isinstance(audio, WalkedAudio):
        return audio.pieces if audio else None
    if isinstance(audio, Repeating):
        return AudioPieces.encode(audio, audio.period // BLOCK, Circuit.of(1), reporter)
    circuit = Circuit.of(min(max(3, round(seconds / _PIECE_SECONDS)), MAX_PIECES))
    packets = round(max(seconds / len(circuit), Fraction(_PIECE_SECONDS, 2)) * SAMPLE_RATE / BLOCK)
    return AudioPieces.encode(Junctioned(audio, circuit, packets * BLOCK), packets * len(circuit), circuit, reporter)


def _chosen(choice: str | None, findings: Findings, seed: int, block: int, reporter: Reporter) -> Audio | None:
    if choice and choice != "source":
        path = Path(choice)
        return Repeating(_tracks(path, reporter) if is_collection(path) else [Track(path)], block)
    baked = next((model.audio for model in findings.baked if model.audio), None)
    if baked and (choice or not findings.has_playlist):  # unasked, one scene's would not suit the others
        return WalkedAudio(baked, seed)
    return Shuffled(_own_track(next(iter([*findings.clips, *findings.media_types]), None)), seed) if choice else None


def audio_files(choice: str | None) -> list[Path]:
    """Every file that `--audio` reads, beyond the show's own sources and drives."""
    return [] if not choice or choice == "source" else [Path(choice), *tracks_in(Path(choice))]


def holds_audio(output: Path) -> bool:
    return output.suffix.lower() not in (".png", ".gif", ".html", ".htm")


def check_holds_audio(output: Path) -> None:
    if not holds_audio(output):
        raise UnstillError(f"{output}: this format holds no audio; write a video, or leave out --audio")


def _own_track(source: Media | None) -> Track:
    if not isinstance(source, Path):
        raise UnstillError(f"{source or 'the show'}: it has no audio of its own; give --audio a file")
    if is_model(source):
        raise UnstillError(f"{source}: a model keeps no audio unless it was baked with some; name a clip after --audio")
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
