import gc
import mmap
import shutil
from types import SimpleNamespace

import psutil
import pytest

import unstill
from streaming import until
from support import played
from unstill.app.kinds.models import load_model
from unstill.app.media.video import frame_memory
from unstill.app.media.video.stored_footage import StoredFootage
from unstill.models.planes import Layout

HD = Layout(1920, 1080)


@pytest.fixture
def cache(monkeypatch, tmp_path):
    """With no budget of private memory."""
    monkeypatch.setattr(frame_memory, "PRIVATE_BYTES", 0)
    monkeypatch.setenv("UNSTILL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def mapped_from(folder):
    return [part for part in psutil.Process().memory_maps() if part.path.startswith(str(folder))]


@pytest.mark.skipif(not hasattr(mmap, "MADV_DONTNEED"), reason="this system can't release pages")
def test_frames_beyond_the_budget_leave_memory_and_come_back_whole(cache):
    frames = frame_memory.allocate(20, HD)
    for number in range(20):
        frames[number] = number
    until(lambda: [part.rss for part in mapped_from(cache)] == [0])
    assert frames.min(axis=(1, 2)).tolist() == frames.max(axis=(1, 2)).tolist() == list(range(20))
    assert not list(cache.iterdir())
    del frames
    until(lambda: not mapped_from(cache))


def test_the_budget_is_shared_and_given_back(cache, monkeypatch):
    gc.collect()
    others = sum(held.nbytes for held in frame_memory._PRIVATE.values())
    monkeypatch.setattr(frame_memory, "PRIVATE_BYTES", others + 3 * HD.nbytes)
    first, second = frame_memory.allocate(2, HD), frame_memory.allocate(2, HD)
    assert first.flags.owndata and not second.flags.owndata
    del first
    assert frame_memory.allocate(2, HD).flags.owndata


def test_a_scene_is_the_same_from_a_mapped_file(lake_clip, lake_model, request):
    wanted = played(unstill.load(lake_model), 40)
    request.getfixturevalue("cache")
    for model in (unstill.load(lake_model), unstill.learn(lake_clip)):
        assert not model.footage.frames().flags.owndata
        assert (played(model, 40) == wanted).all()


def test_a_full_disk_is_borne_if_memory_will_do_and_named_if_not(cache, lake_clip, lake_model, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    assert unstill.load(lake_model).footage.frames().flags.owndata
    monkeypatch.setattr(frame_memory, "GENEROUS_BYTES", 0)
    with pytest.raises(unstill.UnstillError, match=r"lake.unstill: .*0.0 GB is free.*UNSTILL_CACHE"):
        unstill.load(lake_model).footage.frames()
    with pytest.raises(unstill.UnstillError, match=r"lake.mp4: .*0.0 GB is free.*UNSTILL_CACHE"):
        unstill.learn(lake_clip)


def test_no_room_is_taken_for_frames_that_are_only_claimed(cache, lake_model):
    encoded = load_model(lake_model, prefetch=False).footage.encoded
    with pytest.raises(unstill.UnstillError, match="can't be decoded"):
        StoredFootage(encoded, HD, 1800, "a.unstill").frames()
    assert not cache.exists()
