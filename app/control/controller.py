"""What can be read and changed while a show plays. Changes may take seconds, and may come from any thread."""

import os
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar
from weakref import WeakKeyDictionary

from unstill.app.control import descriptions
from unstill.app.control.confinement import check_inside, confined, inside
from unstill.app.media.audio.listing import tracks_in
from unstill.app.outputs.stats import OutputStats, summed
from unstill.app.sessions.status import Status
from unstill.app.show.audio import AudioSpec, altered_audio
from unstill.app.show.curves import resolve_with_curves
from unstill.app.show.layers import OpenLayer, altered
from unstill.app.show.settings import AUDIO
from unstill.app.show.show import Stacked, load_show
from unstill.app.show.tables import Table
from unstill.app.system.paths import is_url
from unstill.app.web.errors import GoneError, NoSuchError, NotYetError
from unstill.models.errors import UnstillError
from unstill.models.settings import File, Json, Number, Setting, Values
from unstill.render.layer import Placement

if TYPE_CHECKING:
    from unstill.app.engine.stage import Stage

T = TypeVar("T", OpenLayer, AudioSpec)

GLIDE = Number("glide", 0, "seconds that numbers take to reach their new values", 0, 3600)
FADE = Number("fade", None, "seconds that a cross-fade takes", 0, 3600)
_RATE_SECONDS = 2


