"""Ripples, sway and flicker; the wind; and what every player promises."""

from fractions import Fraction

import cv2
import numpy as np
import pytest
from stills import COLUMNS, EVERYWHERE, HEIGHT, ROWS, WIDTH, grain, grown_by, photo_luma, shifts, still

import unstill
from support import changes, played
from unstill.app.kinds.models import model_bytes, model_from_bytes
from unstill.models.curves import Keys
from unstill.models.errors import UnfitInputError
from unstill.models.still.easing import Eased
from unstill.models.still.oscillators import Oscillators
from unstill.models.still.settings import MOTIONS
from unstill.models.still.wind import TRAVEL, Gusts

GREY = grain(1, (128,) * 3)
LAKE, TREES = ROWS >= 60, (ROWS < 60) & (COLUMNS < 200)


@pytest.fixture(scope="module")
def everything():
    lamp = np.hypot(COLUMNS - 260, ROWS - 40) < 35
    return still(GREY, (0.3, 0.8, 0.05, 0), flow=LAKE & (COLUMNS < 200), ripple=LAKE, sway=TREES, flicker=lamp)


def swings(model, **settings):
    """The root mean square shift from the photo, across and down."""
    photo = photo_luma(model)
    return np.sqrt(np.mean([shifts(photo, luma) ** 2 for luma in played(model, 24, rate=1, **settings)], axis=0))


def test_ripples_shrink_with_distance():
    model = still(grain(1, (128,) * 3, shape=(540, 320)), ripple=np.indices((540, 320))[0] >= 100)
    moved = np.abs(played(model, 12, rate=1) - photo_luma(model).astype(np.float32)).mean(axis=(0, 2))
    far, middle, near = (moved[top : top + 60].mean() for top in (120, 290, 460))
    assert not moved[:100].any() and far < 0.7 * middle and middle < near and near > 3


@pytest.mark.parametrize(
    ("root", "paint", "held", "tip", "axis"),
    [
        ("auto", ROWS > 20, np.s_[-12:], np.s_[70:90], 0),
        ("auto", ROWS < 160, np.s_[:12], np.s_[90:110], 0),
        ("top", EVERYWHERE, np.s_[:12], np.s_[-30:], 0),
        ("left", EVERYWHERE, np.s_[:, :20], np.s_[:, -40:], 1),
    ],
)
def test_what_sways_is_held_at_its_root_and_swings_sideways(root, paint, held, tip, axis):
    swing = swings(still(GREY, sway=paint, root=root))
    assert swing[tip][..., axis].mean() > max(0.5, 5 * swing[held].mean(), 2 * swing[tip][..., 1 - axis].mean())


