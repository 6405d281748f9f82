"""What surrounds the face: one calm body, a matte that views agree on, and its framing."""

from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest
from skimage import data

from faces import SIDE, avatar, captures_of, drawn, performance, portrait, weights
from layering import luma_at, rgba, write_scene
from unstill.app.engine.stage import Stage
from unstill.app.media.model_files import save_model
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.face.body import Body, breath
from unstill.models.face.crown import crowned
from unstill.models.face.landmarks import CHIN, COUNT
from unstill.models.face.learn import learn
from unstill.models.face.pose import parted, upright
from unstill.models.face.shot import Framer
from unstill.models.face.tracker import Tracker
from unstill.models.model import Run
from unstill.render.drivers import PATH_VARIABLE

TURNED, SKIN = range(16, 24), (225, 165, 130)  # frames of the performance, and its person's colour


def cut_outs(model, *yaws):
    return [one.astype(int) for one in drawn(model, [({"backdrop": "none", "yaw": yaw}, None) for yaw in yaws], 4)]


def test_a_hand_and_a_sleeve_that_come_with_one_pose_never_show():
    frames = [frame.copy() for frame in performance()[:46]]
    for number in TURNED:
        cv2.ellipse(frames[number], (252, 190), (24, 48), 0, 0, 360, SKIN, -1)
        cv2.line(frames[number], (255, 230), (270, 320), (20, 200, 20), 40)
    clean, busy = (learn(captures_of(one), weights(), most_views=8) for one in (performance()[:46], frames))
    for expected, shown in zip(*(cut_outs(model, 0, 12, 21) for model in (clean, busy)), strict=True):
        assert np.abs(shown - expected)[150:, 245:290].mean() < 6
        assert (shown[..., 1] - shown[..., 0]).max() < 100


def test_the_body_follows_the_head_breathes_and_stays_on_the_edge_that_cuts_it():
    model = avatar(1)
    head, body = model.head, Body(model.head, *model.body_box)
    below = head.outer[:, 1] - head.rest_face[CHIN, 1]
    shoulders, edge = (below > 0) & (below < 25) & (head.distances > 0.6), head.outer[:, 1] >= SIDE
    shoulders &= np.abs(head.outer[:, 0] - SIDE / 2) < 90

    def moves(step, breathed):
        placed = head.placed(replace(head.rest, centre=head.rest.centre + step), head.rest_face + step)
        return body.settled(placed, breathed)[COUNT:] - head.outer

    leaning, breathing = moves(np.array([10, -10]), 0), moves(np.zeros(2), 1)
    assert 2 < leaning[shoulders, 0].mean() < 6
    assert -2 < breathing[shoulders, 1].mean() < -0.3
    assert edge.any() and np.abs([leaning[edge, 1], breathing[edge, 1]]).max() < 1e-6
    assert breath(Fraction(1), Fraction(11)) == pytest.approx(breath(Fraction(12), Fraction(11)))


def test_a_head_that_the_picture_cuts_off_gets_a_round_top():
    head = cv2.circle(np.zeros((200, 300, 4), np.uint8), (150, 70), 84, (60, 40, 20, 255), -1)
    pixels, added = crowned(head, 80)
    widths = (pixels[..., 3] >= 128).sum(axis=1)
    assert np.argmax(widths > 0) == pytest.approx(added - 14, abs=3)
    assert np.diff(widths[: added + 60]).min() >= -2 and widths[widths > 0][0] < 40
    assert np.array_equal(pixels[added + 10 :], head[10:])
    assert crowned(np.roll(head, 30, axis=0)[..., :4] * (np.arange(200) >= 10)[:, None, None], 80)[1] == 0


@pytest.fixture(scope="module")
def standing():
    return learn(captures_of([data.astronaut()[:, 20:400]], photos=True), weights())


@pytest.mark.parametrize("aspect", [0.5, 1, 16 / 9, 3])
def test_head_and_shoulders_hold_the_whole_head_and_never_reach_below_the_footage(standing, aspect):
    for model in (standing, avatar(0), avatar(1), learn(captures_of([portrait(0)[:, 60:]], photos=True), weights())):
        shot, face, span = Framer(model).shoulders(aspect), model.head.rest_face, model.head.rest.span
        assert shot.size[0] / shot.size[1] == pytest.approx(aspect)
        assert shot.corner[1] + shot.size[1] <= model.body_box[1, 1] + 1e-6
        assert (shot.corner < face.min(axis=0) - (0.1 * span, 0.5 * span)).all()
        assert (shot.corner + shot.size > face.max(axis=0)).all()


def test_a_cut_out_over_another_layer_is_head_and_shoulders_on_the_bottom_edge(standing, tmp_path):
    def shown(**settings):
        layer = {"source": "a.unstill", "backdrop": "none", "idle": 0, **settings}
        pixels = rgba(write_scene(tmp_path / "s.toml", {"colour": "#0000ff"}, layer, size="640x360"))[..., :3]
        points = Tracker(weights()).find(pixels.astype(np.uint8))
        return parted(points, upright(points))[0].span, (np.abs(pixels - (0, 0, 255)).sum(axis=2) > 100).sum(axis=1)

    save_model(standing, tmp_path / "a.unstill")
    (span, widths), (whole_span, _) = shown(), shown(framing="whole")
    assert span > 1.3 * whole_span
    assert widths[0] == 0 and widths[-1] > 2 * span
    assert shown(crop=[0.01, 0, 0, 0])[0] == pytest.approx(whole_span, rel=0.05)


@pytest.mark.parametrize("path", ["software", "gpu"])
@pytest.mark.parametrize("place", [{}, {"at": [0.8, 0.7], "scale": 0.83}, {"backdrop": "own"}])
def test_live_play_draws_it_small_and_enlarges_it_to_the_same_place(tmp_path, monkeypatch, path, place):
    def luma(live):
        with Stage(show, Run(1, Fraction(30), live=live), show.output_format()) as stage:
            return luma_at(stage).astype(np.float32), stage.stack.pictures()[-1].picture.texture.size[1]

    monkeypatch.setenv(PATH_VARIABLE, path)
    save_model(avatar(0), tmp_path / "a.unstill")
    layer = {"source": "a.unstill", "backdrop": "none", "idle": 0, **place}
    show = open_show([write_scene(tmp_path / "s.toml", {"colour": "navy"}, layer, size="900x700")], {}, AssetCache())
    (exported, full), (live, drawn_height) = luma(False), luma(True)
    assert drawn_height < 0.7 * full
    assert np.abs(live - exported).mean() < 1 < exported.std()
    assert np.abs(cv2.phaseCorrelate(live, exported)[0]).max() < 0.6


def test_a_head_that_is_cut_too_low_for_a_crown_keeps_that_cut_on_the_top_edge():
    model = learn(captures_of([portrait(0)[62:]], photos=True), weights())
    assert [Framer(model).shoulders(aspect).corner[1] for aspect in (0.6, 2)] == pytest.approx([0, 0])
    assert Framer(avatar(0)).shoulders(2).corner[1] < 0
