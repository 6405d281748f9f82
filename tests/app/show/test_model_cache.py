import shutil

from layering import Notes
from support import lake, unstill, write_clip
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.show import model_cache


def export(clip, folder, **environment):
    """Whether the clip had to be learned."""
    environment["UNSTILL_CACHE"] = str(folder / "cache")
    return "learning from" in unstill("export", clip, "-o", folder / "a.png", "-y", env=environment).stderr


def test_a_clip_is_learned_once_and_again_when_it_or_its_entry_changes(lake_clip, tmp_path):
    clip = shutil.copy(lake_clip, tmp_path)
    assert export(clip, tmp_path)
    first = (tmp_path / "a.png").read_bytes()
    assert not export(clip, tmp_path)
    assert (tmp_path / "a.png").read_bytes() == first
    next((tmp_path / "cache").iterdir()).write_bytes(b"damaged")
    assert export(clip, tmp_path)
    write_clip(clip, lake(seed=9))
    assert export(clip, tmp_path)


def test_the_cache_keeps_its_bound_by_dropping_the_oldest_of_its_own(lake_clip, tmp_path):
    (tmp_path / "cache").mkdir()
    for name in ("learned-old.unstill", "mine.unstill"):
        (tmp_path / "cache" / name).write_bytes(bytes(990_000))
    export(lake_clip, tmp_path, UNSTILL_CACHE_MB="1")
    assert {"learned-old.unstill", "mine.unstill"} & {path.name for path in (tmp_path / "cache").iterdir()} == {
        "mine.unstill"
    }
    assert not export(lake_clip, tmp_path, UNSTILL_CACHE_MB="1")


def test_a_model_larger_than_the_cache_leaves_the_others_there(lake_clip, tmp_path, monkeypatch):
    monkeypatch.setenv("UNSTILL_CACHE", str(tmp_path))
    monkeypatch.setattr(model_cache, "bound", lambda: 5000)
    (tmp_path / "learned-old.unstill").write_bytes(bytes(4000))
    model_cache.learned(lake_clip, LearnOptions(), notes := Notes())
    assert [path.name for path in tmp_path.iterdir()] == ["learned-old.unstill"]
    assert "larger than the cache" in notes.lines[-1]


def test_a_cache_that_cannot_be_written_stops_nothing(lake_clip, tmp_path):
    (tmp_path / "cache").touch()
    assert export(lake_clip, tmp_path)
    assert (tmp_path / "a.png").exists()
