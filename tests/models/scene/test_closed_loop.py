"""The default method, on made-up footage whose right answer is known."""

from fractions import Fraction

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import changes, lake, nv12, played, shot_of, smooth_noise
from unstill.app.engine.stage import Stage
from unstill.app.show.show import Show
from unstill.models.errors import UnfitInputError
from unstill.models.footage import ArrayFootage
from unstill.models.model import Run, Tick
from unstill.models.scene.closed_loop.learn import learn
from unstill.models.scene.shot import Shot

LAKE = lake(120, 256, 144)
SHORE, WATER = np.s_[:, :24], np.s_[:, 56:]


@pytest.fixture(scope="module")
def model():
    return learn(shot_of(LAKE))


@pytest.fixture(scope="module")
def run(model):
    return played(model, 450)


def swaying(frames=180, centres=(80,), speed=1.0, reach=1.0):
    """Bright discs that each swing irregularly before a dark wall."""
    rows, columns = np.mgrid[:96, : 160 * len(centres)]
    video = np.tile(50 + 6 * smooth_noise(5, *rows.shape, 2), (frames, 1, 1))
    for number, centre in enumerate(centres):
        time = np.arange(frames)[:, None, None] * speed * (1 + 0.37 * number)
        x = centre + reach * (22 * np.sin(time / 6.1) + 9 * np.sin(time / 2.9 + number))
        y = 48 + 7 * reach * np.sin(time / 4.3)
        video += (210 - video) * np.clip(13 - np.hypot(columns - x, rows - y), 0, 1)
    return video.round().astype(np.uint8)


def test_the_shore_stays_still_and_is_not_drawn(model, run):
    assert (run[SHORE] == LAKE[0, :24]).all()
    assert not model.motion_mask[:24].any()
    assert model.motion_mask[48:].min() == 255


def test_water_keeps_its_contrast_everywhere_and_always(run):
    ratio = run[WATER].std(axis=0) / LAKE[WATER].std(axis=0)
    assert np.abs(cv2.blur(ratio, (9, 25)) - 1).max() < 0.14  # a plain average would give 0.71 along seams
    assert np.abs(run[WATER].std(axis=(1, 2)) / LAKE[WATER].std() - 1).max() < 0.08


def test_water_moves_as_the_footage_does_with_no_jump(run):
    assert changes(run).mean() == pytest.approx(changes(LAKE).mean(), rel=0.06)
    assert changes(run).max() < 1.12 * changes(LAKE).max()


def test_no_frame_comes_again(run):
    flat = run[WATER].reshape(len(run), -1).astype(np.float32)
    flat -= flat.mean(axis=0)
    apart = np.abs(np.subtract.outer(*[np.arange(len(run))] * 2)) > 20
    assert np.abs(np.corrcoef(flat)[apart]).max() < 0.9


@pytest.mark.parametrize("first", [1, 239, 441])
def test_a_jump_gives_the_picture_that_playing_does(model, run, first):
    assert (played(model, 3, first=first) == run[first : first + 3]).all()


def test_thirty_days_in_is_as_smooth_and_as_repeatable(model):
    later = played(model, 60, first=77_760_000, rate=Fraction(60000, 1001), speed=0.8)
    assert (played(model, 2, first=77_760_037, rate=Fraction(60000, 1001), speed=0.8) == later[37:39]).all()
    assert 0.25 < changes(later).min() / changes(LAKE).mean() < changes(later).max() / changes(LAKE).mean() < 0.55


def test_another_seed_is_another_scene(model, run):
    other = played(model, 1, seed=2)[0, 56:]
    assert abs(np.corrcoef(other.ravel(), run[0, 56:].ravel())[0, 1]) < 0.5


@pytest.mark.parametrize(("count", "rate", "speed"), [(20, 30, 1), (75, 30, 1), (700, 30, 1), (101, 24, 0.7)])
def test_a_loop_runs_into_its_start(model, count, rate, speed):
    loop = played(model, count + 1, loop=count, rate=rate, speed=speed)
    assert (loop[count] == loop[0]).all()
    assert changes(loop)[-1] <= changes(loop)[:-1].max() < 1.4 * changes(LAKE).max()


def test_a_continuation_follows_the_last_frame():
    noisy = (LAKE + np.random.default_rng(0).integers(-1, 2, LAKE.shape)).astype(np.uint8)
    onward = played(learn(shot_of(noisy, to_be_continued=True)), 40, continues=True)
    steps = changes(np.concatenate([noisy[-1:], onward]))
    assert 0.5 * changes(noisy).mean() < steps.min() < steps.max() < 1.15 * changes(noisy).max()
    assert (onward[SHORE] == noisy[-1, :24]).all()


