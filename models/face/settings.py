"""An avatar's settings. Each adds to what a driver does."""

from unstill.models.settings import Choice, Number

TURNS = (
    Number("yaw", 0, "degrees that it turns to the viewer's right", -60, 60),
    Number("pitch", 0, "degrees that it looks up", -45, 45),
    Number("roll", 0, "degrees that it tilts clockwise", -45, 45),
)
# In the order of `expressions.NAMES`
EXPRESSIONS = (
    Number("mouth_open", 0, "how far its jaw drops", 0, 1),
    Number("smile", 0, "how much it smiles", 0, 1),
    Number("pucker", 0, "how much it purses its lips", 0, 1),
    Number("blink_left", 0, "how far the eye on the viewer's left shuts", 0, 1),
    Number("blink_right", 0, "how far the eye on the viewer's right shuts", 0, 1),
    Number("brows", 0, "from a frown to raised", -1, 1),
    Number("gaze", 0, "where it looks, from the viewer's left to its right", -1, 1),
)
FACE_SETTINGS = (
    Choice(
        "backdrop",
        "own",
        "what is behind it; `driver` pastes its face on the driver's video",
        ("own", "none", "driver"),
    ),
    Choice(
        "framing",
        "auto",
        "how much of a cut-out shows; `auto` is head and shoulders over other layers",
        ("auto", "shoulders", "whole"),
    ),
    Number("idle", 1, "how much it breathes, and moves and blinks while no face drives it", 0, 1),
    *TURNS,
    *EXPRESSIONS,
)
