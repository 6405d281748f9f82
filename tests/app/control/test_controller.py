from contextlib import contextmanager

import numpy as np
import pytest

from layering import frame_at, luma_at, staged, write_picture, write_scene
from unstill.app.control.confinement import OutsideError
from unstill.app.control.controller import Controller
from unstill.app.engine import automation
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.models.errors import UnstillError


@contextmanager
def controller_for(*sources, **options):
    assets = AssetCache(live=True)
    with staged(*sources, assets=assets, **options) as stage:
        controller = Controller(sources[0].parent, Status())
        controller.stage = stage
        yield controller


@pytest.fixture
def controller(tmp_path):
    with controller_for(
        write_scene(tmp_path / "s.toml", {"colour": "black"}, {"colour": "white"}, size="64x36")
    ) as made:
        yield made


def test_a_glide_eases_and_goes_on_beside_other_changes(controller, monkeypatch):
    def level(instant):
        monkeypatch.setattr(automation, "now", lambda: instant)
        return (luma_at(controller.stage)[18, 32] - 16) / 219

    level(0)
    controller.set(2, {"opacity": 0}, glide=4)
    assert [level(0), level(1)] == pytest.approx([1, 0.84], abs=0.01)
    controller.set(2, {"scale": 0.5})
    assert level(2) == pytest.approx(0.5, abs=0.01)
    assert luma_at(controller.stage)[2, 2] == 16
    controller.set(2, {"opacity": None}, glide=2)
    assert [level(2), level(3), level(4), level(9)] == pytest.approx([0.5, 0.75, 1, 1], abs=0.01)
    controller.set(2, {"hidden": True})
    assert level(9) == 0


def test_a_change_draws_what_a_file_with_it_would(tmp_path, lake_model):
    for name, pixels in {"a.png": [[0, 255]] * 2, "b.png": [[255, 0]] * 2}.items():
        write_picture(tmp_path / name, pixels)
    layers = [{"source": str(lake_model)}, {"text": "11"}, {"source": "a.png", "scale": 0.2, "at": [0.2, 0.3]}]
    changes = [(2, "text", "77"), (2, "colour", "red"), (3, "source", "b.png"), (3, "mask", "a.png")]
    changes += [(3, "mask", "b.png"), (3, "rotation", 30), (1, "liveliness", 0.5), (1, "seed", 9), (1, "scale", 0.5)]
    with controller_for(write_scene(tmp_path / "s.toml", *layers)) as controller:
        for number, name, value in changes:
            before = luma_at(controller.stage, 2)
            controller.set(number, {name: value})
            layers[number - 1][name] = value
            with staged(write_scene(tmp_path / "fresh.toml", *layers)) as fresh:
                assert (luma_at(controller.stage, 2) == luma_at(fresh, 2)).all(), name
                assert (before != luma_at(fresh, 2)).any(), name


def test_a_new_speed_and_a_cut_go_on_from_where_the_scene_is(tmp_path, lake_model):
    path = write_scene(tmp_path / "s.toml", {"source": str(lake_model)})
    write_scene(tmp_path / "t.toml", {"colour": "red"}, {"source": str(lake_model), "speed": 0})
    with controller_for(path) as controller:
        before = luma_at(controller.stage, 100)
        controller.set(1, {"speed": 0})
        assert (luma_at(controller.stage, 100) == before).all()
        controller.switch("t.toml", 0)
        assert (luma_at(controller.stage, 150) == before).all()


def test_a_switch_fades_and_one_that_fails_leaves_the_files_watched(controller, tmp_path):
    write_scene(tmp_path / "dark.toml", {"colour": "black"})
    controller.switch("dark.toml", 0.2)
    assert [luma_at(controller.stage).mean() for _ in range(7)] == pytest.approx(
        [*np.linspace(235, 16, 7)[1:], 16], abs=1
    )
    with pytest.raises(UnstillError, match="no such file"):
        controller.switch("absent.toml")
    assert [*controller.stage.watched.stamps] == [tmp_path / "dark.toml"]


def test_alpha_comes_and_goes_with_what_covers_the_picture(tmp_path):
    with controller_for(write_scene(tmp_path / "s.toml", {"colour": "white"}, size="64x36"), alpha=True) as controller:
        for scale, corner in (0.5, 0), (None, None):
            controller.set(1, {"scale": scale})
            alpha = [frame_at(controller.stage).alpha for _ in range(2)][-1]
            assert (None if alpha is None else alpha[0, 0]) == corner


@pytest.mark.parametrize(
    ("number", "changes", "words"),
    [
        (3, {"opacity": 0}, "no layer 3"),
        (2, {"opacity": 0, "opasity": 0}, "did you mean opacity"),
        (2, {"opacity": 0, "rotation": float("nan")}, "rotation is nan"),
        (2, {"opacity": 0, "crop": [0.5, 0, 0.5, 0]}, "^crop leaves nothing"),
        (2, {"opacity": 0, "mask": "absent.png"}, "no such file"),
        (2, {"colour": None}, "shows nothing"),
    ],
)
def test_a_faulty_change_changes_nothing(controller, number, changes, words):
    before = controller.state()
    with pytest.raises(UnstillError, match=words):
        controller.set(number, changes)
    assert controller.state() == before
    assert luma_at(controller.stage).min() == 235


def test_no_file_outside_the_folder_is_reached(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    for path in tmp_path / "private.png", folder / ".hidden.png", folder / "own.png":
        write_picture(path, [[9, 9]] * 2)
    (folder / "link.png").symlink_to(tmp_path / "private.png")
    monkeypatch.chdir(tmp_path)
    names = ["../private.png", "..\\private.png", str(tmp_path / "private.png"), "link.png", ".hidden.png", "C:/x.png"]
    with controller_for(folder / "own.png", write_scene(folder / "s.toml", {"text": "a"})) as controller:
        for name in names:
            for number, setting in (1, "source"), (1, "mask"), (2, "font"):
                with pytest.raises(OutsideError):
                    controller.set(number, {setting: name})
            with pytest.raises(OutsideError):
                controller.switch(name)
        with pytest.raises(UnstillError, match="no such file"):  # though the working directory has one
            controller.set(1, {"source": "private.png"})
        controller.set(1, {"mask": write_picture(folder / "at 9.41\u202fAM.png", [[9, 9]] * 2)})