def test_a_mask_freezes_a_sharp_frame():
    mask = np.zeros((144, 256), np.uint8)
    mask[:, 101:] = 255
    masked = played(learn(shot_of(LAKE, mask=mask)), 60)
    assert (masked[:, :, :101] == LAKE[:, None, :, :101]).all(axis=(1, 2, 3)).any()
    assert masked[:, 56:, 101].std(axis=0).mean() > 15


def test_liveliness_runs_from_a_sharp_still_to_full(model):
    none, half, full = (played(model, 20, liveliness=level) for level in (0, 0.5, 1))
    assert 0 == changes(none).max() < changes(half).mean() < 0.8 * changes(full).mean()
    for frames in (none, half):
        assert frames[WATER].std() == pytest.approx(LAKE[WATER].std(), rel=0.08)


@pytest.mark.parametrize("setting", ["region_speed", "region_liveliness"])
def test_a_region_can_be_stopped_alone(model, setting):
    frames = played(model, 30, **{setting: [0]})
    still = ~np.diff(frames[WATER], axis=0).any(axis=0)
    assert 0.01 < still.mean() < 0.3


def test_a_shape_is_never_torn_or_doubled():
    footage = swaying()
    model = learn(shot_of(footage))
    assert model.regions[0].holds_shapes
    frames = played(model, 400)
    area = np.mean((footage > 190).sum(axis=(1, 2)))
    assert np.abs((frames > 190).sum(axis=(1, 2)) / area - 1).max() < 0.2
    assert changes(frames).max() < 1.2 * changes(footage).max()


def test_two_things_keep_their_own_times():
    model = learn(shot_of(swaying(centres=(80, 240))))
    assert model.labels[3, 5] != model.labels[3, 15]
    assert len(set(model.labels[2:5, 3:8].ravel())) == len(set(model.labels[2:5, 13:18].ravel())) == 1


def test_less_liveliness_makes_a_shape_swing_less_and_keeps_it_whole():
    model = learn(shot_of(swaying(speed=0.5, reach=0.3)))
    swings = []
    for level in (0.5, 1):
        bright = played(model, 400, liveliness=level) > 150
        swings.append(np.std([np.nonzero(frame)[1].mean() for frame in bright]))
        assert np.median(bright.sum(axis=(1, 2))) > 380
    assert swings[0] < 0.7 * swings[1]


def test_what_a_light_flickers_on_stays_in_one_region():
    light = 1 + 0.2 * smooth_noise(3, 120, 1, 1.5)[:, :, None]
    assert len(learn(shot_of((LAKE * 0.6 * light).clip(16, 235).astype(np.uint8))).regions) == 1


def test_a_bird_is_left_out():
    footage = lake(210, 256, 144)
    for step in range(50):
        cv2.ellipse(footage[80 + step], (6 * step - 20, 14 + 2 * step), (9, 6), 0, 0, 360, 16, cv2.FILLED)
    frames = played(learn(shot_of(footage)), 600)
    assert min(cv2.blur(frame, (7, 7)).min() for frame in frames) > 45
    assert np.abs(frames[:, :20].astype(int) - footage[0, :20]).max() <= 1


@pytest.mark.parametrize("noise", [0, 3])
def test_a_still_picture_is_refused_even_with_noise(noise):
    footage = LAKE[0] + noise * np.random.default_rng(0).normal(size=(60, 144, 256))
    with pytest.raises(UnfitInputError, match="nothing moves"):
        learn(shot_of(footage.clip(0, 255).astype(np.uint8)))


@settings(max_examples=15)
@given(st.integers(16, 70), st.integers(16, 50), st.integers(12, 40), st.sampled_from([5, 12, 30]), st.booleans())
def test_any_size_and_length_plays(half_width, half_height, count, rate, shaped):
    footage = swaying(count, speed=2) if shaped else lake(count)
    footage = np.array([cv2.resize(frame, (2 * half_width, 2 * half_height)) for frame in footage])
    frames = played(learn(shot_of(footage, rate)), 260)
    assert frames.shape[1:] == footage.shape[1:]
    assert 0.5 < changes(frames).mean() / changes(footage).mean() < 1.5
    assert abs(frames.mean() - footage.mean()) < 3


def test_a_small_figure_before_water_never_fades_between_poses():
    layout, frames = nv12(lake(180, 320, 192))
    for time, frame in enumerate(frames):
        x = round(np.interp(time, (60, 75, 110, 125), (80, 86, 86, 80)))  # it leans over, and back
        layout.chroma(frame)[60:66, x : x + 4] = 100, 160
    model = learn(Shot(ArrayFootage(layout, frames), Fraction(30)))
    with Stage(Show.of(model, {}), Run(1, Fraction(30)), model.format) as stage:
        reds = [layout.chroma(stage.draw(Tick(n, Fraction(30))).yuv)[62, 74:96, 1] for n in range(600)]
    assert np.mean([np.count_nonzero(row > 150) == 4 for row in reds]) > 0.97
