import shutil
import time
from contextlib import suppress

import moderngl
import psutil
import pytest

from layering import Notes, luma_at, staged, write_picture, write_scene
from unstill.app.engine import file_watcher
from unstill.app.show.assets import AssetCache
from unstill.models.model import Tick


@pytest.fixture(autouse=True)
def quick_polling(monkeypatch):
    monkeypatch.setattr(file_watcher, "POLL_SECONDS", 0.003)


def learners():
    """A child that has just ended has no command line."""
    with suppress(psutil.Error):
        return [child for child in psutil.Process().children() if "learning" in child.cmdline()]


def levels_until(stage, done):
    """The mean luma of each frame drawn until `done`, given the last."""
    levels = []
    for _ in range(20_000):
        levels.append(luma_at(stage).mean())
        if done(levels[-1]):
            return levels
        time.sleep(0.003)
    pytest.fail("it never happened")


def test_a_saved_file_fades_in_and_a_broken_one_changes_nothing(tmp_path):
    path = write_scene(tmp_path / "s.toml", {"colour": "black"}, size="32x18")
    with staged(path, assets=AssetCache(notes := Notes(), live=True)) as stage:
        write_scene(path, {"colour": "white"}, size="32x18", fade=0.5)
        fade = [level for level in levels_until(stage, lambda level: level == 235) if level > 16]
        assert fade == pytest.approx([16 + 219 * n / 15 for n in range(1, 16)], abs=1)

        write_scene(path, {"source": "late.png"}, size="32x18")
        assert set(levels_until(stage, lambda _: "s.toml, line 3" in notes.lines[-1])) == {235}
        write_picture(tmp_path / "late.png", [[0, 0], [0, 0]])
        levels_until(stage, lambda level: level == 16)


def test_a_new_clip_is_learned_by_a_child_while_frames_go_on(tmp_path, lake_clip):
    path = write_scene(tmp_path / "s.toml", {"colour": "black"}, size="32x18")
    with staged(path, assets=AssetCache(live=True)) as stage:
        write_scene(path, {"source": shutil.copy(lake_clip, tmp_path)}, size="32x18")
        levels_until(stage, lambda _: learners())
        assert levels_until(stage, lambda level: level > 100).count(16) > 10
    assert not learners()


@pytest.mark.heavy
def test_nothing_piles_up_over_a_hundred_reloads(tmp_path, lake_model, lake_clip, monkeypatch):
    alive = set()

    def counted(method, record):
        def call(*args, **options):
            result = method(*args, **options)
            record(result or args[0])
            return result

        return call

    for maker, kind in {"texture": "Texture", "framebuffer": "Framebuffer", "buffer": "Buffer"}.items():
        monkeypatch.setattr(moderngl.Context, maker, counted(getattr(moderngl.Context, maker), alive.add))
        kind = getattr(moderngl, kind)
        monkeypatch.setattr(kind, "release", counted(kind.release, alive.discard))

    def write(number):
        clip = {"source": str(lake_clip), "learn": False, "scale": 0.2 + number / 300, "blend": "screen"}
        title = {"text": str(number), "rotation": 5}
        write_scene(tmp_path / "draft", {"source": str(lake_model)}, clip, title, size="320x180", fade=0.1)
        return (tmp_path / "draft").replace(tmp_path / "s.toml")

    process, measures = psutil.Process(), []
    with staged(write(0), assets=AssetCache(notes := Notes(), live=True)) as stage:
        for number in range(1, 101):
            write(number)
            levels_until(stage, lambda _, number=number: len(notes.lines) == number)
            for _ in range(4):
                stage.draw(Tick(0, stage.format.rate))
            if number in (20, 100):
                measures.append(
                    (len(alive), process.num_threads(), len(process.open_files()), process.memory_info().rss)
                )
    assert set(notes.lines) == {"Reloaded"}
    growth = [late - early for early, late in zip(*measures, strict=True)]
    assert growth[0] == 0 < measures[0][0]
    assert growth[1] <= 8 and growth[2] <= 1 and growth[3] < 25e6
