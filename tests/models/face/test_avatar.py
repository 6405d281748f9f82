from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest

import unstill
from faces import SIDE, avatar, captures_of, drawn, measured, performance, portrait, weights
from layering import Notes
from unstill.app.kinds.face.tracker_process import LiveTracker, RegionSender
from unstill.models.contents import DamagedModelError
from unstill.models.errors import UnfitInputError
from unstill.models.face.expressions import GAZE, MOUTH_OPEN, generic, glances, lip_gap, mouth_width
from unstill.models.face.idle_motion import Idler
from unstill.models.face.landmarks import INNER_LIPS, IRISES, LIDS, SKIN
from unstill.models.face.learn import learn
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.model import restore
from unstill.models.face.neutral import neutral_of
from unstill.models.face.pose import parted
from unstill.models.face.reader import Calibrator, NeutralCalibration, Reader
from unstill.models.face.screening import usable_faces
from unstill.models.face.tracker import Tracker
from unstill.models.model import Run, StepContext, VideoFrame
from unstill.models.planes import Layout
from unstill.models.settings import resolve
from unstill.render.yuva import frame_of

SAMPLE = Path(__file__).parents[2] / "samples" / "face.unstill"


@pytest.fixture(scope="module")
def sightings():
    tracker = Tracker(weights())
    return [tracker.follow(frame) for frame in performance()]


def posed(model, channels=3, **settings):
    return drawn(model, [(settings, None)], channels)[0]


def followed(sightings, calibration=None):
    reader, calibration = (
        Reader(),
        calibration or NeutralCalibration.of([points for points in sightings if points is not None]),
    )
    return [reader.read(number / 30, points, calibration) for number, points in enumerate(sightings)]


def test_one_photo_at_rest_is_the_photo():
    assert cv2.PSNR(posed(avatar(1)), portrait(1)) > 27


@pytest.mark.parametrize(
    ("settings", "signal", "least", "most"),
    [
        ({"yaw": 15}, "yaw", 10, 18),
        ({"pitch": -10}, "pitch", -13, -5),
        ({"roll": 12}, "roll", 10, 14),
        ({"mouth_open": 0.5}, "lips", 0.1, 0.2),
        ({"smile": 1}, "width", 0.06, 0.2),
        ({"blink_left": 1, "blink_right": 1}, "lids", -0.12, -0.035),
    ],
)
def test_settings_move_the_face_as_the_tracker_sees_it(settings, signal, least, most):
    rest, moved = (measured([posed(avatar(1), **given)] * 2, avatar(1).neutral)[signal][-1] for given in ({}, settings))
    assert least < moved - rest < most


def test_the_backdrop_stays_straight_and_can_be_left_out():
    rest, turned = posed(avatar()), posed(avatar(), yaw=20, roll=10)
    alphas = [posed(avatar(), 4, backdrop="none", **turn)[..., 3] for turn in ({}, {"yaw": 20, "roll": 10})]
    clear = (alphas[0] == 0) & (alphas[1] == 0)
    assert 0.2 < clear.mean() < 0.8
    assert np.array_equal(rest[clear], turned[clear])
    assert all(alpha[110:190, 140:190].min() > 250 for alpha in alphas)


def test_a_turn_eases_to_a_stop():
    far, further = (posed(avatar(), yaw=yaw).astype(int) for yaw in (55, 60))
    assert np.abs(far - further).mean() < 0.3 < np.abs(far - posed(avatar(), yaw=15)).mean()


