"""From a layer's settings to its look. docs/looks.md gives the formulas."""

import numpy as np

from unstill.app.system.setting_types import REFERENCE_HEIGHT
from unstill.models.model import Format
from unstill.models.settings import Values
from unstill.render.look import ColourKey, Look, Lut

_LUMA_WEIGHTS = 0.2126, 0.7152, 0.0722
_WARMTH = 0.3  # the gain in red, and the loss in blue, at a temperature of 1
_NEUTRAL = {"brightness": 0, "contrast": 1, "saturation": 1, "temperature": 0}
# The usual tolerance and softness. Over black, all that is dim is faint, as smoke is.
_FOR_BLACK, _FOR_HUE, _FOR_GREY = (0.02, 1.0), (0.2, 0.5), (0.05, 0.1)


def look_of(values: Values, lut: Lut | None, output: Format) -> Look:
    flip = values["flip"] in ("horizontal", "both"), values["flip"] in ("vertical", "both")
    return Look(_key(values), lut, _matrix(values), values["blur"] * output.layout.height / REFERENCE_HEIGHT, flip)


def _matrix(values: Values) -> tuple[float, ...] | None:
    if all(values[name] == neutral for name, neutral in _NEUTRAL.items()):
        return None
    saturation, contrast, warmth = values["saturation"], values["contrast"], _WARMTH * values["temperature"]
    gains = (
        contrast * (saturation * np.eye(3) + (1 - saturation) * np.array(_LUMA_WEIGHTS)) * (1 + warmth, 1, 1 - warmth)
    )
    return (*gains.T.ravel().tolist(), *[(1 - contrast) / 2 + values["brightness"]] * 3)


def _key(values: Values) -> ColourKey | None:
    if values["key"] is None:
        return None
    key = ColourKey(tuple(level / 255 for level in values["key"][:3]), 0, 0)
    usual = _FOR_BLACK if key.is_black else _FOR_HUE if key.has_hue else _FOR_GREY
    tolerance = usual[0] if values["key_tolerance"] is None else values["key_tolerance"]
    softness = usual[1] if values["key_softness"] is None else values["key_softness"]
    return key._replace(tolerance=tolerance, softness=max(min(softness, 1 - tolerance), 1e-3))
