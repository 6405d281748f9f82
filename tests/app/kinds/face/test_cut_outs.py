import cv2
import numpy as np
import pytest

import unstill
from faces import SIDE, drawn, portrait
from support import ffmpeg

HAT = 240, 230, 60


def cut_out(shift=0):
    """A crude one, with a hat that no segmenter would keep, and black where it is transparent."""
    pixels, alpha = portrait(1).copy(), np.zeros((SIDE, SIDE), np.uint8)
    pixels[14:50] = HAT
    cv2.ellipse(alpha, (165, 140), (85, 105), 0, 0, 360, 255, -1)
    alpha[20:44, 8:-8] = alpha[235:, 60:-60] = 255
    alpha = cv2.GaussianBlur(alpha, (0, 0), 1.5)
    return np.roll(np.dstack([pixels * (alpha > 0)[..., None], alpha]), shift, axis=1)


def alone(source):
    return drawn(unstill.avatar(source).model, [({"backdrop": "none"}, None)], channels=4)[0]


@pytest.mark.parametrize("form", ["photo", "photos", "clip"])
def test_a_portrait_s_own_alpha_is_the_matte(tmp_path, form):
    source = {"photo": cut_out(), "photos": [cut_out(), cut_out(1)], "clip": tmp_path / "a.mov"}[form]
    if form == "clip":
        raw = "-f", "rawvideo", "-pix_fmt", "rgba", "-s", f"{SIDE}x{SIDE}", "-i", "-"
        ffmpeg(*raw, "-c:v", "qtrle", source, data=cut_out().tobytes() * 3)
    pixels = alone(source)
    assert cv2.absdiff(pixels[..., 3], cut_out()[..., 3]).mean() < 2
    brim = pixels[:50, 10:70].reshape(-1, 4)
    soft = brim[(brim[:, 3] > 40) & (brim[:, 3] < 215)]
    assert len(soft) > 200
    assert np.abs(soft[:, :3] / soft[:, 3:] * 255 - HAT).mean() < 5


def test_a_round_frame_is_not_taken_for_the_person():
    disc = cv2.circle(np.zeros((SIDE, SIDE), np.uint8), (SIDE // 2, SIDE // 2), SIDE // 2, 255, -1)
    alpha = alone(np.dstack([portrait(0), disc]))[..., 3]
    assert alpha[100:180, 30:60].max() < 30 < 250 < alpha[100:160, 140:180].min()
