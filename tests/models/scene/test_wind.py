"""Wind in scenes that are learned from made-up footage."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from known_scenes import gusty_lake

from support import ROOT, changes, lake, played, read_luma, shot_of, unstill, write_clip
from unstill.app.engine.stage import Stage
from unstill.app.kinds.models import load_model
from unstill.app.show.show import Show
from unstill.models.contents import DamagedModelError
from unstill.models.model import Run, Tick
from unstill.models.scene.closed_loop.learn import learn
from unstill.models.scene.closed_loop.model import restore

RATE, FOOTAGE, SAMPLES = 15, gusty_lake(), ROOT / "tests" / "samples"
LULL, GUST = changes(FOOTAGE[90:]).mean(), changes(FOOTAGE[:90]).mean()
POP = 1.12 * changes(FOOTAGE).max()


@pytest.fixture(scope="module")
def model():
    return learn(shot_of(FOOTAGE, RATE))


def test_motion_rises_with_the_wind_from_the_lulls_to_the_gusts_as_info_says(model):
    runs = [played(model, 240, wind=wind) for wind in (0, 0.25, 0.5, 0.75, 1)]
    motions = [changes(run).mean() for run in runs]
    assert (np.diff(motions) > 0).all()
    assert motions[::4] == pytest.approx([LULL, GUST], rel=0.08)
    assert max(changes(run).max() for run in runs) < POP
    assert model.info()["wind_range"]["ratio"] == pytest.approx(motions[-1] / motions[0], rel=0.08)
    assert model.info()["wind"].startswith("a wide range")


def test_steady_footage_says_that_it_has_no_range():
    assert learn(shot_of(lake(120, 64, 48), RATE)).info()["wind"].startswith("no range")


def test_a_live_change_shows_within_a_second_and_a_half_with_no_jump(model):
    frames, rate = [], Fraction(RATE)
    with Stage(Show.of(model, {"wind": 0}), Run(1, rate), model.format) as stage:
        for index in range(480):
            if index and index % 60 == 0:
                stage.change(Show.of(model, {"wind": index // 60 % 2}), Fraction(0))
            frames.append(model.format.layout.luma(stage.draw(Tick(index, rate)).yuv).copy())
    steps = np.r_[0, changes(np.array(frames))].reshape(4, 2, 60)
    assert steps.max() < POP
    assert steps[:, :, 22:30].mean(axis=(0, 2)) == pytest.approx([LULL, GUST], rel=0.12)


def test_a_curve_keeps_its_time_at_another_speed_and_can_be_sought(model):
    settings = {"wind": {"keys": [[10, 0], [10, 1]]}, "speed": {"keys": [[4, 3], [4, 1]]}}
    run = played(model, 210, **settings)
    assert [changes(run[at : at + 40]).mean() for at in (95, 165)] == pytest.approx([LULL, GUST], rel=0.1)
    assert (played(model, 3, first=160, **settings) == run[160:163]).all()


def test_it_is_saved_whole_and_is_as_filmed_at_a_half(model):
    contents = model.contents()
    curve = {"wave": [0, 1], "period": 6}
    assert (played(restore(contents), 90, wind=curve) == played(model, 90, wind=curve)).all()
    arrays = {name: array for name, array in contents.arrays.items() if not name.startswith(("spell", "wind"))}
    assert (played(restore(replace(contents, arrays=arrays)), 90) == played(model, 90)).all()


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("spells", (0, 0), 99),
        ("spells", (0, 1), 0),
        ("spell_motion", 0, 0),
        ("spell_frames", 0, False),
        ("spell_pools", (0, 0), 99),
        ("spell_pools", (0, 1), -1),
        ("spell_pools", (0, 1), 9999),
        ("wind_transitions", (0, 1), 9999),
    ],
)
def test_damaged_spells_are_refused(model, name, place, value):
    contents = model.contents()
    contents.arrays[name][place] = value
    with pytest.raises(DamagedModelError):
        restore(contents)


@pytest.mark.parametrize("name", ["scene-1", "scene-2", "alpha-scene-2", "lds", "switching"])
def test_a_scene_without_spells_plays_as_ever_and_says_so(name):
    old = load_model(SAMPLES / f"{name}.unstill")
    assert (played(old, 3, wind=1) == played(old, 3)).all()
    assert "wind changes nothing" in old.info()["wind"]


def test_a_saved_scene_keeps_its_spells():
    saved = load_model(SAMPLES / "scene-wind.unstill")
    calm, lively = (changes(played(saved, 60, wind=wind)).mean() for wind in (0, 1))
    assert lively / calm == pytest.approx(saved.info()["wind_range"]["ratio"], rel=0.1)
    assert lively / calm > 1.5


@pytest.mark.heavy
def test_the_command_loops_continues_and_bakes_in_a_wind(tmp_path):
    clip, scene, baked = (
        write_clip(tmp_path / "a.mp4", FOOTAGE, rate=RATE),
        tmp_path / "a.unstill",
        tmp_path / "b.unstill",
    )

    def exported(*args):
        unstill("export", *args, "-o", tmp_path / "a.mkv", "--duration", 20, "--yes")
        return read_luma(tmp_path / "a.mkv")

    unstill("learn", clip, "-o", scene, "--start", 0, "--duration", 12)
    calm, lively = (exported(scene, "--wind", wind, "--loop", "--lossless") for wind in (0, 1))
    assert changes(lively).mean() > 1.5 * changes(calm).mean()
    assert changes(calm[[-1, 0]]) < changes(lively).mean()
    filmed, stilled = (exported(clip, "--wind", wind, "--continue", "--lossless") for wind in (0.5, 0))
    assert (filmed[0] == stilled[0]).all()
    assert changes(filmed).mean() > changes(stilled).mean() == pytest.approx(LULL, rel=0.08)
    unstill("bake", scene, "-o", baked, "--wind", 0, "--duration", 40)
    assert changes(exported(baked)).max() < changes(lively).mean()
