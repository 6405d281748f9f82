"""One run of a scene: a player for each of its layers."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

import numpy as np

from unstill.app.engine.clocks import now
from unstill.app.engine.layer_player import LayerPlayer
from unstill.app.engine.surroundings import START, SceneTime, Surroundings
from unstill.app.show.layers import OpenLayer, Scene
from unstill.app.system.errors import explain
from unstill.models.model import Format, Run
from unstill.models.planes import Array
from unstill.render.layer import PlacedPicture, Placement

RETRY_SECONDS = 10  # for a layer that has failed: memory or a file may be back by then


class LayerStack:
    """Starting or altering one may take seconds, on any thread. Neither touches a GL object.

    A layer that the `former` stack shows too goes on from where it is. The two can't then be drawn together.
    """

    def __init__(
        self,
        scene: Scene,
        run: Run,
        output: Format,
        when: SceneTime = START,
        surroundings: Surroundings | None = None,
        former: "LayerStack | None" = None,
    ) -> None:
        self._run, self._output, self._when = run, output, when
        self._surroundings = surroundings or Surroundings(run)
        self._lock = threading.Lock()
        spare = [] if former is None else list(former._wanted)
        with ExitStack() as started:
            self._players = [
                started.enter_context(closing(self._start(layer, number, spare))) for number, layer in enumerate(scene)
            ]
            started.pop_all()
        self._wanted: list[LayerPlayer] = self._players  # replaced, never changed, so that any thread may read it
        self._owned: list[LayerPlayer] | None = self._players  # None once it is closed
        self.covers = any(player.always_hides() for player in self._players)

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
        costs = (
            player.playback.player.lap_costs(seconds, player.layer.values) + player.automation.lap_costs(seconds)
            for player in self._visible()
        )
        return sum(costs, np.zeros_like(seconds))

    def recalibrate(self) -> None:
        for player in self._wanted:
            if player.playback.driver is not None:
                player.playback.driver.recalibrate()

    def alter(self, number: int, layer: OpenLayer, glide: float = 0) -> None:
        """Put `layer` in a layer's place, from the next `settle` on. Its numbers get there in `glide` seconds."""
        player = self._start(layer, number, [self._wanted[number]], glide)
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

    def step(
        self, when: SceneTime, note: Callable[[str], None] | None = None, extreme: Callable[..., float] | None = None
    ) -> list[PlacedPicture]:
        """With `note`, a layer that raises is hidden. With `extreme`, every curve is at its `min` or its `max`."""
        self._when = when
        for number, player in enumerate(self._players):
            try:
                if player.retry is None or now() >= player.retry:
                    player.step(when, extreme)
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

    def _visible(self) -> list[LayerPlayer]:
        return [
            player for player in self._wanted if player.layer.values["opacity"] and not player.layer.values["hidden"]
        ]

    def _start(self, layer: OpenLayer, number: int, spare: list[LayerPlayer], glide: float = 0) -> LayerPlayer:
        for player in spare:
            same = (player.layer.values.get(name) == layer.values.get(name) for name in ("seed", "drive"))
            if player.layer.source is layer.source and all(same):
                spare.remove(player)
                if (successor := player.with_layer(layer, glide)).playback.share():
                    return successor
                break
        seed = self._run.seed + number if layer.values["seed"] is None else layer.values["seed"]
        return LayerPlayer(layer, replace(self._run, seed=seed), self._output, self._surroundings, self._when)
