"""Whether a scene fills the picture with something opaque, found without decoding any footage."""

from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

from unstill.app.engine.layer_stack import LayerStack
from unstill.app.kinds.registry import clip_kind
from unstill.app.show.layers import OpenLayer, Scene
from unstill.models.draws import Picture, Texture, TextureFormat
from unstill.models.model import Format, Player, Run, StepContext
from unstill.models.settings import Values


def covers(scene: Scene, run: Run, output: Format) -> bool:
    with closing(LayerStack([_sketched(layer) for layer in scene], run, output)) as stack:
        return stack.covers


def _sketched(layer: OpenLayer) -> OpenLayer:
    """Other kinds are asked, since a setting such as a maze's paper decides it."""
    source = _Blank(layer.source.format, layer.source.opaque) if layer.kind is clip_kind() else layer.source
    return replace(layer, source=source, start_driver=None)


@dataclass(frozen=True)
class _Blank(Player):
    """Footage's shape, with nothing in it. It is never drawn."""

    format: Format
    opaque: bool
    settings = ()

    def start(self, run: Run) -> Player:
        return self

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        texels = TextureFormat.PACKED if self.opaque else TextureFormat.RGBA8
        return Picture(self.format.layout, Texture("blank", None, (1, 1), texels, ()))
