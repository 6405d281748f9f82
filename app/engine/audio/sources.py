"""Opening a show's sources of audio. Each is opened once, for as long as any mix plays it."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from weakref import WeakValueDictionary

from unstill.app.inputs.microphone import MicrophoneSpec
from unstill.app.media.audio.endless import Looped, Shuffled
from unstill.app.media.audio.listing import tracks_in
from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Silence
from unstill.app.media.audio.track import NoAudioError, Track
from unstill.app.media.audio.tracks import Repeating, Tracks
from unstill.app.media.baked.audio import KeptAudio, WalkedAudio
from unstill.app.show.assets import AssetCache, DriveFile
from unstill.app.show.audio import AudioSpec, OwnAudio, Station
from unstill.app.system.paths import portable_name
from unstill.models.errors import UnstillError
from unstill.models.model import Run


@dataclass(eq=False)
class Playing:
    audio: Audio
    rank: int = 0  # of several, the highest names the playing track
    zero: int | None = None  # the run's sample at which it began, once it has
    microphone: MicrophoneSpec | None = None  # whose samples a live mix adds later, to this silence


class AudioSources:
    """So a source that two shows have plays on through a reload or a switch."""

    def __init__(self, assets: AssetCache, run: Run, block: int = 1) -> None:
        """Tracks take a whole number of blocks."""
        self._assets, self._run, self._block = assets, run, block
        self._open: WeakValueDictionary[Hashable, Playing] = WeakValueDictionary()
        self._gains: dict[Hashable, float] = {}

    def playing(self, spec: AudioSpec, turn: Hashable = None, seed: str | None = None) -> Playing:
        """A playlist's scene has a `turn`, with which its audio begins again, and a `seed` for that turn's shuffle.

        Live, this does all that is slow.
        """
        turn = None if isinstance(spec.source, Station) else turn
        key = spec.source, *(spec.values[name] for name in ("shuffle", "level", "crossfade")), turn
        if (playing := self._open.get(key)) is None:
            with spec.table.error_context("source"):
                playing = self._open[key] = self._opened(spec, seed)
        return playing

    def _opened(self, spec: AudioSpec, turn: str | None) -> Playing:
        source, run, rank = spec.source, self._run, 0
        if isinstance(source, DriveFile):
            from unstill.app.show.drives import audio_of_drive  # kept off other shows' way to their first frame

            audio = audio_of_drive(source, self._located(source.path) if isinstance(source.path, Path) else None)
            return Playing(audio or Silence(), zero=0 if turn is None else None)
        if isinstance(source, MicrophoneSpec):
            if run.live:
                return Playing(Silence(), microphone=replace(source, note=self._assets.reporter.note))
            self._assets.note_once("An export opens no microphone, so it is left out of the audio")
            return Playing(Silence())
        if isinstance(source, Station):
            from unstill.app.media.audio.radio import Radio

            if run.loop:
                raise UnstillError("a radio is live, so it can't be looped or baked; leave it out")
            return Playing(Radio(source.urls, self._assets.reporter.note, waits=not run.live), 2)
        if isinstance(source, OwnAudio):
            audio = self._own(source)
        else:
            audio = self._tracks(source, spec, turn)
            rank = int(audio.tracks.first([source]).tagged) if audio.tracks.paths == [source] else 2
            if run.live:
                audio.read(0, 1)
        return Playing(Looped(audio, round(run.loop * SAMPLE_RATE)) if run.loop and turn is None else audio, rank)

    def _tracks(self, source: Path, spec: AudioSpec, turn: Hashable) -> Repeating:
        assets, note = self._assets, self._assets.note_once
        listing = partial(_listed, source, assets)
        paths = listing()
        gains, again = self._gains if spec.values["level"] else None, listing if self._run.live else None
        tracks = Tracks(paths, note, listing=again, locate=self._located, gains=gains)
        try:
            if paths:
                seed = (self._run.seed, turn) if spec.values["shuffle"] else None
                return Repeating(tracks, round(spec.values["crossfade"] * SAMPLE_RATE), seed, self._block)
        except UnstillError:
            if len(paths) == 1:
                raise
        raise UnstillError(f"{source}: it holds no audio file that can be read; add some, such as WAV or MP3")

    def _own(self, own: OwnAudio) -> Audio:
        seed = self._run.seed
        for layer in own.layers:
            if isinstance(layer.source, Path):
                with suppress(NoAudioError):
                    return Shuffled(Track(self._located(layer.source)), seed)
            elif layer.source is not None:
                return WalkedAudio(layer.source, seed) if layer.baked else Shuffled(KeptAudio(layer.source), seed)
        name = own.layers[0].name if own.layers else "the show"
        raise NoAudioError(f"{name}: it has no audio of its own; name an audio file in place of `source`")

    def _located(self, path: Path) -> Path:
        manifest = self._assets.manifest
        return path if manifest is None else manifest.files.get(portable_name(path), path)


def _listed(source: Path, assets: AssetCache) -> list[Path]:
    if assets.manifest is not None:
        return [*map(Path, assets.manifest.listings[portable_name(source)])]
    return list(tracks_in(source, assets.note_once))
