"""From a capture set to an avatar."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from unstill.models.face import directions, space
from unstill.models.face.aligner import Aligner
from unstill.models.face.anatomy import FaceAnatomy
from unstill.models.face.capture_set import CaptureSet
from unstill.models.face.consensus import agreed
from unstill.models.face.crown import crowned
from unstill.models.face.framing import Framing
from unstill.models.face.head import Head
from unstill.models.face.landmarks import COUNT, OVAL, RIGID
from unstill.models.face.limits import DEFAULT_METHOD, METHODS
from unstill.models.face.matte import Segmenter, backdrop, on_white, straight
from unstill.models.face.mesh_warp import Cutting
from unstill.models.face.model import Avatar, Views
from unstill.models.face.networks import Weights
from unstill.models.face.pictures import Packed
from unstill.models.face.pose import Pose, angles_of
from unstill.models.face.screening import Faces, usable_faces
from unstill.models.face.voice.articulation import Articulation
from unstill.models.planes import Array
from unstill.models.prefetch import ahead
from unstill.models.reporter import SILENT, Reporter

_BACKDROP_VIEWS = 10
_HEAD, _BUST = np.array([[(-2.4, -2.6), (2.4, 2.2)], [(-4, -2.6), (4, 5.4)]])  # boxes, in spans from the skull's middle
_SHADING_STIFFNESS = 2000  # degrees², so that a few photos' exposures are not put down to their angles


@dataclass(frozen=True, eq=False)
class _CutOut:
    whole: Array  # RGB
    alpha: Array  # of that
    person: Cutting  # straight RGBA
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
    keys = space.key_views(
        angles, anatomy.changes, faces.sharpness, faces.oddness, most_views or METHODS[method].usual_views
    )
    wanted = sorted(faces.numbers[key] for key in keys)
    matter = Segmenter(weights)
    read = {
        number: picture if matter.is_cut_out(picture) else on_white(picture)
        for number, picture in zip(wanted, captures.read(wanted), strict=True)
    }
    pictures, poses = [read[faces.numbers[key]] for key in keys], [anatomy.poses[key] for key in keys]
    framing = Framing.of(pictures[0], poses, bool(captures.photos))

    people, placed, slips, scenery = list[Cutting](), [], [], list[_CutOut]()
    cut_outs = _cut_outs(zip(keys, pictures, poses, strict=True), faces, _evening(faces.skins, angles), framing, matter)
    for cut in reporter.track(cut_outs, "Making the views", len(keys)):
        if not people:
            head = Head.around(
                cut.pose, cut.face, weights.triangles, replace(cut.person, pixels=cut.person.pixels[..., 3])
            )
            aligner = Aligner(head, anatomy.neutral, cut.person)
        placed.append(head.placed(cut.pose, cut.face))
        slips.append(aligner.slips(cut.person, placed[-1]) if people else np.zeros_like(placed[-1]))
        people.append(cut.person)
        if len(scenery) < (1 if captures.photos else _BACKDROP_VIEWS):
            scenery.append(cut)
    plate = Packed.of(backdrop([cut.whole for cut in scenery], [cut.alpha for cut in scenery], 0.04 * head.rest.span))
    cleaned = agreed(people, np.add(placed, slips), angles[keys], head)
    packed, corners = zip(*((Packed.of(view.pixels), view.corner) for view in ahead(cleaned)), strict=True)

    slipped = np.array(slips)
    if method == "thesis":
        slipped[:, :COUNT] = 0
        turns = directions.factorised(faces.points[:, RIGID, :2], anatomy.neutral[RIGID])
        if anatomy.depth_from_views and turns is not None:
            angles = np.array([angles_of(turn) for turn in turns])
    views = Views(packed, np.array(corners), angles[keys], anatomy.changes[keys], placed + slipped, slipped)
    articulation = Articulation.of(captures, faces, anatomy)
    return Avatar(
        method,
        anatomy.neutral,
        anatomy.named,
        anatomy.depth_from_views,
        head,
        views,
        plate,
        np.zeros(2, int),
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
    """All of the first, which is the body, and the heads of the others."""

    def cut_out(number: int, key: int, picture: Array, pose: Pose) -> _CutOut:
        whole = cv2.transform(framing.picture(picture, pose), np.diag([*gains[key], 1][: picture.shape[2]]))
        face, pose = framing.points(faces.points[key, :, :2], pose), framing.pose(pose)
        head, bust = (np.clip(pose.centre + pose.span * box, 0, framing.size).astype(int) for box in (_HEAD, _BUST))
        (left, top), (right, bottom) = kept = head if number else np.array([(0, 0), framing.size])
        part = np.s_[top:bottom, left:right]
        if picture.shape[2] == 4:
            person, alpha = straight(whole[part]), whole[..., 3]
        else:
            solid = 0.9 * face[OVAL] + 0.1 * face.mean(axis=0)
            rough = matter.rough(whole, solid, [head] if number else [bust, head], mirror=not number)
            person, alpha = matter.cut_out(whole[part], rough[part], pose.span), cv2.convertScaleAbs(rough, alpha=255)
            alpha[part] = person[..., 3]
        person, added = (person, 0) if top else crowned(person, pose.span)
        return _CutOut(on_white(whole), alpha, Cutting(person, kept[0] - (0, added)), pose, face)

    return ahead(cut_out(number, *one) for number, one in enumerate(chosen))
