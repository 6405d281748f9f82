"""Playlists under random changes, switches, reloads and seeks, against a model of what should be showing."""

import gc
import itertools
import os
import random
import shutil
import weakref
from fractions import Fraction

import pytest

from layering import Notes, counting_clip, write_scene
from streaming import until
from support import ROOT
from unstill.app.control.controller import Controller
from unstill.app.engine.layer_stack import LayerStack
from unstill.app.engine.stage import Stage
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.draws import whole
from unstill.models.errors import UnstillError
from unstill.models.model import Run, Tick
from unstill.models.settings import Choice, Number, Numbers, Switch, Whole
from unstill.render import graph_executor
from unstill.render.drivers import PATH_VARIABLE

RATE, TURN = 10, 2  # frames a second; seconds a scene
GL_OBJECTS = 70  # for a scene: the busiest has 63 once each of its regions has been through a transition
POOLED = 80  # on the GPU path: surfaces, with a batch for each program that has drawn into them
SCENES = ["scene-1", "scene-2", "alpha-scene-2", "lds", "switching", "face", "maze", "texture", "clip"]


class Shows:
    """The model is the playlist, the tick and the last switch: from those alone follows which scene is due."""

    def __init__(self, folder, seed, stacks):
        self.folder, self.random, self.stacks, self.notes = folder, random.Random(seed), stacks, Notes()
        show, self.index = open_show([self.write()], {}, AssetCache(self.notes, live=True)), self.random.randrange(100)
        run, start = Run(seed, Fraction(RATE), live=True), Fraction(self.index, RATE)
        self.stage = Stage(show, run, show.output_format(), alpha=self.random.random() < 0.5, start=start)
        self.stage._watcher.close()  # a reload is one of the steps, so that a run can be repeated
        self.controller = Controller(folder, Status())
        self.controller.stage, self.switched = self.stage, 0

    def write(self):
        self.playlist = self.random.choices(SCENES, k=self.random.randint(1, 4))
        entries = ({"source": f"{name}.toml", "duration": TURN} for name in self.playlist)
        fade = self.random.choice([0, 0.3, 1])
        return write_scene(self.folder / "list.toml", *entries, of="scene", size="64x36", fps=RATE, fade=fade)

    def value(self, setting):
        if setting.name == "start":
            return self.random.choice([0, 1, 50])
        if isinstance(setting, Switch | Choice):
            return self.random.choice(getattr(setting, "options", (False, True)))
        if isinstance(setting, Whole):
            return self.random.randint(setting.low, setting.high)
        choices = [setting.low, setting.high, *(self.random.uniform(setting.low, setting.high) for _ in range(4))]
        if isinstance(setting, Numbers):
            return self.random.choices(choices, k=self.random.choice(setting.lengths or (1, 3)))
        return self.random.choice(choices)

    def draw(self):
        self.stage.draw(Tick(self.index, Fraction(RATE)))

    def play(self):
        for _ in range(self.random.randint(1, 8)):
            self.index += self.random.randint(1, 6)
            self.draw()

    def seek(self):
        self.index = self.random.randrange(self.random.choice([100, 30 * 86400 * RATE]))

    def change(self, *names):
        self.catch_up()
        known = {one.name: one for one in self.controller.layer(1).spec.settings if not one.name.startswith("learn")}
        plain = [name for name, one in known.items() if isinstance(one, Number | Switch | Choice)]
        name = self.random.choice([name for name in names if name in known] or plain)
        try:
            self.controller.set(1, {name: self.value(known[name])}, self.random.choice([0, 0.02]))
        except UnstillError:
            assert name in ("crop", "scale", "fit")  # each can leave too little, or too much

    def change_pace(self):
        self.change("speed", "start")

    def reload_or_switch(self):
        self.write()
        fade = self.random.choice([None, 0, 0.3])
        if fade is None:
            self.stage._reload()
        else:
            self.controller.switch("list.toml", fade)
            self.switched = int(self.stage.time * RATE)

    def catch_up(self):
        """Given time, the scene that is due shows, and one other at most is in memory."""
        due = self.playlist[(self.index - self.switched) // (RATE * TURN) % len(self.playlist)]
        for _ in range(2 * RATE + 2):  # a fade, and one that waits for it
            self.draw()
        until(lambda: self.draw() or self.controller.layer(1).table.file.stem == due)
        until(lambda: len(self.stacks) <= 2, 10)


def counted(monkeypatch, kind, alive):
    made = kind.__init__
    monkeypatch.setattr(kind, "__init__", lambda one, *args: made(one, *args) or alive.add(one))
    return alive


@pytest.fixture
def gl_objects(monkeypatch):
    """Textures and vertex buffers that have been made and not released."""
    alive = set()
    for kind in (graph_executor.Store, graph_executor.Batch):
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


@pytest.mark.parametrize("seed", range(int(os.environ.get("UNSTILL_RANDOM_SHOWS", "4"))))
def test_nothing_raises_and_memory_is_bounded(folder, gl_objects, monkeypatch, request, seed):
    gc.disable()  # so a scene counts as freed only if it goes at once
    request.addfinalizer(gc.enable)
    monkeypatch.setenv(PATH_VARIABLE, "gpu" if seed % 2 else "software")
    shows = Shows(folder, seed, stacks := counted(monkeypatch, LayerStack, weakref.WeakSet()))
    steps = [Shows.play, Shows.seek, Shows.change, Shows.change_pace, Shows.reload_or_switch, Shows.catch_up]
    with shows.stage:
        for step in shows.random.choices(steps, [3, 2, 3, 3, 1, 1], k=60):
            step(shows)
            shows.draw()
            assert not shows.notes.lines  # which a hidden layer or a skipped scene would add to
            drawn = len(shows.stage._compositors)  # four, where a reload fades between two playlists' fades
            assert drawn <= 4 and len(gl_objects) <= GL_OBJECTS * drawn + POOLED * shows.stage._renderer.on_gpu
    del shows
    until(lambda: not stacks, 10)
    assert not gl_objects


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize("name", ["texture", "maze", "face"])
def test_a_change_of_size_at_every_frame_leaves_no_gl_object_behind(folder, gl_objects, name):
    """What a model needs depends on its size and its time, so counts are compared at one size, with time slowed."""
    show, counts, rate = open_show([folder / f"{name}.toml"], {}, AssetCache(live=True)), [], Fraction(1200)
    with Stage(show, Run(1, rate), show.output_format((200, 120))) as stage:
        controller, indexes = Controller(folder, Status()), itertools.count()
        controller.stage = stage
        for least in range(30, 33):
            for percent in [*range(least, 150, 3), 48, 50]:
                whole.cache_clear()  # or up to four more vertex buffers are kept, depending on the sizes before
                controller.set(1, {"scale": percent / 100})
                stage.draw(Tick(next(indexes), rate))
            counts.append(len(gl_objects))
    assert 0 < max(counts[1:]) <= counts[0]