class Controller:
    takes_ids = False  # in the place of numbers

    def __init__(self, folder: Path, status: Status) -> None:
        """Requests may name files in `folder` alone."""
        self.folder, self.status = folder, status
        self._stage: Stage | None = None
        self.copying = False  # from a baked model, with no stage
        self._altering = threading.RLock()
        self._described: WeakKeyDictionary[OpenLayer, tuple[Placement, Json]] = WeakKeyDictionary()
        self._readings: deque[tuple[float, int]] = deque(maxlen=50)

    @property
    def stage(self) -> "Stage":
        if self.copying:
            raise UnstillError("the show is copied, so it has no layers to change; give it a bitrate, and it is drawn")
        if self._stage is None:
            raise NotYetError("the show is still starting; try again in a moment")
        return self._stage

    @stage.setter
    def stage(self, stage: "Stage") -> None:
        self._readings.clear()
        self._stage = stage

    def layer(self, number: object) -> OpenLayer:
        """Layers count from 1, at the bottom. In the studio, an id does as well."""
        layers = self._layers()
        if isinstance(number, str):
            return with_id(layers, number)
        if type(number) is not int or not 1 <= number <= len(layers):
            raise NoSuchError(f"there is no layer {number!r}; they count from 1, and this scene has {len(layers)}")
        return layers[number - 1]

    def state(self) -> Json:
        format_, placements = self.stage.format, self.stage.stack.placements
        layers = [self._describe(*pair) for pair in zip(self._layers(), placements, strict=False)]
        size = {"width": format_.layout.width, "height": format_.layout.height}
        mix = self.stage.live_mix
        audio, track = [*map(descriptions.audio, mix.specs if mix else ())], mix and mix.track()
        return {
            **size,
            "fps": float(format_.rate),
            "layers": layers,
            "audio": audio,
            "track": track and track._asdict(),
        }

    def audio(self, number: object) -> AudioSpec:
        """Sources count from 1."""
        specs = mix.specs if (mix := self.stage.live_mix) else []
        if isinstance(number, str):
            return with_id(specs, number)
        if type(number) is not int or not 1 <= number <= len(specs):
            raise NoSuchError(f"there is no audio {number!r}; sources count from 1, and this show has {len(specs)}")
        return specs[number - 1]

    def counts(self) -> Json:
        counts, readings = self.status.counts, self._readings
        while len(readings) > 1 and counts.seconds - readings[1][0] > _RATE_SECONDS:
            readings.popleft()
        seconds, frames = readings[0] if readings and readings[0][0] <= counts.seconds else (0, 0)
        if not readings or counts.seconds - readings[-1][0] > 0.1:
            readings.append((counts.seconds, counts.frames))
        rate = (counts.frames - frames) / (counts.seconds - seconds) if counts.seconds > seconds else 0
        return {"rate": round(rate, 1), **asdict(counts), **summed(self._output_stats())}

    def set(self, number: int | str, changes: Values, glide: float = 0, *, trusted: bool = False) -> None:
        """All of `changes` or none. A value of None gives a setting its default. A `trusted` caller names any file."""
        with self._altering:
            stage = self.stage
            stack, layer, loader = stage.stack, self.layer(number), stage.watched.loader()
            resolve_with_curves(layer.spec.settings, changes, _called("layer", number))
            seconds = GLIDE.checked(glide)
            changes = self._found(changes, layer.spec.settings, layer.table, trusted)
            with without_line(layer.table):
                new = altered(layer, changes, loader)
                if stack is self.stage.stack and layer in stack.layers:
                    stack.alter(stack.layers.index(layer), new, seconds)
                    stage.watched.update({**loader.findings.stamps, **stage.watched.stamps})
                    return
            raise NotYetError("the scene changed meanwhile; try again")

    def set_audio(self, number: int | str, changes: Values, glide: float = 0, *, trusted: bool = False) -> None:
        """As `set`. The old settings cross-fade to the new over `glide` seconds."""
        with self._altering:
            stage, spec = self.stage, self.audio(number)
            resolve_with_curves(AUDIO, changes, _called("audio", number))
            seconds, changes = GLIDE.checked(glide), self._found(changes, AUDIO, spec.table, trusted)
            with without_line(spec.table):
                new = altered_audio(spec, changes, stage.stack.layers)
                if not trusted and "source" in changes and isinstance(new.source, Path):
                    check_inside(self.folder, tracks_in(new.source))
                assert stage.live_mix is not None
                stage.change_audio(stage.live_mix.soundtrack.plan.with_spec(spec, new), seconds)

    def switch(self, name: str, fade: float | None = None) -> None:
        self.switch_to([inside(self.folder, name)], fade)

    def switch_to(self, sources: Sequence[Stacked], fade: float | None = None) -> None:
        seconds, stage = None if fade is None else Fraction(FADE.checked(fade)), self.stage
        with stage.watched.switching():
            stage.change(stage.watched.open(partial(load_show, sources, {})), seconds, afresh=True)

    def _found(self, changes: Values, settings: Sequence[Setting], table: Table, trusted: bool) -> Values:
        return _from_here(changes, settings, table) if trusted else confined(changes, settings, self.folder, table)

    def _layers(self) -> Sequence[OpenLayer]:
        return self.stage.stack.layers

    def _output_stats(self) -> Sequence[OutputStats]:
        return self.status.output_stats

    def _describe(self, layer: OpenLayer, placement: Placement) -> Json:
        if layer not in self._described or self._described[layer][0] != placement:
            self._described[layer] = placement, self._description(layer, placement)
        return self._described[layer][1]

    def _description(self, layer: OpenLayer, placement: Placement) -> Json:
        return descriptions.layer(layer, placement, self.stage.upright.layout)


def with_id(items: Sequence[T], id_: str) -> T:
    for item in items:
        if item.table.id == id_:
            return item
    raise GoneError


def _called(word: str, number: int | str) -> str:
    return f"this {word}" if isinstance(number, str) else f"{word} {number}"


def _from_here(changes: Values, settings: Sequence[Setting], table: Table) -> Values:
    """Files are named from the working directory, wherever the layer's scene file is."""
    files = {one.name: one for one in settings if isinstance(one, File) and table.file is not None}

    def found(setting: File | None, value: object) -> object:
        if setting is None or not isinstance(value, str) or is_url(value):
            return value
        return value if setting.otherwise and not os.path.lexists(value) else str(Path(value).absolute())

    return {name: found(files.get(name), value) for name, value in changes.items()}


@contextmanager
def without_line(table: Table) -> Iterator[None]:
    """An error in a request is not on any line of the scene file."""
    try:
        yield
    except UnstillError as error:
        if table.file is not None and isinstance(error.__cause__, UnstillError):
            raise UnstillError(str(error.__cause__)) from None  # the cause itself would hold the scene in a cycle
        raise
