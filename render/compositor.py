"""Stacking one scene's layers into a picture, with no work for those that have not changed."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Generic

from unstill.render.canvas import Canvas, Pixels
from unstill.render.layer import PlacedPicture
from unstill.render.layer_renderer import LayerRenderer
from unstill.render.look_graph import with_look
from unstill.render.renderer import Renderer
from unstill.render.software_canvas import YuvCanvas


class LayerError(Exception):
    """One layer couldn't be drawn, and its `__cause__` says why. The others still can."""

    def __init__(self, number: int) -> None:
        self.number = number


class Compositor(Generic[Pixels]):
    """Use it while its renderer is current."""

    def __init__(self, renderer: Renderer, canvas: Canvas[Pixels]) -> None:
        self._canvas = canvas
        self._with_look = partial(with_look, on_gpu=renderer.on_gpu, over_yuv=isinstance(canvas, YuvCanvas))
        self._layer_renderers: dict[int, LayerRenderer] = defaultdict(lambda: LayerRenderer(renderer.executor()))
        self._states: list[Hashable] = []
        self._kept: dict[int, Pixels] = {}  # the picture of the lowest so many layers, as they last were

    def compose(self, layers: Sequence[PlacedPicture]) -> Pixels:
        """The canvas's pixels, which must not be written to. Layers keep their places from one call to the next."""
        states = [layer.state for layer in layers]
        still = next((n for n, state in enumerate(states) if self._states[n : n + 1] != [state]), len(states))
        self._states = states
        self._kept = {count: pixels for count, pixels in self._kept.items() if count <= still}
        if len(layers) not in self._kept:
            self._kept[len(layers)] = self._stack(layers, still)
        return self._kept[len(layers)]

    def release(self) -> None:
        for layer_renderer in self._layer_renderers.values():
            layer_renderer.executor.release()

    def _stack(self, layers: Sequence[PlacedPicture], still: int) -> Pixels:
        canvas = self._canvas
        lowest = max((n for n, layer in enumerate(layers) if layer.hides(canvas.layout)), default=0)
        first = max([lowest, *self._kept])
        pixels = self._kept.get(first)
        if pixels is None:
            with self._drawing(first) as layer_renderer:
                pixels = canvas.filled_by(self._with_look(layers[first]), layer_renderer)
            if pixels is not None and (first := first + 1) <= still:
                self._kept = {first: pixels}
        if pixels is not None and first == len(layers):
            return pixels
        pixels = canvas.blank() if pixels is None else canvas.copy(pixels)
        for number, layer in enumerate(layers[first:], first):
            if number == still > first:
                self._kept = {still: canvas.copy(pixels)}
            if layer.opacity and not layer.placement.bounds(canvas.layout).empty:
                with self._drawing(number) as layer_renderer:
                    canvas.add(pixels, self._with_look(layer), layer_renderer)
        return pixels

    @contextmanager
    def _drawing(self, number: int) -> Iterator[LayerRenderer]:
        try:
            yield self._layer_renderers[number]
        except Exception as error:
            self._layer_renderers.pop(number).executor.release()  # its textures may be half drawn
            raise LayerError(number) from error
