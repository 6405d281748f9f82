"""What a show opens is closed, and freed by reference counting alone."""

import gc
import threading
import weakref

import psutil
import pytest

import unstill
from layering import frame_at, staged, write_scene
from streaming import until
from support import ROOT
from unstill.app.control.controller import Controller
from unstill.app.inputs.stills import StillPlayer
from unstill.app.inputs.text.source import TextPlayer
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show

SAMPLES = sorted((ROOT / "tests" / "samples").glob("*.unstill"))


@pytest.fixture(autouse=True)
def no_collector():
    gc.collect()
    gc.disable()
    yield
    gc.enable()


def our_garbage():
    """The classes of ours, and PyAV's that hold video, whose objects only a collection would free."""
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    found = {type(one) for one in gc.garbage}
    gc.garbage.clear()
    return {kind for kind in found if kind.__module__.startswith(("unstill", "av.video", "av.container"))}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_a_model_goes_with_its_last_frame(sample):
    model = unstill.load(sample)
    held = weakref.ref(model.model)
    assert len(list(unstill.frames(model, duration=4, fps=7, size=(64, 36)))) == 28
    del model
    until(lambda: held() is None, 10)
    assert not our_garbage()


def test_an_export_keeps_no_encoder(lake_model, tmp_path):
    unstill.export(lake_model, tmp_path / "a.mp4", duration=0.2)
    assert not our_garbage()


def test_a_show_leaves_no_thread_file_or_process(lake_model, lake_clip, tmp_path):
    def resources():
        process = psutil.Process()
        threads = {thread for thread in threading.enumerate() if not thread.name.startswith("flow")}
        return threads, set(process.children()), {file.path for file in process.open_files()}

    before = resources()
    layers = [
        unstill.load(lake_model),
        unstill.Layer(lake_clip, learn=False, scale=0.3),
        unstill.Layer(camera=lake_clip, scale=0.2),
    ]
    with unstill.play(layers, to=tmp_path / "a.mkv") as show:
        assert {"clip", "camera"} <= {thread.name for thread in resources()[0]} and resources()[1]
        show.switch(layers[::-1], fade=0.1)
        show.wait(0.3)
    until(lambda: all(now <= then for now, then in zip(resources(), before, strict=True)), 10)
    held = weakref.ref(layers.pop(0).model)
    until(lambda: held() is None, 10)
    assert show.stats()["frames"]
    assert not our_garbage()


@pytest.fixture
def players(monkeypatch):
    """Those of colours, text and images that have been started and not closed."""
    alive = []
    for type_ in (StillPlayer, TextPlayer):

        def start(player, *args, own=type_.__init__, **keywords):
            own(player, *args, **keywords)
            alive.append(player)

        monkeypatch.setattr(type_, "__init__", start)
        monkeypatch.setattr(type_, "close", lambda player, own=type_.close: own(player) or alive.remove(player))
    return alive


def test_each_player_is_closed_once_when_its_last_layer_goes(players, tmp_path):
    write_scene(tmp_path / "t.toml", {"colour": "red"}, {"text": "b"})
    with staged(write_scene(tmp_path / "s.toml", {"text": "a"}, size="64x36"), assets=AssetCache(live=True)) as stage:
        controller = Controller(tmp_path, Status())
        controller.stage = stage
        (first,) = players
        controller.set(1, {"opacity": 0.5})
        frame_at(stage)
        assert players == [first]
        for words in "bcd":
            controller.set(1, {"text": words})
        frame_at(stage)
        assert len(players) == 1 and first not in players
        for _ in range(3):
            controller.switch("t.toml", 0.1)
        frame_at(stage)
        assert len(players) == 3
        for _ in range(3):
            frame_at(stage)
        assert len(players) == 2
    assert not players


def test_a_playlist_closes_the_scenes_that_have_had_their_turn(players, tmp_path):
    names = [write_scene(tmp_path / f"{n}.toml", {"text": str(n)}, size="32x18").name for n in range(5)]
    path = write_scene(tmp_path / "list.toml", *({"source": name, "duration": 2} for name in names), of="scene")
    with staged(path, alpha=True) as stage:
        for seconds in (0, 2.5, 3.5, 7.5, 100, 3):
            frame_at(stage, seconds)
            until(lambda: 1 <= len(players) <= 2, 10)
    until(lambda: not players, 10)


def test_opening_a_show_changes_no_other(lake_model, lake_clip):
    assets = AssetCache()
    first, second = (
        open_show([source], {}, assets) for source in (lake_model, {"source": str(lake_clip), "learn": False})
    )
    assert ([*first.findings.stamps], first.findings.kinds, first.findings.clips) == ([lake_model], {"scene"}, [])
    assert ([*second.findings.stamps], second.findings.kinds, second.findings.clips) == (
        [lake_clip],
        set(),
        [lake_clip],
    )
