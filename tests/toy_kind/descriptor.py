from dataclasses import dataclass

from unstill.app.kinds.descriptor import Card, DefaultPlacement, Inputs, Kind, Lazy, Maker
from unstill.models.options import Options, option
from unstill.models.settings import Number, Switch

SETTINGS = (Number("glow", 1, "how bright it is", 0, 1),)


@dataclass(frozen=True)
class SwatchOptions(Options):
    negative: bool = option(Switch("negative", False, "take the opposite colour"))


KIND = Kind(
    name="swatch",
    title="Paint swatch",
    settings=SETTINGS,
    flags=SETTINGS,
    formats={"swatch": Lazy(f"{__package__}.model:restore")},
    maker=Maker(
        "swatch",
        "take the mean colour of an image",
        ("swatch wall.png -o wall.unstill",),
        Inputs("IMAGE"),
        SwatchOptions,
        make=Lazy(f"{__package__}.model:make"),
    ),
    cards=(Card("Paint swatch", "Its mean colour", {"picture": 9}, ("negative",)),),
    sheet=Lazy(f"{__package__}.model:sheet"),
    placement=DefaultPlacement(bottom={"scale": 0.5}),
)
