"""Opening the files and cameras that layers show. Each is opened once, for as long as any layer shows it."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakSet, WeakValueDictionary

from unstill.app.inputs.baked import BakedModel
from unstill.app.kinds.models import load_model, remark_on
from unstill.app.kinds.registry import clip_maker
from unstill.app.media.types import media_type
from unstill.app.show.curves import Automated, specs_of
from unstill.app.show.manifest import AssetManifest, learned_name
from unstill.app.show.settings import LEARN_PREFIX
from unstill.app.system.files import stamp
from unstill.app.system.paths import portable_name
from unstill.models.errors import UnstillError
from unstill.models.model import ModelData, Source
from unstill.models.options import Options
from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.settings import Media, Values
from unstill.render.look import Lut

if TYPE_CHECKING:
    from unstill.app.inputs.camera import Address, Camera
    from unstill.app.inputs.clip import PlainClip

T = TypeVar("T")


class AssetCache:
    """What is open in one session. Any thread may use it. With a `manifest`, it opens only that one's files."""

    def __init__(
        self,
        reporter: Reporter = SILENT,
        *,
        live: bool = False,
        as_shot: bool = False,
        continues: bool = False,
        manifest: AssetManifest | None = None,
        baking: bool = False,
        audio: Sequence[object] = (),
    ) -> None:
        """`audio` is from `--audio`, which holds for every show of the session."""
        self.audio = tuple(filter(None, audio))
        self.reporter, self.live, self.manifest, self.baking = reporter, live, manifest, baking
        self._as_shot, self.continues = as_shot, continues
        self._open: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self._cameras: WeakSet[Camera] = WeakSet()
        self._said: set[str] = set()
        self._lock = threading.Lock()

    def once(self, key: Hashable, open_: Callable[[], T]) -> T:
        """The lock is not held while it opens, which may take a minute."""
        with self._lock:
            opened = self._open.get(key)
        if opened is None:
            opened = open_()
        with self._lock:
            return self._open.setdefault(key, opened)

    def note_once(self, text: str) -> None:
        """A playlist opens its files again at every turn."""
        with self._lock:
            if text in self._said:
                return
            self._said.add(text)
        self.reporter.note(text)

    def keep(self, camera: "Camera") -> None:
        with self._lock:
            self._cameras.add(camera)

    def learn_options(self, values: Values) -> Options:
        """From the checked settings of a clip's layer."""
        type_: Any = clip_maker().options
        options = type_(**{one.name: values[LEARN_PREFIX + one.name] for one in type_.declared()})
        return replace(options, as_shot=options.as_shot or self._as_shot, continues=self.continues)

    def close(self) -> None:
        with self._lock:
            for camera in self._cameras:
                camera.close()


@dataclass(frozen=True)
class DriveFile:
    """A clip or an audio file that drives a layer, over and over."""

    path: Media
    seconds: Fraction
    rate: Fraction | None  # of a clip
    start: Fraction  # of its layer


@dataclass
class Findings:
    """What opening a show came across. Layers count from the bottom up."""

    stamps: dict[Path, Hashable] = field(default_factory=dict)  # of every file asked for, at the time
    media_types: dict[Media, str] = field(default_factory=dict)  # of the sources
    played: set[Media] = field(default_factory=set)  # clips, as they are
    learned: list[tuple[Media, Options]] = field(default_factory=list)
    drives: list[DriveFile] = field(default_factory=list)
    kinds: set[str] = field(default_factory=set)
    baked: list[BakedModel] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)  # why, by the number of a playlist's scene
    has_camera: bool = False
    # What its picture follows, beyond its own time: "clock", "date", "track", "level", "microphone", or "keys" that
    # never repeat
    needs: set[str] = field(default_factory=set)

    @property
    def listens(self) -> bool:
        return bool(self.needs & {"track", "level"})

    @property
    def is_dated(self) -> bool:
        return "date" in self.needs

    def note_curves(self, curves: Mapping[str, Automated]) -> None:
        for spec in specs_of(*curves.values()):
            if spec.form == "audio":
                self.needs.add("microphone" if spec.microphone else "level")
            elif spec.daily or spec.period is None:
                self.needs.add("clock" if spec.daily else "keys")

    @property
    def clips(self) -> list[Media]:
        return [source for source, type_ in self.media_types.items() if type_ == "clip"]


