"""From a capture set to an avatar."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import starmap

import cv2
import numpy as np

from unstill.models.face import directions, space
from unstill.models.face.aligner import Aligner
from unstill.models.face.anatomy import FaceAnatomy
from unstill.models.face.capture_set import CaptureSet, Faces, usable_faces
from unstill.models.face.framing import Framing
from unstill.models.face.head import Head
from unstill.models.face.landmarks import COUNT, OVAL, RIGID
from unstill.models.face.limits import DEFAULT_METHOD, METHODS
from unstill.models.face.matte import Segmenter, backdrop, on_white, straight
from unstill.models.face.model import Avatar, Views
from unstill.models.face.networks import Weights
from unstill.models.face.pictures import Packed
from unstill.models.face.pose import Pose, angles_of
from unstill.models.face.voice.articulation import Articulation
from unstill.models.planes import Array
from unstill.models.prefetch import ahead
from unstill.models.reporter import SILENT, Reporter

_BACKDROP_VIEWS = 10
_SHADING_STIFFNESS = 2000  # degrees², so that a few photos' exposures are not put down to their angles


@dataclass(frozen=True, eq=False)
class _CutOut:
    whole: Array  # RGB
    person: Array  # RGBA, of the person's part, in which the rest lie too
    pose: Pose
    face: Array


def learn(
    captures: CaptureSet,
    weights: Weights,
    method: str = DEFAULT_METHOD,
    most_views: int | None = None,
    reporter: Reporter = SILENT,
) -> Avatar:
    faces = usable_faces(captures, weights, reporter)
    anatomy = FaceAnatomy.of(faces.points, weights.triangles)
    angles = np.array([pose.angles for pose in anatomy.poses])
    keys = space.key_views(angles, anatomy.changes, faces.sharpness, most_views or METHODS[method].usual_views)
    wanted = sorted(faces.numbers[key] for key in keys)
    matter = Segmenter(weights)
    read = {
        number: picture if matter.is_cut_out(picture) else on_white(picture)
        for number, picture in zip(wanted, captures.read(wanted), strict=True)
    }
    pictures, poses = [read[faces.numbers[key]] for key in keys], [anatomy.poses[key] for key in keys]
    framing = Framing.of(pictures[0], poses, bool(captures.photos))

    packed, placed, slips, scenery = list[Packed](), [], [], list[_CutOut]()
    cut_outs = _cut_outs(zip(keys, pictures, poses, strict=True), faces, _evening(faces.skins, angles), framing, matter)
    for cut in reporter.track(cut_outs, "Making the views", len(keys)):
        if not packed:
            head = Head.around(cut.pose, cut.face, weights.triangles, cut.person[..., 3])
            aligner = Aligner(head, anatomy.neutral, cut.person)
        placed.append(head.placed(cut.pose, cut.face))
        slips.append(aligner.slips(cut.person, placed[-1]) if packed else np.zeros_like(placed[-1]))
        packed.append(Packed.of(cut.person))
        if len(scenery) < (1 if captures.photos else _BACKDROP_VIEWS):
            scenery.append(cut)
    alphas = [framing.uncropped(cut.person[..., 3]) for cut in scenery]
    plate = Packed.of(backdrop([cut.whole for cut in scenery], alphas, 0.04 * head.rest.span))

    slipped = np.array(slips)
    if method == "thesis":
        slipped[:, :COUNT] = 0
        turns = directions.factorised(faces.points[:, RIGID, :2], anatomy.neutral[RIGID])
        if anatomy.depth_from_views and turns is not None:
            angles = np.array([angles_of(turn) for turn in turns])
    views = Views(packed, angles[keys], anatomy.changes[keys], placed + slipped, slipped)
    articulation = Articulation.of(captures, faces, anatomy)
    return Avatar(
        method,
        anatomy.neutral,
        anatomy.named,
        anatomy.depth_from_views,
        head,
        views,
        plate,
        framing.corner,
        articulation,
    )


def _evening(skins: Array, angles: Array) -> Array:
    """Gains that even out exposure and white balance. A face that turns to the light is left brighter."""
    turns, levels = angles[:, :2] - np.median(angles[:, :2], axis=0), np.log(skins / np.median(skins, axis=0))
    shading = np.linalg.solve(turns.T @ turns + _SHADING_STIFFNESS * np.eye(2), turns.T @ levels)
    return np.clip(np.exp(turns @ shading - levels), 0.4, 2.5)


def _cut_outs(
    chosen: Iterable[tuple[int, Array, Pose]], faces: Faces, gains: Array, framing: Framing, matter: Segmenter
) -> Iterator[_CutOut]:
    def cut_out(key: int, picture: Array, pose: Pose) -> _CutOut:
        whole = cv2.transform(framing.picture(picture, pose), np.diag([*gains[key], 1][: picture.shape[2]]))
        face = framing.points(faces.points[key, :, :2], pose) - framing.corner
        if picture.shape[2] == 4:
            person = straight(framing.cropped(whole))
        else:
            person = matter.cut_out(framing.cropped(whole), 0.9 * face[OVAL] + 0.1 * face.mean(axis=0))
        return _CutOut(on_white(whole), person, framing.pose(pose), face)

    return ahead(starmap(cut_out, chosen))
