import shutil
import threading
from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from layering import Notes, counting_clip, luma_at, staged, write_scene
from streaming import until
from support import ROOT
from unstill.app.inputs.stills import Still
from unstill.app.media.video.stored_footage import StoredFootage
from unstill.app.show.assets import AssetCache
from unstill.app.show.schedule import DAY, Schedule, Timing
from unstill.app.show.show import open_show
from unstill.models.errors import UnstillError

BLACK, GREY, WHITE = 16, 126, 235
SAMPLES = ROOT / "tests" / "samples"


@pytest.fixture
def playlist(tmp_path):
    for colour in ("black", "grey", "white"):
        write_scene(tmp_path / f"{colour}.toml", {"colour": colour}, size="32x18")

    def write(*entries):
        tables = ({"source": f"{name}.toml", **settings} for name, settings in entries)
        return write_scene(tmp_path / "list.toml", *tables, of="scene")

    return write


def levels(stage, *times):
    return pytest.approx([luma_at(stage, time).mean() for time in times], abs=1)


def test_scenes_take_turns_with_a_cross_fade_and_a_broken_one_is_skipped(playlist):
    path = playlist(("black", {"duration": 2}), ("gone", {"duration": 9}), ("white", {"duration": 3}))
    with staged(path, assets=AssetCache(notes := Notes())) as stage:
        assert levels(stage, 0, 2, 2.5, 3, 5.5, 6, 5 * DAY + 4) == [BLACK, BLACK, GREY, WHITE, GREY, BLACK, WHITE]
    assert len(notes.lines) == 1
    assert "gone.toml: no such file" in notes.lines[0]
    with staged(path, loop=10) as stage:
        assert levels(stage, 0, 0.5, 1) == [WHITE, GREY, BLACK]
    with pytest.raises(UnstillError, match="takes 5 s"):
        staged(path, loop=7)
    with pytest.raises(UnstillError, match="none of its scenes"):
        staged(playlist(("gone", {})))


def test_a_playlist_that_is_switched_to_begins_with_its_first_scene(playlist, tmp_path):
    path = playlist(("black", {"duration": 2}), ("white", {"duration": 3}))
    with staged(tmp_path / "grey.toml") as stage:
        luma_at(stage, 3)
        stage.change(open_show([path], {}, AssetCache()), Fraction(0), afresh=True)
        assert levels(stage, 3.1, 4.9, 6, 9) == [BLACK, BLACK, WHITE, BLACK]


def test_a_scene_starts_afresh_at_its_turn_and_an_export_fails_once_its_file_changes(playlist, tmp_path):
    clip = counting_clip(tmp_path / "count.mp4")
    write_scene(tmp_path / "count.toml", {"source": clip.name, "learn": False})
    path = playlist(*((name, {"duration": 2}) for name in ("black", "count", "white", "grey")))
    with staged(path) as stage:
        assert levels(stage, 3, 5, 7) == [80, WHITE, GREY]
        moved = clip.rename(tmp_path / "moved.mp4")
        with pytest.raises(UnstillError, match=r"count\.toml, line 2: .*no such file"):
            levels(stage, 11)
        assert levels(stage, 15) == [GREY]
        counting_clip(clip, 50)
        with pytest.raises(UnstillError, match=r"count\.mp4: it was moved or changed"):
            levels(stage, 11)
        assert levels(stage, 15) == [GREY]
        moved.replace(clip)
        assert levels(stage, 11) == [80]


def test_it_begins_with_the_scene_that_is_due_and_rehearses_no_other(playlist):
    path = playlist(("black", {}), ("white", {}), ("grey", {}))
    with staged(path, assets=AssetCache(live=True), start=Fraction(119)) as stage:
        for ahead in range(4):
            stage.rehearse(Fraction(ahead))
        assert levels(stage, 119) == [WHITE]


