"""What the page is told of the scene, beyond the control interface's state."""

import math
from collections.abc import Mapping
from pathlib import PureWindowsPath
from weakref import WeakKeyDictionary

from unstill.app.control import descriptions
from unstill.app.control.descriptions import declaration, shown
from unstill.app.engine.stage import Stage
from unstill.app.media.audio.limiter import MIX_BLOCK
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.show import settings as declared
from unstill.app.show.audio import NONE, AudioSpec
from unstill.app.show.layers import MISSING, OpenLayer
from unstill.app.studio.document import Block, Document
from unstill.app.studio.scene_file import SceneFile
from unstill.models.model import ModelData
from unstill.models.settings import Json

TURN = [setting for setting in declared.ENTRY if setting.name != "audio"]  # of a scene, in a playlist
_OPENING = "its file is being opened"  # for the moment between a relink and its first frame
_QUIETEST = -60  # decibels
_learned: WeakKeyDictionary[ModelData, Json] = WeakKeyDictionary()


def of_file(file: SceneFile) -> Json:
    output = {"settings": [*map(declaration, declared.OUTPUT)], "values": shown(declared.OUTPUT, file.document.top)}
    history = {"undo": bool(file.history.past), "redo": bool(file.history.future)}
    return {"file": file.path.name, "folder": str(file.path.parent), "output": output, **history}


def of_layer(layer: OpenLayer) -> Json:
    """`learned` is the time range of its clip that its model holds."""
    model = layer.model if layer.spec.type == "clip" else None
    if model is not None and model not in _learned:
        _learned[model] = {name: value for name, value in model.info().items() if name in ("start", "duration")}
    return {"id": layer.table.id, "learned": model and _learned[model]}


def extended(state: Json, document: Document, stage: Stage, flags: Mapping[str, str]) -> Json:
    layers = [
        {**layer, "error": flags.get(layer["id"], _OPENING * (layer["kind"] == MISSING))} for layer in state["layers"]
    ]
    turns = [
        _turn(block, number == stage.scene, flags.get(block.id)) for number, block in enumerate(document.array("scene"))
    ]
    tables = _audio_tables(document)
    mixer = [_channel(block, flags.get(block.id)) for block in tables]
    mixer += [{**descriptions.audio(spec), "id": None} for spec in _unlisted(stage)]
    return state | {"layers": layers, "turns": turns, "mixer": mixer, "turn": stage.turn}


def levels(document: Document, stage: Stage) -> Json:
    """The newest peaks in decibels: of each row of the mixer, and of the mix."""
    if (mix := stage.live_mix) is None:
        return {}
    peaks = mix.peaks()
    by_id = {spec.table.id: peak for spec, peak in peaks.items()}
    rows = [by_id.get(block.id, 0) for block in _audio_tables(document)]
    rows += [peaks.get(spec, 0) for spec in _unlisted(stage)]
    whole = float(abs(mix.ready(round(stage.time * SAMPLE_RATE), MIX_BLOCK)).max())
    return {"rows": [*map(_decibels, rows)], "mix": _decibels(max([whole, *rows]))}


def _audio_tables(document: Document) -> list[Block]:
    return [block for block in document.array("audio") if block.values.get("source") != NONE]


def _unlisted(stage: Stage) -> list[AudioSpec]:
    """What is heard, but has no table in the file: it comes with a layer, or with a playlist's scene."""
    return [spec for spec in (stage.live_mix.specs if stage.live_mix else ()) if spec.table.id is None]


def _channel(block: Block, error: str | None) -> Json:
    values = shown(declared.AUDIO, block.values)
    name = PureWindowsPath(str(values["source"])).name or str(values["source"])
    return {"id": block.id, "name": name, "values": values, "error": error}


def _turn(block: Block, showing: bool, error: str | None) -> Json:
    return {"id": block.id, "values": shown(TURN, block.values), "showing": showing and not error, "error": error}


def _decibels(peak: float) -> int:
    return max(_QUIETEST, round(20 * math.log10(peak + 1e-9)))
