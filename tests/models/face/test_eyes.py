import itertools

import cv2
import numpy as np
import pytest

from unstill.models.errors import UnfitInputError
from unstill.models.face.eyes import CORNER_CLASSES, INNER, LID_CLASSES, OUTER, SIZE, EyeStudy, Lid

CREASES = {"single": None, "narrow double": 8, "clear double": 15}
# From the inner corner: the end of the dark line that leaves it
CORNERS = {"down-pointing": (8, 11), "round": (-1, 12), "sharp": (-11, 7)}


def drawn_eye(lid, corner, rng):
    """The eye, and its lid's row at the middle."""
    eye, rise = np.full(SIZE[::-1], 180, np.float32), rng.uniform(15, 23)
    xs = np.arange(OUTER[0], INNER[0] + 1)
    arch = 1 - np.linspace(-1, 1, len(xs)) ** 2
    upper, lower = (np.column_stack([xs, OUTER[1] + height * arch]).round().astype(np.int32) for height in (-rise, 7))
    cv2.fillPoly(eye, [np.vstack([upper, lower[::-1]])], 160)
    cv2.circle(eye, (60, 52), 9, 90, -1)
    cv2.polylines(eye, [upper], False, 20, 3)
    if CREASES[lid]:
        cv2.polylines(eye, [upper - (0, CREASES[lid])], False, 110, 1)
    cv2.line(eye, INNER, np.add(INNER, CORNERS[corner]).tolist(), 60, 2)
    return cv2.GaussianBlur(eye, (0, 0), 0.7) + rng.normal(0, 3, eye.shape).astype(np.float32), OUTER[1] - rise


@pytest.fixture(scope="module")
def drawn():
    rng, kinds = np.random.default_rng(0), 3 * list(itertools.product(CREASES, CORNERS))
    eyes, lid_rows = zip(*(drawn_eye(*kind, rng) for kind in kinds), strict=True)
    return kinds, lid_rows, EyeStudy(list(eyes))


def test_drawn_eyes_fall_into_their_own_classes(drawn):
    kinds, _, study = drawn
    labels = zip(study.lids.labels, study.corners.labels, strict=True)
    assert [(LID_CLASSES[lid], CORNER_CLASSES[corner]) for lid, corner in labels] == kinds


def test_an_eye_drawn_again_has_its_own_lid_and_is_nearer_than_the_mean(drawn):
    _, lid_rows, study = drawn
    for number, row in enumerate(lid_rows):
        again = study.redrawn(number)
        assert abs(Lid.of(again).edge[60] - (row - 2)) < 2
        assert np.std(again - study.eyes[number]) < 0.8 * np.std(study.mean - study.eyes[number])


def test_too_few_eyes_and_eyes_all_alike_are_refused(drawn):
    with pytest.raises(UnfitInputError, match="2 open eyes"):
        EyeStudy(list(drawn[2].eyes[:2]))
    with pytest.raises(UnfitInputError, match="all alike"):
        EyeStudy([drawn[2].mean] * 8)
