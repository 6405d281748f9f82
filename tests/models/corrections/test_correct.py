import cv2
import numpy as np
import pytest

from filming import SHORE, coast, filmed, hand_held, wander
from support import lake, nv12, smooth_noise
from unstill.models.corrections.correct import correct
from unstill.models.errors import UnfitInputError

TIME = np.linspace(-0.5, 0.5, 60)


@pytest.fixture(scope="module")
def world():
    return coast()


def corrected(luma, **options):
    layout, frames = nv12(luma)
    result = correct(frames, layout, 30, **options)
    return layout.luma(frames), result


def assert_untouched(luma):
    after, result = corrected(luma)
    assert not result.changed
    assert np.array_equal(after, luma)
    return result.notes


def drifting_clouds(speed):
    sky = (140 + 25 * smooth_noise(5, 288, 560, 7)).clip(16, 235).astype(np.uint8)
    return filmed([sky] * 60, across=speed * 60 * TIME)


def test_a_fixed_camera_is_left_alone(world):
    assert assert_untouched(filmed(world)) == []


@pytest.mark.parametrize("luma", [np.full((12, 32, 32), 16, np.uint8), lake(12, 32, 32), lake(12, 1600, 32)])
def test_blank_tiny_and_thin_clips_are_left_alone(luma):
    assert_untouched(luma)


def test_a_hand_held_camera_is_steadied_and_cropped(world):
    shaky = hand_held(world, 10)
    steady, result = corrected(shaky)
    assert wander(shaky[SHORE]) > 5
    assert wander(steady[SHORE]) < 0.25
    assert "cropping to" in result.notes[0]
    assert np.diff(steady[:, 100:].astype(float), axis=0).std() > 5, "the water still moves"


def test_blurred_ground_may_move_twice_as_far_before_it_is_steadied():
    sharp = coast(288)
    soft = [cv2.addWeighted(cv2.GaussianBlur(frame, (0, 0), 2), 3, frame, 0, -262) for frame in sharp]
    assert corrected(hand_held(sharp, 1.8))[1].changed
    assert_untouched(hand_held(soft, 1.8))
    assert corrected(hand_held(soft, 4))[1].changed


def test_a_small_movement_costs_no_crop_and_leaves_no_streaked_rim(world):
    steady, result = corrected(hand_held(world, 2))
    assert "no crop" in result.notes[0]
    assert wander(steady[SHORE]) < 0.25
    assert np.abs(steady[:, :40, :3].astype(float) - steady[30, :40, :3]).mean(axis=(1, 2)).max() < 3


def test_a_knock_between_the_sampled_frames_is_found(world):
    steady, _ = corrected(filmed(world, down=4.0 * (np.arange(60) == 3)))
    assert wander(steady[SHORE]) < 0.25


def test_a_burnt_in_caption_does_not_pass_for_a_tripod(world):
    shaky = hand_held(world, 10)
    for frame in shaky:
        frame[165:, 250:] = 16
        cv2.putText(frame, "12:07", (256, 184), cv2.FONT_HERSHEY_SIMPLEX, 0.6, 235, 2)
    assert wander(corrected(shaky)[0][SHORE]) < 0.25


def test_a_mask_follows_the_crop(world):
    marked = world.copy()
    marked[:, 60:76, 140:156] = 235
    mask = 255 * (filmed(marked)[0] == 235).astype(np.uint8)
    steady, result = corrected(hand_held(marked, 12))

    def centre(picture):
        return np.argwhere(picture > 215).mean(axis=0)

    assert np.linalg.norm(centre(mask) - centre(steady[0, :50])) > 6
    assert np.linalg.norm(centre(result.mask(mask)) - centre(steady[0, :50])) < 2


def test_a_shot_to_be_continued_is_matched_to_its_last_frame(world):
    shot = (16 + (hand_held(world, 10) - 16) * (1 + 0.2 * TIME[:, None, None])).clip(16, 235).astype(np.uint8)
    steady, result = corrected(shot, keep_last=True)
    assert len(result.notes) == 2
    assert np.array_equal(steady[-1], shot[-1])
    assert np.abs(steady[:, :40].astype(float) - shot[-1, :40]).mean(axis=(1, 2)).max() < 2.5


