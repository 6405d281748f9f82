"""One run of one layer: its player and driver, and where and how its picture lies at each time."""

import itertools
import math
import threading
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

from unstill.app.engine.automation import Automation
from unstill.app.engine.surroundings import SceneTime, Surroundings
from unstill.app.show.curves import CurveSpec, fixed
from unstill.app.show.layers import OpenLayer
from unstill.app.show.looks import look_of
from unstill.app.show.placement import GEOMETRY, Pair, box_size, place, place_moving
from unstill.models.draws import Blend, Picture, Texture, TextureFormat
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format, Run, StepContext
from unstill.models.planes import resized
from unstill.models.settings import Values
from unstill.render.layer import PlacedPicture, Placement

# However little of a picture shows, its player is asked for no more than this.
_MAX_STEP_PIXELS = 40_000_000
_MOVING_OUTPUTS = 4  # a still that moves is kept at up to this many times the output's pixels


class Playback:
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


class LayerPlayer:
    reading: Any
    retry: float | None = None  # when to step it again, once it has failed

    def __init__(self, layer: OpenLayer, run: Run, output: Format, surroundings: Surroundings, when: SceneTime) -> None:
        self.layer, self._output, self._when = layer, output, when
        self.automation = Automation(layer.values, layer.curves, run, surroundings)
        self._own_extent: Pair = float((layer.source.format if layer.has_shape else output).aspect), 1.0
        self._extent = self._own_extent
        self._video_pixels = 0  # of a picture in YUV
        self._mask: Texture | None = None
        self._take(self.automation.values(when.cued, when.cue))
        self.playback = Playback(layer, run)
        try:
            self.last = self._stepped()
            self._check_size()
        except BaseException:
            self.close()
            raise

    def with_layer(self, layer: OpenLayer, glide: float) -> "LayerPlayer":
        """The same run with other settings. It steps nothing, since the frame loop may be doing so."""
        other, when = copy(self), self._when
        other.automation = self.automation.towards(
            layer.values, layer.curves, self.automation.values(when.cued, when.cue), glide
        )
        other.layer, other.retry = layer, None
        other._mask = self._mask if layer.mask is self.layer.mask else None
        other._check_size()
        other._take(other.automation.values(when.cued, when.cue))
        other.last = other._laid(self.last.picture)
        return other

    def close(self) -> None:
        self.playback.release()

    def step(self, when: SceneTime, extreme: Callable[..., float] | None = None) -> None:
        """With `extreme`, every curve is at its `min` or its `max`."""
        self._when = when
        self._take(self.automation.extreme(extreme) if extreme else self.automation.values(when.cued, when.cue))
        self.last = self._laid(self.last.picture) if self._values["hidden"] else self._stepped()

    def always_hides(self) -> bool:
        """Whether it fills the output with something opaque, wherever its curves take it."""
        curves = {name: value for name, value in self.layer.curves.items() if name in (*GEOMETRY, "opacity")}
        lows, highs = fixed(curves, min), fixed(curves, max)
        ends = (
            itertools.product(*map(set, zip(lows[name], highs[name], strict=True)))
            if isinstance(lows[name], tuple)
            else (lows[name], highs[name])
            for name in curves
        )
        for corner in itertools.product(*ends):
            values = {**self._values, **dict(zip(curves, corner, strict=True))}
            placement = self._placed(values, self._extent, None) if curves else self.placement
            if not self._laid(self.last.picture, values, placement).hides(self._output.layout):
                return False
        return not ("rotation" in curves and lows["rotation"] != highs["rotation"])

    def _stepped(self) -> PlacedPicture:
        when, playback, values = self._when, self.playback, self._values
        time = when.time + (0 if playback.keeps_laps else values["start"])
        self.reading = playback.driver.read(time) if playback.driver else None
        largest = self._largest
        context = StepContext(
            _step_size(self.placement),
            self.reading,
            self.automation.curves(when.cue, time - when.cued),
            self._output,
            lambda extent: _step_size(self._placed(values, extent, largest)),
            self.automation.surroundings.at(when),
            when.patient or not self.automation.run.live,
            box_size(values, self._own_extent, self._output),
            when.detail,
            self.layer.spec.bottom,
        )
        picture = playback.player.step(time, values, context)
        layout, extent, pixels = picture.layout, picture.extent or self._own_extent, 0
        if picture.packed or picture.matted:
            extent, pixels = self._extent, _MOVING_OUTPUTS * self._output.layout.width * self._output.layout.height
            if layout == self.layer.source.format.layout or (layout.width, layout.height) != context.size:
                # It isn't drawn to order. A camera's shape is known only from its frames.
                extent = float(replace(self.layer.source.format, layout=layout).aspect), 1.0
                pixels = layout.width * layout.height
        if (extent, pixels) != (self._extent, self._video_pixels):
            self._extent, self._video_pixels = extent, pixels
            self._place()
        return self._laid(picture)

    def _laid(
        self, picture: Picture, values: Values | None = None, placement: Placement | None = None
    ) -> PlacedPicture:
        values = values or self._values
        opacity, blend = 0 if values["hidden"] else values["opacity"], Blend(values["blend"])
        return PlacedPicture(picture, placement or self.placement, opacity, blend, self._mask, self._look)

    def _take(self, values: Values) -> None:
        automation, when = self.automation, self._when
        moves = values["scaling"] != "nearest" and automation.moves(GEOMETRY, when.cued, when.cue)
        if moves or values is not vars(self).get("_values"):
            self._values, self._largest = self._zoomed(values), self._zoomed(automation.extreme(max)) if moves else None
            self._look = look_of(values, self.layer.lut, self._output)
            self._place()

    def _zoomed(self, values: Values) -> Values:
        """Text whose size follows a curve is set once, at its largest, unless it wraps in a box."""
        size = self.layer.curves.get("font_size")
        return (
            {**values, "set_size": max(size.values)} if isinstance(size, CurveSpec) and not values["scale"] else values
        )

    def _check_size(self) -> None:
        self._placed({**self.layer.values, **fixed(self.layer.curves, max)}, self._extent, None)

    def _placed(self, values: Values, extent: Pair, largest: Values | None) -> Placement:
        output = self._output
        if largest is None:
            with self.layer.table.error_context("scale"):
                return place(values, extent, output, even=bool(self._video_pixels))
        pixels = output.layout.width * output.layout.height
        most = max(self._video_pixels, pixels) if self._video_pixels else _MOVING_OUTPUTS * pixels
        return place_moving(values, largest, extent, output, most)

    def _place(self) -> None:
        self.placement = placement = self._placed(self._values, self._extent, self._largest)
        key = placement.window.size, bool(placement.angle or placement.subpixel)
        if self.layer.mask is not None and (self._mask is None or self._mask.key != key):
            pixels = resized(self.layer.mask, *key[0])
            self._mask = Texture.of("layer mask", key, pixels, TextureFormat.R8, smooth=key[1])


def _step_size(placement: Placement) -> tuple[int, int]:
    width, height = placement.whole
    shrink = min(1, MAX_SIDE / max(width, height), math.sqrt(_MAX_STEP_PIXELS / (width * height)))
    return max(1, round(width * shrink)), max(1, round(height * shrink))
