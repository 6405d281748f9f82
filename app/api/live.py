"""Live play in the background."""

import atexit
import copy
import math
import sys
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import asdict
from typing import Any, Self

from unstill.app.api.layers import Layers, options_and_overrides, stack_of
from unstill.app.api.progress import Caller, OnProgress
from unstill.app.api.values import described, native, plain_values, takes
from unstill.app.control.controller import Controller
from unstill.app.control.live_play import play_show
from unstill.app.control.options import PlayOptions
from unstill.app.engine.loop import Controls
from unstill.app.outputs.stats import summed
from unstill.app.show.settings import AUDIO
from unstill.app.show.show import Stacked
from unstill.app.system.threads import in_thread
from unstill.models.errors import UnstillError
from unstill.models.settings import Values

_POLL_SECONDS = 0.1  # Windows hears no Ctrl-C in an endless wait


class LiveShow:
    """A show that is playing, from `play`. Any thread may call it. Leaving its `with` block stops it."""

    seed: int  # which plays the same scene again

    def __init__(
        self, sources: list[Stacked], overrides: Values, options: PlayOptions, overwrite: bool, caller: Caller
    ) -> None:
        self._caller, self._controls = caller, Controls()
        self._controller: Controller | None = None
        started = Future[None]()

        def ready(controller: Controller, seed: int) -> None:
            self._controller, self.seed = controller, seed
            started.set_result(None)

        def run() -> None:
            try:
                with caller.working():
                    play_show(sources, overrides, options, overwrite, caller, self._controls, ready)
            finally:
                self._controller = None  # and with it every model
                atexit.unregister(self._end)

        atexit.register(self._end)
        self._ended = in_thread(run, "show")
        try:
            while not wait([started, self._ended], _POLL_SECONDS, FIRST_COMPLETED).done:
                pass
        except BaseException:
            self._end()
            raise
        if not started.done():
            self._ended.result()

    @property
    def playing(self) -> bool:
        """False once it has been stopped, has reached its `duration`, or has failed."""
        return not self._ended.done()

    def set(self, layer: int, *, glide: float = 0, **settings: object) -> None:
        """Change a layer's settings: all of them, or none if one is wrong. Layers count from 1, at the bottom.

        Numbers take `glide` seconds to reach their new values. None gives a setting its default.
        """
        controller, layer = self._live(), native(layer)
        changes = plain_values(settings, controller.layer(layer).spec.settings)
        with self._caller.working():
            controller.set(layer, changes, native(glide), trusted=True)

    def set_audio(self, number: int, *, glide: float = 0, **settings: object) -> None:
        """Change the settings of a source of audio, such as its `volume`. They count from 1, as `state` lists them."""
        controller = self._live()
        with self._caller.working():
            controller.set_audio(native(number), plain_values(settings, AUDIO), native(glide), trusted=True)

    def switch(self, layers: Layers, *, fade: float | None = None) -> None:
        """Cross-fade to other layers or another scene file, in `fade` seconds (default: 1)."""
        controller = self._live()
        with self._caller.working():
            controller.switch_to(stack_of(layers), native(fade))

    def state(self) -> dict[str, Any]:
        """The size, the rate, the layers, the audio and the playing track, as `GET /api/state` gives them."""
        return copy.deepcopy(self._live().state())

    def stats(self) -> dict[str, Any]:
        """How many frames were drawn, late and dropped, as `--stats` writes them. They stay after it has ended."""
        return {**asdict(self._caller.counts), "seed": self.seed, **summed(self._caller.output_stats)}

    def wait(self, timeout: float | None = None) -> bool:
        """Until it ends, or for `timeout` seconds. Returns whether it has ended, and raises any error that ended it."""
        if not isinstance(timeout := native(timeout), int | float | None):
            raise UnstillError(f"timeout is {described(timeout)}; give seconds")
        if not self._has_ended(math.inf if timeout is None else timeout):
            return False
        self._ended.result()
        return True

    def stop(self) -> None:
        """End it, and finish its recordings. Raises any error that ended it earlier."""
        self._end()
        self.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        self.stop() if raised is None else self._end()

    def _live(self) -> Controller:
        if (controller := self._controller) is None:
            self.wait()
            raise UnstillError("the show has ended; start another with `unstill.play`")
        return controller

    def _end(self) -> None:
        self._controls.stop.set()
        self._caller.stop.set()
        self._has_ended(math.inf)

    def _has_ended(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._ended.done() and (left := deadline - time.monotonic()) > 0:
            wait([self._ended], min(left, _POLL_SECONDS))
        return self._ended.done()


@takes(PlayOptions)
def play(
    layers: Layers,
    *,
    overwrite: bool = False,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **settings: object,
) -> LiveShow:
    """Play live, as `unstill play` does. It returns as the first frame is due, and the show goes on in the background.

    `layers` is a model, a path, an array or a `Layer`, or a list of them, bottom first. Keywords that are not options,
    such as `speed` or `drive`, override the layers' settings. A recording replaces a file only with `overwrite`.
    """
    options, overrides = options_and_overrides(PlayOptions, settings, "play")
    if sys.platform == "darwin" and "window" in (options.to or ["window"]):
        raise UnstillError('macOS opens a window only on the main thread; give to="browser", or run `unstill play`')
    return LiveShow(stack_of(layers), overrides, options, bool(overwrite), Caller(progress, cancel))
