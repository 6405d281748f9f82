"""The scene kind, and the options of `learn`."""

from dataclasses import dataclass
from fractions import Fraction

from unstill.app.kinds.descriptor import Card, Inputs, Kind, Lazy, Maker
from unstill.app.system import setting_types as typed
from unstill.models.options import Options, option
from unstill.models.scene.settings import REGION_LIVELINESS, REGION_SPEED, SCENE_SETTINGS
from unstill.models.settings import Choice, File, Flag, Media, Switch

DEFAULT_METHOD = "closed-loop"
# Each is from a `Shot` and a reporter to a model.
METHODS = {
    DEFAULT_METHOD: Lazy("unstill.models.scene.closed_loop.learn:learn"),
    "switching": Lazy("unstill.models.scene.switching.learn:learn"),
    "lds": Lazy("unstill.models.scene.lds.learn:learn"),
}


@dataclass(frozen=True)
class LearnOptions(Options):
    """The flags of `learn`, the `learn_` settings of a clip's layer and the keywords of `unstill.learn`."""

    start: Fraction | None = option(
        typed.time("start", None, "where in the clip to learn from (default: the steadiest part)")
    )
    duration: Fraction | None = option(
        typed.duration("duration", None, "how much to learn from (default: 8 s, or up to 30 s if that helps)")
    )
    size: tuple[int, int] | None = option(typed.size("size", "scale the clip to fill this size first"))
    mask: Media | None = option(
        File("mask", None, "a motion mask: white may move, black stays still", flag=Flag("IMAGE"))
    )
    still: Fraction | None = option(typed.time("still", None, "the time in the clip that the still parts show"))
    only_moving: bool = option(
        Switch("only_moving", False, "lift snow, rain or smoke off its background, as an overlay")
    )
    method: str = option(Choice("method", DEFAULT_METHOD, "how it is learned", tuple(METHODS)))
    as_shot: bool = option(Switch("as_shot", False, "neither stabilise the clip nor even out its exposure"))
    continues: bool = False  # learn the clip's end, to go on from its last frame


KIND = Kind(
    name="scene",
    title="Living scene",
    icon="M3 7c3-3 6-3 9 0s6 3 9 0M3 12c3-3 6-3 9 0s6 3 9 0M3 17c3-3 6-3 9 0s6 3 9 0",
    rank=1,
    settings=SCENE_SETTINGS,
    flags=SCENE_SETTINGS,
    formats={
        "scene": Lazy("unstill.models.scene.closed_loop.model:restore"),
        "alpha-scene": Lazy("unstill.models.scene.alpha.model:restore"),
        "switching-scene": Lazy("unstill.models.scene.switching.model:restore"),
        "lds-scene": Lazy("unstill.models.scene.lds.model:restore"),
    },
    maker=Maker(
        "learn",
        "turn a clip into a model file",
        ("learn lake.mp4 -o lake.unstill", "learn walk.mov -o fire.unstill --start 1:30 --mask flames.png"),
        Inputs("CLIP"),
        LearnOptions,
        make=Lazy(f"{__package__}.maker:make"),
    ),
    learns_clips=True,
    cards=(
        Card(
            "Living scene", "Water, fire or leaves that move for ever, with no loop", {"clip": 1}, ("start", "duration")
        ),
        Card(
            "Overlay",
            "Only the snow, rain or smoke, lifted off its background",
            {"clip": 2},
            ("start", "duration"),
            {"only_moving": True},
            "M12 3v18M4.2 7.5l15.6 9M4.2 16.5l15.6-9",
        ),
    ),
    sheet=Lazy(f"{__package__}.sheet:draw_sheet"),
    remark=Lazy(f"{__package__}.review:verdict"),
    audio=Lazy(f"{__package__}.audio:audio_of"),
    json_only=("clean", "faults", "repeats_after", "wind_range"),
    of_one_model=(REGION_SPEED.name, REGION_LIVELINESS.name),
    demo=Lazy(f"{__package__}.demo_footage:write_footage"),
    panels={"regions": Lazy(f"{__package__}.review:regions")},
)
