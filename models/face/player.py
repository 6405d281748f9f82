"""One run of an avatar."""

from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np

from unstill.models.colour import to_rgb
from unstill.models.draws import Blend, Clear, Draw, Mesh, Picture, Step, Texture, TextureFormat, Upload
from unstill.models.face.expressions import near, smoothstep
from unstill.models.face.landmarks import BROWS, COUNT, OVAL, SKIN
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.model import Avatar
from unstill.models.face.poser import Poser
from unstill.models.face.state import FaceState
from unstill.models.face.texturer import Patch, Texturer
from unstill.models.model import Player, Run, StepContext, VideoFrame
from unstill.models.planes import Array, Layout, covering, resized
from unstill.models.settings import Values

_FEATHER = 0.16  # spans over which a pasted face fades into the driver's


class FacePlayer(Player):
    def __init__(self, avatar: Avatar, run: Run) -> None:
        self._avatar = avatar
        self._poser = Poser(avatar, run)
        self._texturer = Texturer(avatar, self._poser.space)
        self._atlas = Texture.of("views", 0, avatar.atlas.pixels, TextureFormat.RGBA8, smooth=True)
        self._backdrop = avatar.backdrop.rgba()
        self._sized_backdrop = self._backdrop
        self._skin = _skin_colour(avatar.atlas.pixels, avatar.head.rest_face)
        self._solid = np.ones(COUNT + len(avatar.head.outer))
        self._feathered = np.zeros_like(self._solid)
        self._feathered[:COUNT] = smoothstep(0.9, 0.2, near(avatar.neutral, OVAL, _FEATHER))
        # The forehead is left to the driver, since a fringe may lie on it.
        self._feathered[:COUNT] *= smoothstep(0.2, 0.04, avatar.neutral[BROWS, 1].min() - avatar.neutral[:, 1])

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        face_state: FaceState = context.reading or FaceState()
        pose, change = self._poser.posed(time, settings, face_state)
        layout, steps = Layout(*context.size), list[Step]()
        # Without a face to cover, the driver's picture would show what the avatar is there to hide.
        if settings["backdrop"] == "driver" and face_state.face and face_state.video_frame:
            pose, seen = face_state.face
            base, scale, offset = _covering(face_state.video_frame, layout)
            tint = _skin_colour(base, pose.project(seen)[:, :2] * scale + offset) / self._skin
            steps.append(Upload(base))
            for patch in self._texturer.patches(pose, change)[1:]:
                steps.append(self._draw(replace(patch, points=patch.points * scale + offset), self._feathered, tint))
        else:
            steps.append(Clear() if settings["backdrop"] == "none" else Upload(self._backdrop_at(context.size)))
            stretch = np.divide(context.size, self._avatar.backdrop.size)
            for patch in self._texturer.patches(pose, change):
                patch = replace(patch, points=(patch.points + self._avatar.corner) * stretch)
                steps.append(self._draw(patch, self._solid, np.ones(3)))
        texture = Texture("avatar", object(), context.size, TextureFormat.RGBA8, steps)
        return Picture(layout, texture, opaque=settings["backdrop"] != "none")

    def _backdrop_at(self, size: tuple[int, int]) -> Array:
        if self._sized_backdrop.shape[1::-1] != size:
            self._sized_backdrop = resized(self._backdrop, *size)
        return self._sized_backdrop

    def _draw(self, patch: Patch, opacities: Array, tint: Array) -> Draw:
        count, taps = patch.vertices.size, patch.weights.shape[2]
        vertices = np.empty(count, [("point", np.float32, 2), ("taps", np.float32, (taps, 4))])
        vertices["point"] = patch.points.reshape(count, 2)
        vertices["taps"][..., :2] = patch.sources.reshape(count, taps, 2) / self._atlas.size
        vertices["taps"][..., 2] = (patch.weights * opacities[patch.vertices][..., None]).reshape(count, taps)
        vertices["taps"][..., 3] = patch.gains.reshape(count, taps)
        inputs = [("point", np.float32, 2), *((f"tap{tap}", np.float32, 4) for tap in range(taps))]
        mesh = Mesh(vertices.view(inputs), np.arange(count).reshape(-1, 3))
        return Draw("views", {"atlas": self._atlas}, {"tint": (*tint, 1)}, mesh, {"TAPS": taps}, Blend.NORMAL)


def _covering(video_frame: VideoFrame, layout: Layout) -> tuple[Array, float, Array]:
    """The driver's picture as RGBA that fills `layout`, and the scale and offset that take its points there."""
    own, wanted = (np.array([one.width, one.height]) for one in (video_frame.layout, layout))
    scale = float((wanted / own).max())
    rgb = to_rgb(covering(video_frame.frame, video_frame.layout, layout), layout)
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2RGBA), scale, (wanted - scale * own) / 2


def _skin_colour(picture: Array, face: Array) -> Array:
    return looked_up(picture, face[SKIN])[:, :3].mean(axis=0) + 1
