"""Opening the files and cameras that layers show. Each is opened once, for as long as any layer shows it."""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakSet, WeakValueDictionary

from unstill.app.media.image.signatures import is_image
from unstill.app.media.model_files import is_model, load_model
from unstill.app.system.files import stamp
from unstill.models.errors import UnstillError
from unstill.models.model import Model, Source
from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.settings import Values

if TYPE_CHECKING:
    from unstill.app.inputs.camera import Address, Camera
    from unstill.app.inputs.clip import PlainClip
    from unstill.app.kinds.face.drivers import LiveDriver
    from unstill.app.kinds.scene.maker import LearnOptions
    from unstill.app.show.drives import DriveFile

T = TypeVar("T")


class AssetCache:
    """Its methods import what they need, to keep that off a saved model's way to its first frame."""

    def __init__(
        self, reporter: Reporter = SILENT, *, live: bool = False, as_shot: bool = False, continues: bool = False
    ) -> None:
        self.reporter, self.live = reporter, live
        self.on_air = False  # whether a frame loop is running, which learning must not hold up
        self.lock = threading.RLock()  # held by whoever opens a show beside that loop
        self.prefetch = True  # whether footage is decoded before it is played
        self.seen: dict[Path, Hashable] = {}  # every file asked for, with its stamp at the time
        self.clips: list[Path] = []  # from the bottom up
        self.recordings: list[DriveFile] = []  # that drive avatars, likewise
        self.synthetic = False  # whether anybody's likeness is shown
        self._followers: WeakSet[LiveDriver] = WeakSet()
        self._as_shot, self._continues = as_shot, continues
        self._open: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()

    def watch(self, path: Path) -> Path:
        self.seen.setdefault(path, stamp(path))
        return path

    def kind(self, path: Path) -> str:
        if self.watch(path).suffix.lower() == ".toml":
            return "scene file"
        if is_model(path):
            return "model"
        if is_image(path):
            return "picture"
        if path not in self.clips:
            self.clips.append(path)
        return "clip"

    def model(self, path: Path, *, continued: bool) -> Model:
        if continued and self._continues:
            raise UnstillError(f"{path}: --continue joins on to a clip's last frame; give the clip, not its model")
        return self._once("model", [path], lambda: load_model(path, prefetch=self.prefetch))

    def learned(self, values: Values) -> Model:
        """From the settings of a clip's layer."""
        from unstill.app.show.model_cache import learned

        clip, options = values["source"], self.options(values)

        def learn() -> Model:
            model = learned(clip, options, self.reporter, in_subprocess=self.on_air, prefetch=self.prefetch)
            if not self.on_air:
                advise(clip, model, self.reporter)
            return model

        return self._once(options, [clip, *filter(None, [options.mask])], learn)

    def options(self, values: Values) -> "LearnOptions":
        from unstill.app.kinds.scene.maker import LearnOptions

        names = "start", "duration", "size", "mask", "method", "still", "only_moving"
        given = {name: values[f"learn_{name}"] for name in names}
        return LearnOptions(**given, as_shot=values["learn_as_shot"] or self._as_shot, to_be_continued=self._continues)

    def plain_clip(self, path: Path) -> "PlainClip":
        from unstill.app.inputs.clip import PlainClip
        from unstill.app.media.video.clip import Clip

        return self._once("clip", [path], lambda: PlainClip(Clip(path), waits=not self.live))

    def picture(self, path: Path) -> Source:
        from unstill.app.inputs.stills import Still
        from unstill.app.media.image.files import read_image

        return self._once("picture", [path], lambda: Still(read_image(path)))

    def mask(self, path: Path) -> Array:
        from unstill.app.media.image.files import read_mask

        return self._once("mask", [path], lambda: read_mask(path))

    def camera(self, address: "Address") -> "Camera":
        from unstill.app.inputs.camera import Camera

        files = [address] if isinstance(address, Path) else []
        camera = self._once(address, files, lambda: Camera(address, self.reporter if self.live else SILENT))
        if not self.live:
            camera.wait()
        return camera

    def following(self, driver: "LiveDriver") -> "LiveDriver":
        self._followers.add(driver)
        return driver

    def reset_neutral(self) -> None:
        """Have every avatar take its driver's face, as it is now, for the neutral one."""
        for driver in list(self._followers):
            driver.reset_neutral()

    def _once(self, what: Hashable, files: list[Path], open_: Callable[[], T]) -> T:
        key = what, *((path, stamp(self.watch(path))) for path in files)
        if (opened := self._open.get(key)) is None:
            opened = self._open[key] = open_()
        return opened


def advise(clip: Path, model: Model, reporter: Reporter) -> None:
    if words := verdict_of(model):
        reporter.note(f"{clip}: {words}")


def verdict_of(source: Source) -> str:
    """Whether a scene is clean, how soon it repeats, and what would help. Other sources have nothing to say."""
    info = source.info() if hasattr(source, "info") else {}
    return "; ".join(filter(None, (info.get("quality"), info.get("advice"))))
