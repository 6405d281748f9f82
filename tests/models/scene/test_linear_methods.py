"""What `--method switching` and `--method lds` both promise."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from known_scenes import RATE, as_luma, played, steps

from support import lake, read_luma, refusal, shot_of, smooth_noise, unstill, write_clip
from unstill.app.kinds.models import load_model
from unstill.app.kinds.scene.descriptor import KIND
from unstill.app.kinds.scene.descriptor import METHODS as LEARNERS
from unstill.app.media.model_files import save_model
from unstill.models.contents import DamagedModelError
from unstill.models.errors import UnfitInputError
from unstill.models.footage import ArrayFootage
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT
from unstill.models.scene.lds.endless import EPOCH
from unstill.models.scene.shot import Shot

SAMPLES = Path(__file__).parents[2] / "samples"
MONTH = 30 * 24 * 3600 * 30
WATER = np.s_[:, 40:96, :160]


@pytest.fixture(scope="module", params=["switching", "lds"])
def method(request):
    return request.param


@pytest.fixture(scope="module")
def model(method):
    return learned(method, shot_of(lake()))


def learned(method, shot):
    return LEARNERS[method](shot, SILENT)


def test_a_jump_gives_the_picture_that_playing_does(model):
    walked = played(model, range(MONTH, MONTH + 2 * EPOCH + 9))
    visits = [2 * EPOCH + 8, 3, EPOCH, EPOCH - 1]
    assert np.array_equal(played(model, [MONTH + visit for visit in visits]), walked[visits])
    assert not np.array_equal(played(model, [MONTH], seed=1), walked[:1])


def test_it_is_as_lively_after_a_month_as_the_footage_and_never_pops(model):
    frames = played(model, range(MONTH, MONTH + 3 * EPOCH))
    assert 0.65 < frames[WATER].std(axis=0).mean() / lake()[WATER].std(axis=0).mean() < 1.2
    assert steps(frames).max() < 1.6 * np.median(steps(frames))
    assert np.abs(frames[:, :30] - lake()[0, :30]).max() <= 1  # the shore


@pytest.mark.parametrize(("count", "speed", "continues"), [(7, 1, False), (100, 0.7, False), (150, 1, True)])
def test_a_loop_ends_where_it_began(model, count, speed, continues):
    frames = played(model, range(count + 1), loop=count / RATE, speed=speed, continues=continues)
    assert np.array_equal(frames[-1], frames[0])
    assert steps(frames)[-1] < 1.5 * np.median(steps(frames))


def test_it_continues_from_the_last_frame(model):
    first, elsewhere = (played(model, [0], continues=continues)[WATER] for continues in (True, False))
    following = lake(frames=91)[-1:][WATER]
    assert np.abs(first - following).mean() < 0.6 * np.abs(elsewhere - following).mean()


def test_frames_between_the_models_own_are_interpolated(model):
    before, between, after = played(model, [20, 21, 22], rate=2 * RATE)
    assert np.array_equal([before, after], played(model, [10, 11]))
    assert np.array_equal([between], played(model, [21], speed=0.5))
    assert np.abs(between - (before + after) / 2).mean() < 0.1 * np.abs(after - before).mean()


def test_liveliness_scales_the_motion(model):
    full, half, none = (steps(played(model, range(10), liveliness=share)).mean() for share in (1, 0.5, 0))
    assert half == pytest.approx(full / 2, rel=0.15)
    assert none == 0


def test_only_what_the_mask_allows_moves(method):
    mask = np.zeros((96, 160), np.uint8)
    mask[:, 70:] = 255
    frames = played(learned(method, shot_of(lake(), mask=mask, to_be_continued=True)), range(0, 60, 6))
    assert (frames[:, :96, :70] == lake()[-1, :, :70]).all()
    assert frames[:, 40:96, 70:].std(axis=0).mean() > 8


@pytest.mark.parametrize("size", [(32, 32), (50, 34), (113, 81), (144, 48)])
def test_any_size_keeps_its_place_and_colour(method, size):
    """Every plane has its own pattern, and all swing together, so that a played frame must match a recorded one."""
    layout = Layout(*size)
    shapes = layout.luma(layout.black()).shape, *[layout.chroma(layout.black()).shape[:2]] * 2
    frames = []
    for swing in np.sin(np.arange(60) * 0.31):
        y, cb, cr = (
            as_luma(125 + 20 * smooth_noise(plane, *shape, 1) + 8 * swing * smooth_noise(plane + 3, *shape, 1))
            for plane, shape in enumerate(shapes)
        )
        frames.append(layout.join(y, np.dstack([cb, cr])))
    model = learned(method, Shot(ArrayFootage(layout, np.array(frames)), RATE))
    # At half liveliness, to stay within the recorded swing. How far one short run swings is a matter of chance.
    runs = [played(model, range(20), seed=seed, liveliness=0.5) for seed in range(2)]
    for picture in runs[0]:
        assert np.abs(np.array(frames) - picture).max(axis=(1, 2)).min() <= 6
    assert np.mean([layout.chroma(pictures).std(axis=0) for pictures in runs]) > 0.7
    assert np.abs(model.anatomy().picture - np.mean(frames, axis=0)).max() <= 1


def test_a_shot_in_which_nothing_moves_is_refused(method):
    grain = np.random.default_rng(0).normal(0, 2, (30, 96, 160))
    with pytest.raises(UnfitInputError, match="nothing moves in it"):
        learned(method, shot_of(as_luma(lake()[0] + grain)))
    shore = np.zeros((96, 160), np.uint8)
    shore[:24] = 255
    with pytest.raises(UnfitInputError, match="nothing moves where the mask is white"):
        learned(method, shot_of(lake(), mask=shore))


def test_the_shortest_shot_plays(method):
    assert steps(played(learned(method, shot_of(lake(frames=12), rate=Fraction(12))), range(99, 140))).min() > 0


def test_a_saved_model_plays_the_same(model, tmp_path):
    save_model(model, tmp_path / "lake.unstill")
    assert np.array_equal(played(load_model(tmp_path / "lake.unstill"), [0, 500]), played(model, [0, 500]))


def test_every_array_is_checked_on_opening(model):
    contents = model.contents()
    restore = KIND.formats[contents.kind]
    for name, array in contents.arrays.items():
        spoiled = [array[..., 1:], array.astype(np.float64), None]
        if array.dtype == np.float32 and array.size:
            spoiled.append(np.full_like(array, 1e30))
        for wrong in spoiled:
            with pytest.raises(DamagedModelError):
                restore(replace(contents, arrays=contents.arrays | {name: wrong}))


def test_a_model_file_of_the_first_format_still_plays(method):
    model = load_model(SAMPLES / f"{method}.unstill")
    assert model.info()["method"] == method
    luma = model.format.layout.luma(played(model, range(2 * EPOCH)))
    # It was learned from `curtain(43, 32, 96)`: bright and moving on the left, dark and still on the right.
    assert luma[..., :16].mean() > 140 and luma[..., :16].std(axis=0).mean() > 8
    assert luma[..., -8:].mean() < 75 and luma[..., -8:].std(axis=0).max() < 1


def test_the_command_learns_describes_and_exports(method, lake_clip, tmp_path):
    path, video = tmp_path / "lake.unstill", tmp_path / "lake.mkv"
    unstill("learn", lake_clip, "-o", path, "--method", method)
    info = json.loads(unstill("info", path, "--json").stdout)
    assert (info["method"], info["width"], info["height"]) == (method, 160, 96)
    assert 0.5 < info["regions"][-1]["area"] < 0.8  # the water
    unstill("export", path, "-o", video, "--duration", "1", "--lossless")
    assert read_luma(video)[WATER].std(axis=0).mean() > 10

    still = write_clip(tmp_path / "still.mp4", lake(frames=1).repeat(40, axis=0))
    assert "still.mp4: nothing moves" in refusal("learn", still, "-o", tmp_path / "no.unstill", "--method", method)
