"""When a show can be copied, and copying it into a file. Nothing here needs OpenGL or OpenCV."""

import shutil
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from unstill.app.inputs.baked import BakedModel
from unstill.app.media.audio.samples import Audio
from unstill.app.media.baked.plan import CopyPlan
from unstill.app.media.encode.codecs import PIPE, Encoding
from unstill.app.outputs.copied_file import CopiedFile
from unstill.app.sessions.file_loop import finishing
from unstill.app.show.layers import layer_of
from unstill.app.show.show import Show
from unstill.app.system.units import clock
from unstill.models.circuit import Walk
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.reporter import Reporter

_HARMLESS = ("fit", "scaling", "seed", "start")  # settings that change no pixel of a layer that fills its own size
_CHUNK_FRAMES = 120


@dataclass(frozen=True)
class PlainBake:
    """A baked model that is all there is to see."""

    model: BakedModel
    seed: int | None = None  # its layer's own
    start: Fraction = Fraction(0)

    def plan(self, seed: int, first: int, count: int | None, *, loop: bool = False) -> CopyPlan:
        """From the keyframe nearest to tick `first`. A loop has the nearest number of whole pieces."""
        video, turns = self.model.video, None
        if loop and count:
            turns = max(1, round(count / video.length))
            count = turns * video.length
        walk = Walk(self.model.circuit, seed if self.seed is None else self.seed, turns)
        return CopyPlan(video, walk.piece, video.nearest_keyframe(first + round(self.start * video.format.rate)), count)


def plain_bake(show: Show, format_: Format) -> PlainBake | None:
    """None if anything would change its picture."""
    if show.schedule is not None or show.values["turn"] or len(layers := show.scenes[0]()) != 1:
        return None
    model, values = layers[0].model, layers[0].values
    if (
        not isinstance(model, BakedModel)
        or format_ != model.format
        or layers[0].mask is not None
        or layers[0].lut
        or layers[0].curves
    ):
        return None
    changed = any(values[name] != usual for name, usual in layer_of(model, {}).values.items() if name not in _HARMLESS)
    return None if changed else PlainBake(model, values["seed"], values["start"])


def copy_to_file(
    plan: CopyPlan, path: Path, encoding: Encoding, audio: Audio | None, comment: str | None, reporter: Reporter
) -> Path:
    """If interrupted, keep what was done and raise KeyboardInterrupt."""
    assert plan.count is not None
    if path != PIPE and plan.bytes > (free := shutil.disk_usage(path.absolute().parent).free):
        length = clock(float(plan.count / plan.video.format.rate))
        raise UnstillError(
            f"{path}: {length} would take {plan.bytes / 1e9:.1f} GB, and the disk has {free / 1e9:.1f} GB free; "
            "write less, or to another disk"
        )
    with plan.video.opened() as reader:
        output = CopiedFile(path, plan, reader, encoding, audio, comment)
        with finishing(output, plan.video.format, reporter) as (controls, counts):
            for _ in reporter.track(range(0, plan.count, _CHUNK_FRAMES), "Copying"):
                if controls.stop.is_set():
                    raise KeyboardInterrupt
                output.copy(_CHUNK_FRAMES)
                counts.frames = output.frames
            return output.finish(whole=True)