class AssetLoader:
    """One opening of a show or a layer, on one thread. Its methods import what they need, to start sooner."""

    def __init__(self, cache: AssetCache, *, on_air: bool = False, prefetch: bool = True) -> None:
        """`on_air` is beside a frame loop, which learning must not hold up. `prefetch` decodes footage at once."""
        self.cache, self.findings, self.prefetch, self._on_air = cache, Findings(), prefetch, on_air

    def watch(self, path: Path) -> Path:
        """Returns the file to read in its place."""
        self.findings.stamps.setdefault(path, stamp(path))
        return path if self.cache.manifest is None else self.cache.manifest.files.get(portable_name(path), path)

    def media_type(self, path: Media) -> str:
        if isinstance(path, Path):
            self.watch(path)
            if self.cache.manifest is not None:
                return self.cache.manifest.media_type(portable_name(path))
        type_ = self.findings.media_types[path] = media_type(path)
        return type_

    def model(self, path: Media, *, bottom: bool) -> ModelData:
        if bottom and self.cache.continues:
            raise UnstillError(f"{path}: --continue joins on to a clip's last frame; give the clip, not its model")
        model = self._model(file) if isinstance(file := self._located(path), Path) else load_model(file)
        if isinstance(model, BakedModel):
            self.findings.baked.append(model)
        return model

    def learned(self, clip: Media, options: Options) -> ModelData:
        from unstill.app.show.model_cache import learned

        if self.cache.manifest is not None:
            return self._model(self.cache.manifest.file(learned_name(clip, options)))

        def learn() -> ModelData:
            model = learned(clip, options, self.cache.reporter, on_air=self._on_air, prefetch=self.prefetch)
            if not self._on_air and (words := remark_on(model)):
                self.cache.reporter.note(f"{clip}: {words}")
            return model

        model = self._once(options, [clip, *(one for one in options.values().values() if isinstance(one, Path))], learn)
        self.findings.learned.append((clip, options))
        return model

    def plain_clip(self, path: Media) -> "PlainClip":
        from unstill.app.inputs.clip import PlainClip
        from unstill.app.media.video.clip import Clip

        self.findings.played.add(path)
        file = self._located(path)
        plain = self._once("clip", [file], lambda: PlainClip(Clip(file, exact=True), waits=not self.cache.live))
        for note in plain.clip.notes:
            self.cache.note_once(note)
        return plain

    def image(self, path: Media) -> Source:
        from unstill.app.inputs.stills import Still
        from unstill.app.media.image.files import read_image
        from unstill.app.media.video.motion_photo import movie_in

        def open_() -> Still:
            if isinstance(file, Path) and movie_in(file):
                remedy = "to play its clip, give it to `unstill learn`, and show the model"
                self.cache.note_once(f"{path}: this motion photo is shown as a still; {remedy}")
            return Still(read_image(file))

        file = self._located(path)
        return self._once("image", [file], open_)

    def mask(self, path: Media) -> Array:
        from unstill.app.media.image.files import read_mask

        file = self._located(path)
        return self._once("mask", [file], lambda: read_mask(file))

    def lut(self, path: Path) -> Lut:
        from unstill.app.media.image.cube import read_cube

        file = self._located(path)
        assert isinstance(file, Path)
        return self._once("lut", [file], lambda: Lut(*read_cube(file)))

    def camera(self, address: "Address") -> "Camera":
        from unstill.app.inputs.camera import Camera, public_name

        cache, self.findings.has_camera = self.cache, True
        if cache.baking:
            raise UnstillError(f"the camera {public_name(address)} is live, so it can't be baked; leave it out")
        files = [address] if isinstance(address, Path) else []
        cache.keep(
            camera := self._once(address, files, lambda: Camera(address, cache.reporter if cache.live else SILENT))
        )
        if not cache.live:
            camera.wait(cache.reporter)
        return camera

    def _model(self, file: Path) -> ModelData:
        return self._once("model", [file], lambda: load_model(file, prefetch=self.prefetch))

    def _located(self, path: Media) -> Media:
        manifest = self.cache.manifest
        return manifest.file(portable_name(path)) if manifest and isinstance(path, Path) else path

    def _once(self, what: Hashable, files: Sequence[Media], open_: Callable[[], T]) -> T:
        versions = ((file, stamp(self.watch(file))) if isinstance(file, Path) else file for file in files)
        return self.cache.once((what, *versions), open_)
