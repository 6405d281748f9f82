"""The animated still, and the options of `animate`."""

from dataclasses import dataclass

from unstill.app.kinds.descriptor import Card, Inputs, Kind, Lazy, Maker, Marking
from unstill.app.system import setting_types as typed
from unstill.models.options import Options, option
from unstill.models.settings import Choice, File, Flag, Media, Numbers, SettingError, Several
from unstill.models.still.settings import MAX_VELOCITY, MOTIONS, ROOTS, STILL_SETTINGS, USUAL_SIDE

_IMAGE = Flag("IMAGE")
BRUSHES = {"mask": "Flow area", "ripple": "Ripple", "sway": "Sway", "flicker": "Flicker"}  # in the order of MOTIONS


class Arrow(Numbers):
    @property
    def takes(self) -> str:
        return f"X,Y,DX,DY: a place from 0 to 1, and a velocity of up to {self.high:g}, in fractions of the picture"

    def checked(self, value: object) -> tuple[float, ...]:
        try:
            arrow = super().checked(value)
        except SettingError:
            raise self.refusal(value) from None
        if not all(0 <= part <= 1 for part in arrow[:2]):
            raise self.refusal(value)
        return arrow


class Arrows(Several):
    def checked(self, value: object) -> tuple[tuple[float, ...], ...]:
        lone = isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple)
        return super().checked([value] if lone else value)


@dataclass(frozen=True)
class AnimateOptions(Options):
    flow: tuple[tuple[float, ...], ...] = option(
        Arrows(
            "flow",
            (),
            "a place and its velocity, in fractions of the picture a second; repeat it for a curved flow",
            Arrow("flow", None, "", -MAX_VELOCITY, MAX_VELOCITY, (4,)),
            flag=Flag("X,Y,DX,DY"),
        )
    )
    mask: Media | None = option(File("mask", None, "white may flow (default: the area round the arrows)", flag=_IMAGE))
    ripple: Media | None = option(File("ripple", None, "white is a lake or a reflection", flag=_IMAGE))
    sway: Media | None = option(File("sway", None, "white is trees, grass, hair or cloth", flag=_IMAGE))
    flicker: Media | None = option(File("flicker", None, "white is lamps, candles or stars", flag=_IMAGE))
    root: str | None = option(Choice("root", None, "the end at which what sways is held (default: auto)", ROOTS))
    size: tuple[int, int] | None = option(
        typed.size("size", f"scale the photo to fill this size (default: its own, up to {USUAL_SIDE} pixels a side)")
    )
    without: tuple[str, ...] = option(
        Several("without", (), "a motion to take out of a model that is edited", Choice("without", None, "", MOTIONS))
    )


KIND = Kind(
    name="still",
    title="Animated still",
    icon="M3 5h18v14H3zM6 14c2-2 4-2 6 0s4 2 6 0M8 9h.01",
    rank=5,
    settings=STILL_SETTINGS,
    formats={"still": Lazy("unstill.models.still.model:restore")},
    maker=Maker(
        "animate",
        "make water, clouds, trees or lights move in a photo",
        (
            "animate falls.png -o falls.unstill --mask water.png --flow 0.5,0.3,0,0.08 --flow 0.4,0.8,-0.03,0.01",
            "animate lake.jpg -o lake.unstill --ripple lake.png --sway trees.png",
            "animate lake.unstill -o night.unstill --flicker lamps.png --without sway",
        ),
        Inputs("PHOTO", "or a model that was made from one, to edit it"),
        AnimateOptions,
        make=Lazy(f"{__package__}.maker:make"),
    ),
    animates_images=True,
    cards=(
        Card(
            "Animated still",
            "Draw what flows, ripples, sways or flickers",
            {"picture": 5},
            ("root",),
            marking=Marking("flow", BRUSHES, {"without": MOTIONS}),
        ),
    ),
    panels={"marks": Lazy(f"{__package__}.marks_panel:marks")},
    sheet=Lazy(f"{__package__}.sheet:draw_sheet"),
)