@pytest.mark.parametrize("movement", [{"across": 200 * TIME}, {"zoom": 2 ** (TIME + 0.3)}])
def test_a_long_pan_or_zoom_is_refused(movement):
    with pytest.raises(UnfitInputError, match=r"pans or zooms.*--as-shot"):
        corrected(filmed(coast(170), **movement))


def test_a_short_pan_is_undone(world):
    assert wander(corrected(filmed(world, across=30 * TIME))[0][SHORE]) < 0.25


def test_a_stream_that_fills_the_picture_is_not_a_camera():
    assert_untouched(filmed(lake(60, 560, 420)[:, 140:], across=120 * TIME))


def test_clouds_are_not_a_camera_with_ground_below_or_without(world):
    clouds = drifting_clouds(0.5)
    assert "glides" in assert_untouched(clouds)[0]
    clouds[:, -24:] = world[0, :24, :320]
    assert assert_untouched(clouds) == []


@pytest.mark.parametrize("blur", [7, 1.5], ids=["soft", "crisp"])
def test_clouds_that_deform_are_not_a_camera(blur):
    sky = (140 + 25 * smooth_noise(5, 192, 320, blur)).clip(16, 235).astype(np.uint8)
    down, across = np.mgrid[:192, :320].astype("f4")
    wind = 30 + 4 * smooth_noise(6, 192, 320, 25), 3 * smooth_noise(7, 192, 320, 25)
    times = (TIME + 0.02 * np.sin(9 * TIME)).astype("f4")
    clouds = [cv2.remap(sky, across + t * wind[0], down + t * wind[1], 2, borderMode=cv2.BORDER_REFLECT) for t in times]
    assert "glides" in assert_untouched(np.array(clouds))[0]


@pytest.mark.parametrize("spread", [0, 0.3], ids=["one speed", "many speeds"])
@pytest.mark.parametrize("seed", range(3))
def test_falling_snow_is_not_a_pan(seed, spread):
    rng = np.random.default_rng(seed)
    starts, speeds = rng.uniform(0, (320, 192), (90, 2)), 2 + spread * rng.normal(size=90)
    snow = np.full((60, 192, 320), 16, np.uint8)
    for time, frame in enumerate(snow):
        for (x, y), speed in zip(starts, speeds, strict=True):
            cv2.circle(frame, (round(16 * x), round(16 * ((y + speed * time) % 192))), 40, 235, -1, cv2.LINE_AA, 4)
    assert_untouched(snow)


def test_one_swinging_branch_over_water_is_not_a_camera():
    water = np.random.default_rng(0).integers(100, 130, (60, 288, 480), np.uint8)
    branch = np.zeros((288, 480), np.uint8)
    branch[138:150, 80:400] = (130 + 50 * smooth_noise(3, 12, 320, 1.2)).clip(16, 235)
    swinging = filmed([branch] * 60, down=np.round(3 * np.sin(20 * TIME)), size=(480, 288))
    assert_untouched(np.where(swinging > 0, swinging, water))


@pytest.mark.parametrize("gain, lift", [(1 + 0.25 * TIME, 0 * TIME), (1 + 0 * TIME, 10 * np.sin(6 * TIME))])
def test_drifting_exposure_is_evened_out(world, gain, lift):
    drifting = 16 + (filmed(world) - 16) * gain[:, None, None] + lift[:, None, None]
    even, result = corrected(drifting.round().clip(16, 235).astype(np.uint8))
    assert "exposure" in result.notes[0]
    assert np.ptp(even[SHORE].mean(axis=(1, 2))) < 1.5


def test_drifting_white_balance_is_evened_out(world):
    layout, frames = nv12(filmed(world))
    layout.chroma(frames)[:] = (128 + np.outer(TIME, (10, -10))).round()[:, None, None]
    assert "white balance" in correct(frames, layout, 30).notes[0]
    assert np.ptp(layout.chroma(frames).mean(axis=(1, 2)), axis=0).max() < 2


@pytest.mark.parametrize(
    "light",
    [
        1 + 0.1 * np.random.default_rng(0).normal(size=(60, 1, 1)),
        1 - 0.4 * (TIME[:, None, None] + 0.5) * (np.arange(192)[:, None] < 120),
    ],
    ids=["a flickering flame", "a shadow over part of the picture"],
)
def test_the_scenes_own_light_is_kept(world, light):
    assert_untouched((16 + (filmed(world) - 16) * light).clip(16, 235).astype(np.uint8))
