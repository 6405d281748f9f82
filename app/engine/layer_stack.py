"""One run of a scene: a player for each of its layers."""

import math
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from unstill.app.engine.clocks import now
from unstill.app.engine.glides import Gliding
from unstill.app.show.layers import OpenLayer, Scene
from unstill.app.show.placement import place
from unstill.app.system.errors import explain
from unstill.models.draws import Blend, Picture, Texture, TextureFormat
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format, Run, StepContext
from unstill.models.planes import Array, resized
from unstill.models.settings import Values
from unstill.render.layer import PlacedPicture, Placement

# However little of a picture shows, its player is asked for no more than this.
_MAX_STEP_PIXELS = 40_000_000
RETRY_SECONDS = 10  # for a layer that has failed: memory or a file may be back by then


class LayerStack:
    """Starting or altering one may take seconds, on any thread. Neither touches a GL object.

    A layer that the `former` stack shows too goes on from where it is. The two can't then be drawn together.
    """

    def __init__(
        self, scene: Scene, run: Run, output: Format, time: Fraction, former: "LayerStack | None" = None
    ) -> None:
        self._run, self._output = run, output
        self._lock = threading.Lock()
        spare = [] if former is None else list(former._wanted)
        with ExitStack() as started:
            self._players = [
                started.enter_context(closing(self._start(layer, number, time, spare)))
                for number, layer in enumerate(scene)
            ]
            started.pop_all()
        self._wanted: list[_LayerPlayer] = self._players  # replaced, never changed, so that any thread may read it
        self._owned: list[_LayerPlayer] | None = self._players  # None once it is closed
        self.covers = any(player.last.hides(output.layout) for player in self._players)

    @property
    def layers(self) -> Scene:
        return [player.layer for player in self._wanted]

    @property
    def placements(self) -> list[Placement]:
        return [player.placement for player in self._wanted]

    @property
    def readings(self) -> list[Any]:
        """What each layer's driver last read."""
        return [player.reading for player in self._wanted]

    @property
    def varies_by_lap(self) -> bool:
        return any(player.playback.player.varies_by_lap for player in self._visible())

    def lap_costs(self, seconds: Array) -> Array:
        """See `Player.lap_costs`."""
        costs = (player.playback.player.lap_costs(seconds, player.layer.values) for player in self._visible())
        return sum(costs, np.zeros_like(seconds))

    def recalibrate(self) -> None:
        for player in self._wanted:
            if player.playback.driver is not None:
                player.playback.driver.recalibrate()

    def alter(self, number: int, layer: OpenLayer, time: Fraction, glide: float = 0) -> None:
        """Put `layer` in a layer's place, from the next `settle` on. Its numbers get there in `glide` seconds."""
        player = self._start(layer, number, time, [self._wanted[number]], glide)
        with self._lock:
            if self._owned is None:
                player.close()
            else:
                self._wanted = [*self._wanted[:number], player, *self._wanted[number + 1 :]]
                self._owned = [*self._owned, player]

    def settle(self) -> bool:
        """For the frame loop: take up what was altered, and tell whether the textures drawn so far are of no use."""
        if self._players is self._wanted:
            return False
        with self._lock:
            before, self._players = self._players, self._wanted
            for replaced in set(self._owned or ()) - set(self._players):
                replaced.close()
            self._owned = self._owned and self._players
        pairs = zip(before, self._players, strict=True)
        return any(old.playback is not new.playback or old.layer.mask is not new.layer.mask for old, new in pairs)

    def close(self) -> None:
        with self._lock:
            owned, self._owned = self._owned, None
        for player in owned or ():
            player.close()

    def step(self, time: Fraction, note: Callable[[str], None] | None = None) -> list[PlacedPicture]:
        """With `note`, a layer that raises is hidden."""
        for number, player in enumerate(self._players):
            try:
                player.step(time)
            except Exception as error:
                if note is None:
                    raise
                self.hide(number, error, note)
        return self.pictures()

    def pictures(self) -> list[PlacedPicture]:
        """As of the last step."""
        layers = [player.last for player in self._players]
        self.covers = any(layer.hides(self._output.layout) for layer in layers)
        return layers

    def hide(self, number: int, error: BaseException, note: Callable[[str], None]) -> None:
        """A layer that has failed, until it is tried again. Only its first failure is reported."""
        player = self._players[number]
        if player.retry is None:
            source = player.layer.values.get("source")
            note(f"Layer {number + 1}{f' ({source})' if source else ''} is hidden while it fails: {explain(error)}")
        player.retry, player.last = now() + RETRY_SECONDS, replace(player.last, opacity=0)

    def _visible(self) -> list["_LayerPlayer"]:
        return [player for player in self._wanted if player.last.opacity]

    def _start(
        self, layer: OpenLayer, number: int, time: Fraction, spare: list["_LayerPlayer"], glide: float = 0
    ) -> "_LayerPlayer":
        for player in spare:
            same = (player.layer.values.get(name) == layer.values.get(name) for name in ("seed", "drive"))
            if player.layer.source is layer.source and all(same):
                spare.remove(player)
                if (successor := player.with_layer(layer, glide)).playback.share():
                    return successor
                break
        seed = self._run.seed + number if layer.values["seed"] is None else layer.values["seed"]
        return _LayerPlayer(layer, replace(self._run, seed=seed), self._output, time)