@pytest.mark.parametrize("error", [MemoryError(), UnstillError("no good")])
def test_live_a_scene_that_cannot_start_is_skipped_and_the_others_keep_their_turns(playlist, monkeypatch, error):
    start, failing = Still.start, []

    def start_or_fail(still, run):
        if failing and still.at_size(1, 1).min() == 255:
            raise error
        return start(still, run)

    monkeypatch.setattr(Still, "start", start_or_fail)
    path = playlist(*((name, {"duration": 3}) for name in ("black", "white", "grey")))
    with staged(path, assets=AssetCache(notes := Notes(), live=True), start=Fraction(7)) as stage:
        failing.append(True)
        until(lambda: levels(stage, 11) == [BLACK] and notes.lines)
        until(lambda: levels(stage, 13) == [GREY])
        until(lambda: levels(stage, 16) == [BLACK])
    assert len(notes.lines) == 1 and notes.lines[0].startswith("Skipping a scene: ")


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    ("last", "flags", "clear"), [("lds", {}, False), ("alpha-scene-2", {}, True), ("face", {"backdrop": "none"}, True)]
)
def test_finding_whether_it_has_alpha_decodes_no_third_scene(tmp_path, monkeypatch, live, last, flags, clear):
    decoded, decode = set(), StoredFootage._decode
    monkeypatch.setattr(StoredFootage, "_decode", lambda footage: decoded.add(footage._name) or decode(footage))
    copies = [shutil.copy(SAMPLES / "scene-2.unstill", tmp_path / f"{number}.unstill") for number in range(4)]
    entries = ({"source": str(path)} for path in [*copies, SAMPLES / f"{last}.unstill"])
    path = write_scene(tmp_path / "list.toml", *entries, of="scene")
    with staged(path, assets=AssetCache(live=live), flags=flags, alpha=True) as stage:
        assert stage.transparent == (clear and not live)  # live, it follows the scene that shows
    ours = {name for name in decoded if name.startswith(str(tmp_path))}  # an earlier test's thread may still be at work
    assert {str(copies[0])} <= ours <= {str(copy) for copy in copies[:2]}
    assert str(SAMPLES / f"{last}.unstill") not in decoded


def test_times_of_day_follow_the_start_in_an_export_and_the_clock_when_live(playlist):
    path = playlist(("white", {"from": "07:30"}), ("grey", {}), ("black", {"from": "19:00"}))
    with staged(path) as stage:
        assert levels(stage, 0, 27_000.5, 27_030, 27_090, 27_150, 70_000) == [BLACK, GREY, WHITE, GREY, WHITE, BLACK]
    hours = {"black": -3, "white": -1, "grey": 1}
    path = playlist(*((name, {"from": f"{datetime.now() + timedelta(hours=h):%H:%M}"}) for name, h in hours.items()))
    with staged(path, assets=AssetCache(live=True)) as stage:
        assert levels(stage, 0) == [WHITE]


def test_live_scenes_are_started_in_the_background(playlist, monkeypatch):
    start, drawing, begun, allowed = Still.start, threading.current_thread(), threading.Event(), threading.Event()

    def held_up(still, run):
        if still.at_size(1, 1).min() == 255:  # the white scene
            assert threading.current_thread() is not drawing
            begun.set()
            allowed.wait(20)  # a frame that waits for it is white in the end, and fails
        return start(still, run)

    monkeypatch.setattr(Still, "start", held_up)
    with staged(playlist(("black", {}), ("white", {}), ("grey", {})), assets=AssetCache(live=True)) as stage:
        assert levels(stage, 0) == [BLACK]
        assert begun.wait(20), "it was not started ahead of its turn"
        assert levels(stage, 59, 62, 70) == [BLACK] * 3
        allowed.set()
        until(lambda: levels(stage, 71) == [WHITE])
        until(lambda: levels(stage, 130) == [GREY])


@given(
    st.lists(st.tuples(st.integers(1, DAY), st.none() | st.integers(0, DAY - 1)), min_size=1, max_size=5),
    st.integers(0, 30 * DAY),
    st.integers(0, DAY),
)
def test_slots_tile_all_of_time(timings, time, clock):
    schedule = Schedule({n: Timing(Fraction(duration), begins) for n, (duration, begins) in enumerate(timings)})
    slot = schedule.at(Fraction(time), clock)
    assert slot.begins <= time < slot.ends
    assert schedule.before(slot, clock).ends == slot.begins
    assert schedule.at(slot.ends, clock).begins == slot.ends
