"""What the studio shows of an avatar's driver."""

from unstill.models.face.state import FaceState
from unstill.models.settings import Json


def tracking(_: object, state: FaceState | None) -> Json:
    """Its landmarks, in fractions of its frame. That frame is for no output unless a layer shows it."""
    if state is not None and state.speech is not None:
        return {"driven": True, "voice": True}
    if state is None or state.face is None or state.video_frame is None:
        return {"driven": state is not None}
    (pose, shape), layout = state.face, state.video_frame.layout
    points = pose.project(shape)[:, :2].astype(float) / (layout.width, layout.height)
    return {"driven": True, "points": points.round(3).tolist(), "aspect": layout.width / layout.height}