def test_a_wall_in_the_paint_round_a_tree_stays_straight():
    tree = (abs(COLUMNS - 160) < 40) & (ROWS > 50)
    wall = np.where(COLUMNS[..., None] // 4 % 2, (200, 90, 70), (110, 40, 30))
    model = still(np.where(tree[..., None], grain(1, (50, 140, 50)), wall).astype(np.uint8), sway=grown_by(tree, 16))
    moved = np.ptp(played(model, 12, rate=1), axis=0)
    assert not moved[~grown_by(tree, 6)].any() and moved[70:110, 140:180].mean() > 10


def test_each_light_flickers_by_itself_and_the_dark_between_them_does_not():
    lamps = [np.hypot(COLUMNS - x, ROWS - 90) for x in (80, 240)]
    light = 20 + sum(180 * np.exp(-np.square(distance / 14)) for distance in lamps)
    lumas = played(still(np.dstack([light] * 3).astype(np.uint8), flicker=abs(ROWS - 90) < 60), 150).astype(float)
    first, second = (lumas[:, distance < 10].mean(axis=1) for distance in lamps)
    assert min(first.std(), second.std()) > 5 and abs(np.corrcoef(first, second)[0, 1]) < 0.5
    assert np.ptp(lumas[:, :, 150:170], axis=0).max() <= 1
    assert abs(np.log(first.mean() / (16 + light[lamps[0] < 10].mean() * 219 / 255))) < 0.06


@pytest.mark.parametrize("motion", ["ripple", "sway"])
def test_the_wind_sets_their_strength(motion):
    model = still(GREY, **{motion: LAKE})
    calm, light, usual, gale = (changes(played(model, 30, rate=10, wind=wind)).mean() for wind in (0, 0.25, 0.5, 1))
    assert calm == 0 and 1.4 * light < usual < gale / 1.4


def test_gusts_travel_downwind():
    gusts, basis = Gusts(3), Gusts.basis(np.array([0, TRAVEL]))
    here, there = np.array([gusts.at(basis, Fraction(tick), None) for tick in range(0, 6000, 6)]).T
    lag = np.argmax([np.corrcoef(here[: len(here) - n], there[n:])[0, 1] for n in range(15)])
    assert lag == 5 and here.max() > 2.5 * here.min()  # one second


def test_a_change_shows_within_a_second_with_no_jump_however_it_comes():
    times = [Fraction(n, 30) for n in range(90)]
    live, sensor, keyed = Eased(None), Eased(None), Eased(None)
    step = Keys((1, 1.001), (0.0, 1.0))
    runs = [
        [live.at(time, float(time > 1)) for time in times],
        [sensor.at(time, (time > 1) * (1 - n % 2 / 1000)) for n, time in enumerate(times)],
        [keyed.at(time, step) for time in times],
    ]
    for values in runs:
        assert values[30] == 0 and values[61] > 0.95 and np.abs(np.diff(values)).max() < 0.13
    assert Eased(None).at(times[40], step) == runs[2][40]
    assert live.at(times[3], 0.25) == 0.25  # a seek back forgets the change


def test_oscillators_have_their_stated_variance_and_frequency():
    system = Oscillators((1,), np.array([0.02, -0.1]), np.array([20.0, 5.0]))
    states = np.array([system.at(Fraction(tick), None) for tick in range(6000)])
    assert np.allclose(states.real.std(axis=0), 1, atol=0.15)
    assert np.allclose(np.angle((states[1:] * states[:-1].conj()).mean(axis=0)) / (2 * np.pi), (0.02, -0.1), atol=0.005)


def test_any_frame_can_be_sought_under_curves_and_each_seed_has_its_own(everything):
    curves = {"wind": {"wander": [0.1, 1], "period": 1}, "speed": {"wave": [0.5, 2], "period": 3}}
    model, options = unstill.Model(everything, "it"), {"fps": 10, "seed": 1, **curves}
    *_, last = unstill.frames(model, duration=2.1, **options)
    assert np.array_equal(last, next(unstill.frames(model, start=2, **options)))
    assert not np.array_equal(last, next(unstill.frames(model, start=2, **options | {"seed": 2})))


@pytest.mark.parametrize("loop", [7, 100])
def test_a_loop_closes_with_no_jump(everything, loop):
    lumas = played(everything, loop + 3, loop=loop)
    assert np.array_equal(lumas[:3], lumas[loop:])
    assert 0 < changes(lumas)[loop - 1] < 1.3 * changes(lumas)[: loop - 1].max()


def test_with_no_liveliness_it_is_the_photo(everything):
    frame = next(unstill.frames(unstill.Model(everything, "it"), start=5, liveliness=0))
    assert np.abs(frame.astype(int) - GREY).max() <= 1


def test_a_cut_out_sways_with_its_alpha():
    tree = (abs(COLUMNS - 160) < 20) & (ROWS > 30)
    model = still(np.dstack([np.full_like(GREY, 200), tree * np.uint8(255)]), sway=EVERYWHERE)
    frames = np.array([*unstill.frames(unstill.Model(model, "it"), duration=8, fps=1, alpha=True, wind=1)])
    centres = (frames[:, 50, :, 3] @ np.arange(WIDTH)) / frames[:, 50, :, 3].sum(axis=1)
    assert np.ptp(centres) > 3 and not frames[:, :, :100, 3].any()
    assert np.abs(frames[..., 0][frames[..., 3] > 128].astype(int) - 200).max() < 25


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_any_marks_on_any_photo_play_inside_the_paint_or_are_refused(seed):
    random = np.random.default_rng(seed)
    height, width = 2 * random.choice([16, 17, 45, HEIGHT], 2)
    photo = grain(seed, random.choice([0, 128, 255], 3), random.choice([0, 16, 200]), (height, width))
    paint = {}
    for name in random.choice(MOTIONS, random.integers(1, 5), replace=False):
        mask = np.zeros((height, width), np.uint8)
        for ends in random.integers(0, (width, height), (random.integers(1, 4), 2, 2)).tolist():
            cv2.line(mask, *ends, 1, int(random.choice([1, 4, 30, 600])))
        paint[str(name)] = mask.view(bool)
    spots = np.argwhere(paint.get("flow", np.zeros((1, 1))))
    places = (random.choice(spots, random.integers(1, 5))[:, ::-1] + 0.5) / (width, height) if len(spots) else spots
    arrows = np.c_[places, random.uniform(-1, 1, places.shape) * random.choice([1e-5, 0.05, 2])]
    if seed % 3 == 0:
        paint.pop("flow", None)
    try:
        model = model_from_bytes(model_bytes(still(photo, *arrows, **paint)), "it")
    except UnfitInputError as error:
        assert "no light" in str(error) or "covers all" in str(error)
        return
    outside = ~np.any([*(model.masks | paint).values()], axis=0)
    assert (played(model, 3, rate=2, wind=1) == photo_luma(model))[:, outside].all()
