"""The baked kind."""

from unstill.app.kinds.descriptor import Kind, Lazy
from unstill.models.settings import SPEED

KIND = Kind(
    name="baked",
    title="Baked video",
    icon="M4 6h16v12H4zM9 6v12M15 6v12",
    rank=50,
    settings=(SPEED,),
    formats={"baked": Lazy("unstill.app.inputs.baked:restore")},
    json_only=("repeats_after",),
)
