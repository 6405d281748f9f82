"""The face kind, and the options of `face` and `eyes`."""

from dataclasses import dataclass
from fractions import Fraction

from unstill.app.kinds.descriptor import Card, DefaultPlacement, Driving, Inputs, Kind, Lazy, Maker
from unstill.app.system import setting_types as typed
from unstill.models.face.limits import DEFAULT_METHOD, MAX_SECONDS, METHODS
from unstill.models.face.settings import FACE_SETTINGS
from unstill.models.options import Options, option
from unstill.models.settings import Choice, InMemory, Switch, Whole

_USUAL_VIEWS, _MOST_VIEWS = METHODS[DEFAULT_METHOD]


@dataclass(frozen=True)
class AvatarOptions(Options):
    camera: str | InMemory | None = option(typed.camera("camera", "record from this camera instead, with prompts"))
    start: Fraction | None = option(typed.time("start", None, "where in the clip to begin"))
    duration: Fraction | None = option(
        typed.duration("duration", None, f"how much to use (default: up to {MAX_SECONDS} s)")
    )
    method: str = option(Choice("method", DEFAULT_METHOD, "how views are blended", tuple(METHODS)))
    views: int | None = option(
        Whole("views", None, f"the most key views to keep (default: {_USUAL_VIEWS})", 1, _MOST_VIEWS)
    )


@dataclass(frozen=True)
class EyesOptions(Options):
    json: bool = option(Switch("json", False, "print each eye's classes and scores as JSON"))


KIND = Kind(
    name="face",
    title="Avatar",
    icon="M12 3a9 9 0 1 0 .01 0M9 10h.01M15 10h.01M8 14c2 3 6 3 8 0",
    rank=4,
    settings=FACE_SETTINGS,
    formats={"face": Lazy("unstill.models.face.model:restore")},
    maker=Maker(
        "face",
        "turn a clip or photos of a face into an avatar, with its owner's consent",
        (
            "face me.mp4 -o me.unstill",
            "face front.jpg smile.jpg left.jpg -o me.unstill",
            "face --camera 0 -o me.unstill",
            "play lake.mp4 me.unstill --camera 0 --set backdrop=none",
        ),
        Inputs("CLIP | PHOTO", "one clip, or photos, or a folder of them", optional=True, several=True),
        AvatarOptions,
        make=Lazy(f"{__package__}.maker:make"),
        write=Lazy(f"{__package__}.maker:write"),
    ),
    tools=(
        Maker(
            "eyes",
            "classify eyes by their lids and corners, and draw them again",
            ("eyes portraits/*.jpg -o eyes.png", "eyes one.mp4 other.mp4 -o eyes.png --json"),
            Inputs("PHOTO | CLIP", "faces that look at the camera", several=True),
            EyesOptions,
            "a .png contact sheet of the classes, and of each eye beside its redrawing",
            write=Lazy(f"{__package__}.eyes:write"),
        ),
    ),
    cards=(
        Card("Avatar", "Follows your face. Ask its owner first", {"clip": 3}, ("start", "duration")),
        Card("Avatar", "Follows your face. Ask its owner first", {"picture": 4, "pictures": 1}),
    ),
    sheet=Lazy(f"{__package__}.sheet:draw_sheet"),
    placement=DefaultPlacement(
        {"fit": "contain"}, {"backdrop": "none", "fit": "contain"}, {"framing": ("whole", "shoulders")}
    ),
    driving=Driving(
        Lazy(f"{__package__}.drivers:prepare"),
        Lazy(f"{__package__}.weights:kept_weights"),
        Lazy(f"{__package__}.weights:adopt_weights"),
    ),
    comment="Synthetic: this shows an avatar drawn by Unstill, not a recording of a person",
    panels={"tracking": Lazy(f"{__package__}.tracking_panel:tracking")},
    checks={"tracker": Lazy(f"{__package__}.weights:check")},
)