def test_one_photo_gets_teeth_and_a_dark_mouth():
    opened = posed(avatar(1), mouth_open=1)
    upper, lower = Tracker(weights()).find(opened)[INNER_LIPS[:, 5], :2].astype(int)
    down_the_middle = opened[upper[1] : lower[1], upper[0]].mean(axis=1)
    assert down_the_middle[: len(down_the_middle) // 3].max() > 2.5 * down_the_middle[len(down_the_middle) // 2]


# With one set of weights for the whole face, the thesis follows lids and lips only roughly.
@pytest.mark.parametrize(("method", "roughest"), [("regions", 0.88), ("thesis", 0.55)])
def test_an_avatar_of_a_clip_follows_it(method, roughest, sightings):
    model = learn(captures_of(performance()), weights(), method, 12)
    assert model.depth_from_views
    assert "no view with a smile" in model.lacks()
    assert not [lack for lack in model.lacks() if "turned" in lack or "open mouth" in lack]
    real, made = measured(performance()), measured(drawn(model, [({}, one) for one in followed(sightings)]))
    for signal, agreement in (("yaw", 0.95), ("lips", roughest), ("lids", roughest)):
        assert np.corrcoef(real[signal], made[signal])[0, 1] > agreement
        assert roughest - 0.28 < made[signal].std() / real[signal].std() < 1.3


def test_another_person_drives_it_as_far_as_they_turn_and_it_keeps_its_shape(sightings):
    frames = drawn(avatar(0), [({}, face_state) for face_state in followed(sightings)])
    real, made = measured(performance(), avatar(1).neutral), measured(frames, avatar(0).neutral)
    assert all(np.corrcoef(real[signal], made[signal])[0, 1] > 0.85 for signal in ("yaw", "lips", "lids"))
    assert 0.9 < np.polyfit(real["yaw"], made["yaw"], 1)[0] < 1.2
    shown, own, drivers = (
        parted(Tracker(weights()).find(frame), avatar(0).neutral)[1][:, :2]
        for frame in (frames[5], posed(avatar(0)), performance()[5])
    )
    assert np.abs(shown - own).mean() < 0.3 * np.abs(drivers - own).mean()


def test_a_lost_face_eases_into_idling_and_back(sightings):
    face_states = followed(sightings[:22] + [None] * 50 + sightings[33:])
    presence, yaw = np.array(
        [(face_state.presence, face_state.presence * face_state.angles[0]) for face_state in face_states]
    ).T
    assert (presence[20], presence[70], presence[-1]) == (1, 0, 1)
    assert np.abs(np.diff(yaw)).max() < 4


def test_the_neutral_face_is_found_though_the_first_frames_grin_and_a_reset_fixes_it(sightings):
    grin = Tracker(weights()).find(posed(avatar(1), smile=1, mouth_open=0.5))
    finder, truth = Calibrator(), NeutralCalibration.of(sightings[:10]).neutral
    neutrals = [finder.calibration(n / 30, grin if n < 45 else sightings[n % 10]).neutral for n in range(180)]
    assert lip_gap(neutrals[0]) < 0.02
    assert abs(mouth_width(neutrals[-1]) - mouth_width(truth)) < 0.01
    finder.reset()
    calibrator = [finder.calibration(n / 30, sightings[20] if n == 180 else sightings[0]) for n in range(180, 300)]
    assert calibrator[-1].angles[0] > 10


def test_the_tracker_stays_with_the_first_of_two_people():
    small, large = cv2.resize(portrait(1), None, fx=0.8, fy=0.8), portrait(1)
    alone = np.zeros((320, 640, 3), np.uint8)
    alone[:256, :256] = small
    both = np.hstack([alone[:, :320], large])
    tracker = Tracker(weights())
    assert [tracker.follow(frame)[:, 0].mean() < 320 for frame in (alone, both, both, both)] == [True] * 4
    assert Tracker(weights()).find(both)[:, 0].mean() > 320


def test_blurred_covered_and_stray_faces_are_left_out(sightings):
    frames = list(performance()[:16])
    frames[5] = cv2.GaussianBlur(frames[5], (0, 0), 2.5)
    x, y = sightings[8][LIDS[0, 0, 0], :2].astype(int)
    frames[8] = cv2.rectangle(frames[8].copy(), (x - 5, y + 15), (x + 25, y + 55), (40, 90, 200), -1)
    frames[11] = portrait(0)
    faces = usable_faces(captures_of(frames, photos=True), weights(), notes := Notes())
    assert sorted(set(range(16)) - set(faces.numbers)) == [5, 8, 11]
    assert sorted(notes.lines) == [
        "photo11: left out (somebody else)",
        "photo5: left out (blurred)",
        "photo8: left out (covered)",
    ]


def test_exposure_is_evened_out():
    darker = (performance()[52] * 0.7).astype(np.uint8)
    model = learn(captures_of([performance()[0], darker, performance()[20]], photos=True), weights())
    views = zip(model.views.pictures, model.views.points, model.views.corners, strict=True)
    cheeks = [looked_up(view.rgba(), points[SKIN] - corner)[:, :3].mean() for view, points, corner in views]
    assert len(cheeks) == 3
    assert np.ptp(cheeks) < 0.12 * np.mean(cheeks)


def test_idling_blinks_never_jumps_and_can_loop():
    month = 30 * 86400
    angles, _, amounts = map(
        np.array, zip(*(Idler(1, None).at(month + Fraction(n, 30)) for n in range(600)), strict=True)
    )
    assert 4 <= (np.diff((amounts[:, 3] > 0.8).astype(int)) > 0).sum() <= 7
    assert np.abs(np.diff(angles, axis=0)).max() < 0.3 < angles[:, 0].std()
    looped = Idler(1, Fraction(11))
    assert all(map(np.allclose, looped.at(Fraction(1)), looped.at(Fraction(12))))


def test_the_sample_of_the_first_format_still_plays():
    model = unstill.load(SAMPLE)
    rest, turned = posed(model), posed(model, yaw=15)
    assert rest.std() > 20
    assert np.abs(rest.astype(int) - turned).mean() > 1


def test_every_array_of_a_file_is_checked():
    contents = unstill.load(SAMPLE.with_name("face-2.unstill")).contents()
    for name, array in contents.arrays.items():
        for broken in (array[:0], array[..., None], np.full_like(array, 30000 if array.itemsize > 1 else 0)):
            with pytest.raises(DamagedModelError):
                restore(replace(contents, arrays={**contents.arrays, name: broken}))
    boxless = {name: array for name, array in contents.arrays.items() if name != "boxes"}
    with pytest.raises(UnfitInputError):
        restore(
            replace(contents, arrays=boxless, settings={**contents.settings, "view_width": 1900, "view_height": 176})
        )


def test_shut_lids_hide_the_iris():
    photo = portrait(0).copy()
    irises = Tracker(weights()).find(photo)[list(IRISES), :2]
    for centre in irises:
        cv2.circle(photo, np.rint(centre).astype(int), 2, (0, 90, 0), -1)
    model = learn(captures_of([photo], photos=True), weights())
    greens = [
        (pixels[..., 1] > pixels[..., 0].astype(int) + 10)[100:130, 110:210].sum()
        for pixels in (posed(model, blink_left=shut, blink_right=shut, pitch=-8) for shut in (0, 0.5, 0.85))
    ]
    assert greens[0] > greens[1] > greens[2] == 0


def test_the_neutral_face_looks_where_its_person_usually_does(sightings):
    shapes = np.array([parted(points, avatar(1).neutral)[1] for points in sightings[:10]])
    aside, gaping = (generic(avatar(1).neutral)[name] for name in (GAZE, MOUTH_OPEN))
    shapes[:3] += aside  # the only calm ones
    shapes[3:] += 0.5 * gaping
    assert glances(neutral_of(shapes, np.zeros((10, 3)))) == pytest.approx(glances(shapes[5]), abs=0.006)


@pytest.mark.parametrize(("step", "whole_frames"), [(2, 1), (26, 8)])
def test_only_the_face_is_sent_to_the_tracker_unless_it_moves_fast(step, whole_frames):
    def call(time, seen, *rest):
        layouts.append(seen.layout)
        tracker._reader = Reader()  # so that nothing is smoothed
        return tracker.read(time, seen, *rest)

    layout, layouts, tracker, sender, found = Layout(2 * SIDE, SIDE), [], LiveTracker(weights()), RegionSender(call), []
    picture = cv2.cvtColor(np.pad(portrait(0), [(0, 0), (0, SIDE), (0, 0)]), cv2.COLOR_RGB2RGBA)
    for number in range(8):
        frame = frame_of(np.roll(picture, number * step, 1), transparent=False).yuv
        pose, shape = sender.read(number / 30, VideoFrame(frame, layout)).face
        found.append(pose.project(shape)[:, :2] - (number * step, 0))
    assert np.abs(np.array(found) - found[0]).mean(axis=(1, 2)).max() < 0.6
    assert layouts.count(layout) == whole_frames


def test_as_live_play_falls_behind_it_gets_smaller_and_at_last_shows_each_picture_twice():
    def pictures(detail):
        player, values = avatar(0).start(Run(1, Fraction(30))), resolve(avatar(0).settings, {})
        context = StepContext((SIDE, SIDE), waits=False, detail=detail)
        made = [player.step(Fraction(number, 30), values, context) for number in range(6)]
        return made[0].layout.width, len({id(picture) for picture in made})

    assert [pictures(detail) for detail in (1, 0.5, 0.4)] == [(SIDE, 6), (SIDE // 2, 6), (SIDE // 2, 3)]


def test_one_photo_gets_a_line_of_lashes_as_its_eyes_shut():
    shut = posed(avatar(0), blink_left=1).mean(axis=2)
    x, y = np.rint(avatar(0).head.rest_face[LIDS[0, 1, 4]]).astype(int)
    assert shut[y - 4 : y + 2, x].min() < 0.55 * shut[y - 7 : y - 3, x].max()
