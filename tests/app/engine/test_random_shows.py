"""Playlists under random changes, switches, reloads and seeks, against a model of what should be showing."""

import gc
import shutil
import weakref
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from layering import Notes, counting_clip, write_scene
from streaming import until
from support import ROOT
from unstill.app.control.controller import Controller
from unstill.app.engine.layer_stack import LayerStack
from unstill.app.engine.stage import Stage
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.errors import UnstillError
from unstill.models.model import Run, Tick
from unstill.models.settings import Choice, Number, Numbers, Switch, Whole
from unstill.render import graph_executor

RATE, TURN = 10, 2  # frames a second; seconds a scene
SCENES = ["scene-1", "scene-2", "alpha-scene-2", "lds", "switching", "face", "maze", "texture", "clip"]
PLAYLISTS = st.lists(st.sampled_from(SCENES), min_size=1, max_size=4)
FADES = st.sampled_from([0, 0.3, 1, 5])


def values_of(setting):
    if setting.name == "start":
        return st.integers(0, 100)
    if isinstance(setting, Switch | Choice):
        return st.booleans() if isinstance(setting, Switch) else st.sampled_from(setting.options)
    if isinstance(setting, Whole):
        return st.integers(setting.low, setting.high)
    number = st.floats(setting.low, setting.high)
    return (
        st.lists(number, min_size=min(setting.lengths or [1]), max_size=max(setting.lengths or [3]))
        if isinstance(setting, Numbers)
        else number
    )


class Shows(RuleBasedStateMachine):
    def __init__(self, folder, stacks, gl_objects):
        super().__init__()
        self.folder, self.stacks, self.gl_objects, self.notes = folder, stacks, gl_objects, Notes()

    def write(self, playlist, fade):
        self.playlist = playlist
        entries = ({"source": f"{name}.toml", "duration": TURN} for name in playlist)
        return write_scene(self.folder / "list.toml", *entries, of="scene", size="64x36", fps=RATE, fade=fade)

    def draw(self):
        assert self.stage.draw(Tick(self.index, Fraction(RATE))).yuv.shape == self.stage.format.layout.shape

    @initialize(playlist=PLAYLISTS, fade=FADES, index=st.integers(0, 100), alpha=st.booleans())
    def begin(self, playlist, fade, index, alpha):
        show, self.index = open_show([self.write(playlist, fade)], {}, AssetCache(self.notes, live=True)), index
        run = Run(1, Fraction(RATE), live=True)
        self.stage = Stage(show, run, show.output_format(), alpha=alpha, start=Fraction(index, RATE))
        self.stage._watcher.close()  # reloads are a rule, so that a run can be repeated
        self.controller = Controller(self.folder, Status())
        self.controller.stage = self.stage

    @rule(frames=st.integers(1, 8), step=st.integers(1, 6))
    def play(self, frames, step):
        for _ in range(frames):
            self.index += step
            self.draw()

    @rule(index=st.integers(0, 100) | st.integers(0, 30 * 86400 * RATE))
    def seek(self, index):
        self.index = index
        self.draw()

    @rule(data=st.data(), glide=st.sampled_from([0, 0.05]), pace=st.booleans())
    def change(self, data, glide, pace):
        self.catch_up()
        known = {one.name: one for one in self.controller.layer(1).spec.settings if not one.name.startswith("learn")}
        names = [name for name, one in known.items() if isinstance(one, Number | Switch | Choice)]
        name = data.draw(st.sampled_from(["speed", "start"] if pace and "speed" in known else names))
        try:
            self.controller.set(1, {name: data.draw(values_of(known[name]))}, glide)
        except UnstillError:
            assert name in ("crop", "scale", "fit")  # each can leave too little, or too much
        self.draw()

    @rule(playlist=PLAYLISTS, fade=FADES, switch=st.sampled_from([None, 0, 0.3]))
    def reload_or_switch(self, playlist, fade, switch):
        self.write(playlist, min(fade, 1))
        self.stage._reload() if switch is None else self.controller.switch("list.toml", switch)
        self.draw()

    @rule()
    def catch_up(self):
        """Given time, the scene that is due shows, and one other at most is in memory."""
        due = self.playlist[self.index // (RATE * TURN) % len(self.playlist)]
        for _ in range(2 * RATE + 2):  # a fade, and one that waits for it
            self.draw()
        until(lambda: self.draw() or self.controller.layer(1).table.file.stem == due)
        until(lambda: len(self.stacks) <= 2, 10)

    @invariant()
    def nothing_fails_or_piles_up(self):
        assert not self.notes.lines
        assert len(self.gl_objects) < 150

    def teardown(self):
        if hasattr(self, "stage"):
            self.stage.close()
            del self.stage, self.controller
            until(lambda: not self.stacks, 10)
            assert not self.gl_objects


def counted(monkeypatch, kind, alive):
    made = kind.__init__
    monkeypatch.setattr(kind, "__init__", lambda one, *args: made(one, *args) or alive.add(one))
    return alive


@pytest.fixture
def gl_objects(monkeypatch):
    """Textures and vertex buffers that have been made and not released."""
    alive = set()
    for kind in (graph_executor._Store, graph_executor.Batch):
        counted(monkeypatch, kind, alive)
        monkeypatch.setattr(kind, "release", lambda one, release=kind.release: alive.remove(one) or release(one))
    return alive


@pytest.fixture
def folder(tmp_path):
    for name in SCENES[:-1]:
        shutil.copy(ROOT / "tests" / "samples" / f"{name}.unstill", tmp_path)
        write_scene(tmp_path / f"{name}.toml", {"source": f"{name}.unstill"})
    write_scene(tmp_path / "clip.toml", {"source": counting_clip(tmp_path / "clip.mp4", 30).name, "learn": False})
    return tmp_path


def test_nothing_raises_and_memory_is_bounded(folder, gl_objects, monkeypatch):
    stacks = counted(monkeypatch, LayerStack, weakref.WeakSet())
    effort = settings(
        max_examples=12, stateful_step_count=30, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    gc.disable()  # so a scene counts as freed only if it goes at once
    try:
        run_state_machine_as_test(lambda: Shows(folder, stacks, gl_objects), settings=effort)
    finally:
        gc.enable()


@pytest.mark.parametrize("name", ["texture", "maze", "face"])
def test_a_change_of_size_at_every_frame_leaves_no_gl_object_behind(folder, gl_objects, name):
    show, counts = open_show([folder / f"{name}.toml"], {}, AssetCache(live=True)), []
    with Stage(show, Run(1, Fraction(RATE)), show.output_format((200, 120))) as stage:
        controller = Controller(folder, Status())
        controller.stage = stage
        for index in range(60):
            controller.set(1, {"scale": 0.3 + index / 100})
            stage.draw(Tick(index, Fraction(RATE)))
            counts.append(len(gl_objects))
    assert 0 < max(counts[30:]) <= max(counts[:30])