class _Playback:
    """A player and its driver. A layer's versions share them, and the last to let go closes them."""

    def __init__(self, layer: OpenLayer, run: Run) -> None:
        self.player = layer.source.start(run)
        self.driver = layer.start_driver and layer.start_driver(run)
        self.keeps_laps = run.circuit is not None and self.player.varies_by_lap  # its junctions must not move
        self._users, self._lock = 1, threading.Lock()

    def share(self) -> bool:
        """False if it is too late."""
        with self._lock:
            self._users += bool(self._users)
            return bool(self._users)

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users:
                return
        self.player.close()
        if self.driver is not None:
            self.driver.close()


class _LayerPlayer:
    reading: Any
    retry: float | None = None  # when to step it again, once it has failed

    def __init__(self, layer: OpenLayer, run: Run, output: Format, time: Fraction) -> None:
        self.layer, self._output, self._gliding = layer, output, Gliding(layer.values)
        self._shape = (layer.source.format if layer.has_shape else output).aspect, False
        self._place(layer.values)
        self.playback = _Playback(layer, run)
        try:
            self.last = self._stepped(time, layer.values)
        except BaseException:
            self.close()
            raise

    def with_layer(self, layer: OpenLayer, glide: float) -> "_LayerPlayer":
        """The same run with other settings. It steps nothing, since the frame loop may be doing so."""
        other = copy(self)
        other.layer, other._gliding, other.retry = layer, self._gliding.towards(layer.values, glide), None
        other._place(layer.values)
        other.last = other._laid(self.last.picture, layer.values)
        return other

    def close(self) -> None:
        self.playback.release()

    def step(self, time: Fraction) -> None:
        if self.retry is not None and now() < self.retry:
            return
        values = self._gliding.values()
        if values != self._placed:
            with suppress(UnstillError):  # a glide's ends were checked, but it may be too large between them
                self._place(values)
        self.last = self._laid(self.last.picture, values) if values["hidden"] else self._stepped(time, values)

    def _stepped(self, time: Fraction, values: Values) -> PlacedPicture:
        time += 0 if self.playback.keeps_laps else values["start"]
        player, driver = self.playback.player, self.playback.driver
        self.reading = driver.read(time) if driver else None
        picture = player.step(time, values, StepContext(_step_size(self.placement), self.reading))
        if picture.packed or picture.matted:  # a camera's shape is known only from its frames
            shape = replace(self.layer.source.format, layout=picture.layout).aspect, True
            if shape != self._shape:
                self._shape = shape
                self._place(values)
        return self._laid(picture, values)

    def _laid(self, picture: Picture, values: Values) -> PlacedPicture:
        opacity = 0 if values["hidden"] else values["opacity"]
        return PlacedPicture(picture, self.placement, opacity, Blend(values["blend"]), self._mask)

    def _place(self, values: Values) -> None:
        layer, (aspect, even) = self.layer, self._shape
        with layer.table.error_context("scale"):
            self.placement = place(values, float(aspect), self._output, even=even)
        self._placed, self._mask, size = values, None, self.placement.box.size
        if layer.mask is not None:
            turned = bool(self.placement.angle)
            self._mask = Texture.of(
                "layer mask", (size, turned), resized(layer.mask, *size), TextureFormat.R8, smooth=turned
            )


def _step_size(placement: Placement) -> tuple[int, int]:
    width, height = placement.whole
    shrink = min(1, MAX_SIDE / max(width, height), math.sqrt(_MAX_STEP_PIXELS / (width * height)))
    return max(1, round(width * shrink)), max(1, round(height * shrink))
