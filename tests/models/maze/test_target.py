import cv2
import numpy as np
import pytest

from mazing import islands, on_white
from support import smooth_noise
from unstill.models.errors import UnfitInputError
from unstill.models.maze.saliency import saliency
from unstill.models.maze.target import find_target

WANTED = cv2.resize(islands().astype("f4"), (80, 60), interpolation=cv2.INTER_AREA) >= 0.5


def target(picture, method="auto", invert=False):
    return find_target(picture / np.float32(255), 80, 60, method, invert)


def opaque(rgb):
    return np.dstack([rgb, np.full(rgb.shape[:2], 255)]).clip(0, 255).astype(np.uint8)


def test_art_and_cut_outs_are_taken_as_they_are():
    white = np.dstack([np.full((180, 240, 3), 255), 255 * islands()]).astype(np.uint8)
    assert (target(on_white(islands())).figure == WANTED).all()
    assert (target(white).figure == WANTED).all()
    assert (target(white, invert=True).figure == ~WANTED).all()


@pytest.mark.parametrize(("ink", "ground"), [((250, 210, 0), (255, 255, 255)), ((255, 255, 255), (0, 30, 90))])
def test_a_mark_on_a_plain_ground_is_the_figure(ink, ground):
    assert (target(opaque(np.where(islands()[..., None], ink, ground))).figure != WANTED).mean() < 0.03


def test_a_photo_is_drawn_by_its_dark_shapes():
    grey = 170 - 90 * islands() + 9 * smooth_noise(0, 180, 240, 2) + np.linspace(-45, 45, 240)
    figure = target(opaque(np.dstack([grey] * 3))).figure
    assert (figure & WANTED).sum() / (figure | WANTED).sum() > 0.8


@pytest.mark.parametrize("method", ["auto", "threshold"])
def test_a_hairline_is_thickened(method):
    ink = np.zeros((600, 800), np.uint8)
    cv2.line(ink, (100, 250), (700, 330), 1, 2)
    widths = target(on_white(ink), method).figure.sum(axis=0)
    assert set(widths[12:68]) <= {2, 3}


def test_the_thresholds_weights():
    found = target(on_white(islands()), "threshold")
    assert set(found.weights[found.figure]) == {1}
    assert found.weights[43:45, 30].tolist() == [2, 1] and found.weights[42, 30] == 100


@pytest.mark.parametrize("odd", ["colour", "intensity", "orientation"])
def test_the_odd_one_out_is_salient(odd):
    rgb = np.full((480, 640, 3), 0.3, np.float32)
    for y in range(80, 480, 80):
        for x in range(80, 640, 80):
            kind = odd if (x, y) == (400, 160) else None
            across, down = (22, 0) if kind == "orientation" else (0, 22)
            colour = {"colour": (0.9, 0.3, 0.3), "intensity": (1, 1, 1)}.get(kind, (0.5, 0.5, 0.5))
            cv2.line(rgb, (x - across, y - down), (x + across, y + down), colour, 9)
    y, x = divmod(saliency(rgb, 64, 48).argmax(), 64)
    assert abs(x - 40) <= 3 and abs(y - 16) <= 3
    found = find_target(np.dstack([rgb, np.ones((480, 640), "f4")]), 64, 48, "saliency", False)
    assert found.figure[16, 40] and found.weights.min() >= 1 and found.weights.max() == pytest.approx(5)


@pytest.mark.parametrize("method", ["auto", "saliency", "threshold"])
@pytest.mark.parametrize("colour", [(255, 255, 255, 255), (0, 0, 0, 0), (200, 220, 240, 255)])
def test_a_blank_picture_is_refused(method, colour):
    with pytest.raises(UnfitInputError, match="blank"):
        target(np.full((50, 70, 4), colour, np.uint8), method)
