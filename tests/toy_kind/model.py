from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unstill.app.media.image.files import read_image
from unstill.models.contents import Contents
from unstill.models.draws import Picture, Texture, TextureFormat
from unstill.models.model import Format, Player
from unstill.models.planes import Layout

from .descriptor import SETTINGS


@dataclass(frozen=True, eq=False)
class Swatch:
    colour: np.ndarray

    kind, opaque, settings, format = "swatch", True, SETTINGS, Format(Layout(64, 36), Fraction(30))

    def start(self, run):
        return SwatchPlayer(self.colour)

    def info(self):
        return {"kind": self.kind, "colour": bytes(self.colour).hex()}

    def contents(self):
        return Contents("swatch", {}, {"colour": self.colour})


class SwatchPlayer(Player):
    def __init__(self, colour):
        self._colour = colour

    def step(self, time, settings, context):
        pixels = np.full((*context.size[::-1], 4), [*self._colour * settings["glow"], 255], np.uint8)
        texture = Texture.of("swatch", (settings["glow"], context.size), pixels, TextureFormat.RGBA8)
        return Picture(Layout(*context.size), texture, opaque=True)


def make(inputs, options, reporter):
    colour = read_image(inputs[0])[..., :3].mean(axis=(0, 1)).astype(np.uint8)
    return Swatch(255 - colour if options.negative else colour)


def restore(contents):
    return Swatch(contents.array("colour", np.uint8, 3))


def sheet(name, model):
    return np.full((8, 8, 3), model.colour)
