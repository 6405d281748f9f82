"""Choosing the length of a bake's pieces, by what each length would cost the layers."""

import math
from contextlib import closing
from fractions import Fraction

import numpy as np

from unstill.app.engine.layer_stack import LayerStack
from unstill.app.inputs.baked import BakedModel
from unstill.app.outputs.stream.packets import keyframe_interval
from unstill.app.show.show import Show
from unstill.models.circuit import MAX_PIECES
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run

_LONGEST_LAP = 300  # seconds, but for one that is the whole bake
# Costs, on the scale of `Player.lap_costs`
_LENGTH = 0.5  # for a lap e times as long, which leaves fewer pieces
_NO_CHOICE = 1.0  # for fewer than three pieces, which have only one order
_UNEVEN = 0.05  # for keyframes that don't come at the usual interval


def choose_lap(show: Show, format_: Format, seconds: Fraction) -> tuple[int, int]:
    """The frames in a piece, and the number of pieces. Together they take about so many seconds, or fewer.

    But a playlist is baked whole, and a layer that is baked already keeps its pieces if it can.
    """
    rate, interval = format_.rate, keyframe_interval(format_.rate)
    if show.schedule is not None:
        return max(1, round(show.schedule.period * rate)), 1
    total = max(1, round(seconds * rate))
    scene = show.scenes[0]()
    kept = {
        max(1, round(layer.model.piece_seconds / Fraction(layer.values["speed"]) * rate)): layer.model
        for layer in scene
        if isinstance(layer.model, BakedModel) and layer.values["speed"]
    }
    lengths = np.r_[max(interval, math.ceil(total / MAX_PIECES)) : min(total, int(_LONGEST_LAP * rate)), total, *kept]
    with closing(LayerStack(scene, Run(0, rate), show.turned(format_))) as stack:
        costs, varies = stack.lap_costs(lengths / float(rate)), stack.varies_by_lap
    if np.isinf(costs).all():
        names = " and ".join(model.video.blob.name for model in kept.values())
        raise UnstillError(f"{names}: no length of piece fits, at this rate and speed; bake from the clips instead")
    pieces = np.maximum(1, np.rint(total / lengths)).astype(int) if varies else np.ones_like(lengths)
    if varies:
        costs += _LENGTH * np.log(lengths) + 1 / pieces + _NO_CHOICE * (pieces < 3)
        costs += 4 * (pieces * lengths / total - 1) ** 2
    else:
        costs += 0.1 * np.log(lengths)  # more laps would be the same again
    best = (costs + _UNEVEN * (lengths % interval > 0)).argmin()
    length, own = int(lengths[best]), kept.get(lengths[best])
    return length, len(own.circuit) if own and len(own.circuit) > 1 else int(pieces[best])
