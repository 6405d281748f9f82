"""One run of an avatar."""

from fractions import Fraction
from functools import cache

import cv2
import numpy as np

from unstill.models.colour import to_rgb
from unstill.models.draws import Blend, Clear, Draw, Mesh, Picture, Step, Texture, TextureFormat, Upload
from unstill.models.face.body import breath
from unstill.models.face.expressions import near, smoothstep
from unstill.models.face.landmarks import BROWS, COUNT, OVAL, SKIN
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.model import Avatar
from unstill.models.face.patch import Patch
from unstill.models.face.poser import Poser
from unstill.models.face.shot import Framer
from unstill.models.face.state import FaceState
from unstill.models.face.texturer import Texturer
from unstill.models.memo import memoised
from unstill.models.model import Player, Run, StepContext, VideoFrame
from unstill.models.planes import Array, Layout, covering, resized
from unstill.models.settings import Values

_FEATHER = 0.16  # spans over which a pasted face fades into the driver's
_LEAST_DETAIL = 0.5  # below this, each picture shows twice instead
_WORTH_ENLARGING = 0.85  # a picture drawn at a larger share of its size than this saves less than enlarging it costs


class FacePlayer(Player):
    def __init__(self, avatar: Avatar, run: Run) -> None:
        self._avatar, self._loop = avatar, run.loop
        self._poser = Poser(avatar, run)
        self._texturer = Texturer(avatar, self._poser.space)
        self._atlas = Texture.of("views", 0, avatar.atlas.pixels, TextureFormat.RGBA8, smooth=True)
        self._backdrop = avatar.backdrop.rgba()
        self._sized_backdrop = self._backdrop
        self._held: Picture | None = None
        self._framer = Framer(avatar)
        self._shoulders = memoised(self._framer.shoulders, 2)
        body = avatar.atlas.tile(0)
        self._skin = _skin_colour(body.pixels, avatar.atlas.sources[0] - body.corner)
        self._feathered = np.zeros(COUNT + len(avatar.head.outer))
        self._feathered[:COUNT] = smoothstep(0.9, 0.2, near(avatar.neutral, OVAL, _FEATHER))
        # The forehead is left to the driver, since a fringe may lie on it.
        self._feathered[:COUNT] *= smoothstep(0.2, 0.04, avatar.neutral[BROWS, 1].min() - avatar.neutral[:, 1])

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        held, self._held = self._held, None
        if context.waits or context.detail >= _LEAST_DETAIL:
            return self._drawn(time, settings, context)
        if held is None:
            held = self._held = self._drawn(time, settings, context)
        return held

    def _drawn(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        face_state: FaceState = context.reading or FaceState()
        pose, change = self._poser.posed(time, settings, face_state)
        # Without a face to cover, the driver's picture would show what the avatar is there to hide.
        if settings["backdrop"] == "driver" and face_state.face and face_state.video_frame:
            pose, seen = face_state.face
            base, scale, offset = _covering(face_state.video_frame, Layout(*context.size))
            tint = _skin_colour(base, pose.project(seen)[:, :2] * scale + offset) / self._skin
            _, face = self._texturer.patches(pose, change, 0)
            draws = [self._draw(patch, patch.points * scale + offset, self._feathered, tint) for patch in face]
            return _picture(context.size, [Upload(base), *draws], None, opaque=True)

        cut_out, shot, size, extent = settings["backdrop"] == "none", self._framer.whole, context.size, None
        if cut_out and _shows_shoulders(settings, context):
            if context.box and context.size_for:
                extent = context.box[0] / context.box[1], 1.0
                size = context.size_for(extent)
            shot = self._shoulders(size[0] / size[1])
        # Live, no more pixels are drawn than its views have. Enlarging them is left to the compositor.
        if (
            not context.waits
            and (share := max(context.detail, _LEAST_DETAIL) * min(1, shot.size[1] / size[1])) < _WORTH_ENLARGING
        ):
            size = max(2, 2 * round(size[0] * share / 2)), max(2, 2 * round(size[1] * share / 2))
        outer, face = self._texturer.patches(pose, change, settings["idle"] * breath(time, self._loop))
        draws = [
            self._draw(p, (p.points - shot.corner) * size / shot.size, shot.opacities, np.ones(3))
            for p in (*outer, *face)
        ]
        return _picture(
            size, [Clear() if cut_out else Upload(self._backdrop_at(size)), *draws], extent, opaque=not cut_out
        )

    def _backdrop_at(self, size: tuple[int, int]) -> Array:
        if self._sized_backdrop.shape[1::-1] != size:
            self._sized_backdrop = resized(self._backdrop, *size)
        return self._sized_backdrop

    def _draw(self, patch: Patch, points: Array, opacities: Array, tint: Array) -> Draw:
        count, taps = patch.taps.shape[:2]
        vertices = np.empty((count, 2 + 4 * taps), np.float32)
        vertices[:, :2], vertices[:, 2:] = points, patch.taps.reshape(count, 4 * taps)
        vertices[:, 4::4] *= opacities[patch.vertices, None]
        mesh, uniforms = (
            Mesh(vertices.view(_vertex_type(taps))[:, 0], patch.triangles),
            {"tint": (*tint, 1), "atlas_size": self._atlas.size},
        )
        return Draw("views", {"atlas": self._atlas}, uniforms, mesh, {"TAPS": taps}, Blend.NORMAL)


def _shows_shoulders(settings: Values, context: StepContext) -> bool:
    """A layer that is cropped has been framed already."""
    placed = not context.bottom and not any(settings.get("crop", ()))
    return placed if settings["framing"] == "auto" else bool(settings["framing"] == "shoulders")


def _picture(size: tuple[int, int], steps: list[Step], extent: tuple[float, float] | None, *, opaque: bool) -> Picture:
    return Picture(Layout(*size), Texture("avatar", object(), size, TextureFormat.RGBA8, steps), opaque, extent=extent)


@cache
def _vertex_type(taps: int) -> np.dtype[np.void]:
    return np.dtype([("point", np.float32, 2), *((f"tap{tap}", np.float32, 4) for tap in range(taps))])


def _covering(video_frame: VideoFrame, layout: Layout) -> tuple[Array, float, Array]:
    """The driver's picture as RGBA that fills `layout`, and the scale and offset that take its points there."""
    own, wanted = (np.array([one.width, one.height]) for one in (video_frame.layout, layout))
    scale = float((wanted / own).max())
    rgb = to_rgb(covering(video_frame.frame, video_frame.layout, layout), layout)
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2RGBA), scale, (wanted - scale * own) / 2


def _skin_colour(picture: Array, face: Array) -> Array:
    return looked_up(picture, face[SKIN])[:, :3].mean(axis=0) + 1
