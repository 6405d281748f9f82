"""MediaPipe's face networks, run by OpenCV. `app` fetches their files: they are Google's, and not part of Unstill."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from unstill.models.face import tflite
from unstill.models.planes import Array

# The landmark model's tensors: for the trunk and for each refined part, its input and its outputs.
_TRUNK = 0, (35, 186, 710)
_PARTS = ((199, (684,)), (200, (687, 690)), (201, (693, 696)))
_FIRST_PART_OPERATOR = 192


class Network:
    """One thread may use it at a time."""

    def __init__(self, model: bytes, outputs: Sequence[str] = ()) -> None:
        self._net = cv2.dnn.readNetFromTFLite(np.frombuffer(model, np.uint8))
        self._outputs = list(outputs or self._net.getUnconnectedOutLayersNames())

    def __call__(self, picture: Array) -> Sequence[Array]:
        """From float32 (height, width, channels)."""
        self._net.setInput(np.ascontiguousarray(picture.transpose(2, 0, 1)[None]))
        return self._net.forward(self._outputs)


@dataclass(frozen=True, eq=False)
class Refiner:
    """The lips or an eye, which a small network finds more exactly."""

    network: Network
    points: Array  # the landmarks that it gives, in its order
    level: tuple[int, int]  # two landmarks that lie level in its patch


@dataclass(frozen=True, eq=False)
class Weights:
    detector: bytes
    landmarks: bytes
    segmenter: bytes
    connections: bytes  # the Python source that lists the mesh's edges; it is read as text, never run

    @cached_property
    def triangles(self) -> Array:
        """The face's mesh, with holes for the eyes and the mouth. Each three edges in a row are a triangle."""
        listing = self.connections.decode().split("FACEMESH_TESSELATION")[1]
        return np.array(re.findall(r"\((\d+),\s*\d+\)", listing), np.int16).reshape(-1, 3)

    @cached_property
    def _cuts(self) -> list[bytes]:
        return tflite.cuts(self.landmarks, [_TRUNK, *_PARTS])

    def trunk(self) -> Network:
        return Network(self._cuts[0], ("p_re_lu_3", "output_mesh", "conv_faceflag"))

    def parts(self) -> list[Refiner]:
        names = ("conv_lips",), ("conv_left_eye", "conv_left_iris"), ("conv_right_eye", "conv_right_iris")
        parts = []
        for number, (model, outputs) in enumerate(zip(self._cuts[1:], names, strict=True)):
            options = tflite.custom_options(self.landmarks, _FIRST_PART_OPERATOR + number)
            level = options["left_rotation_idx"], options["right_rotation_idx"]
            parts.append(Refiner(Network(model, outputs), np.array(options["subset_idxs"]), level))
        return parts
