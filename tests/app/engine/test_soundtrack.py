import itertools
import re
import subprocess
import tempfile
import threading
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unstill
from hearing import amplitude, heard, left, mix_of, pitch_of, sound, tone
from layering import Notes, as_toml, write_scene
from streaming import until
from support import ROOT, ffmpeg
from support import unstill as command
from unstill.app.engine.audio.live_mix import LiveMix
from unstill.app.media.audio import tracks
from unstill.app.media.audio.limiter import CEILING, MIX_BLOCK, Limited
from unstill.app.media.audio.loudness import loudness
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.audio.track import Track, track_name
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.model import Run

SAMPLE = ROOT / "tests" / "samples" / "maze.unstill"


@pytest.fixture(scope="module")
def tones(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tones")
    for pitch in (300, 500, 700, 900):
        tone(folder / "music" / f"{pitch}.wav", pitch, 8, 0.3)
    return folder / "music"


def test_sources_mix_with_their_volumes_and_fades(tones):
    first = {"source": str(tones / "300.wav"), "volume": 0.5, "fade_in": 2, "fade_out": 1}
    second = {"source": str(tones / "500.wav"), "volume": {"keys": [[1, 2], [3, 0]], "ease": "linear"}}
    samples = left(mix_of(first, second, ends=Fraction(5)), 5)
    assert [amplitude(samples, 300, time) / 0.3 for time in (1, 3, 4.5)] == pytest.approx([0.25, 0.5, 0.25], abs=0.01)
    assert [amplitude(samples, 500, time) / 0.3 for time in (0.5, 2, 4)] == pytest.approx([2, 1, 0], abs=0.01)


def test_the_flag_can_be_repeated_and_takes_the_place_of_tables(tones, tmp_path):
    show = write_scene(tmp_path / "s.toml", {"colour": "red"}, size="16x16", audio=[{"source": str(tones / "900.wav")}])
    flags = "--audio", tones / "300.wav", "--audio", tones / "500.wav"
    said = command("export", show, *flags, "--duration", 1, "-o", tmp_path / "a.mp4").stderr
    assert [amplitude(heard(tmp_path / "a.mp4"), pitch, 0.5) for pitch in (300, 500, 900)] == pytest.approx(
        [0.3, 0.3, 0], abs=0.02
    )
    assert "--audio takes the place of its own" in said
    assert mix_of("none", source=show).audio is None and pitch_of(left(mix_of(source=show), 1)) == 900


@given(st.lists(st.tuples(st.integers(0, 4 * MIX_BLOCK - 1), st.floats(-30, 30)), max_size=6))
def test_the_limiter_misses_no_peak_and_moves_smoothly(peaks):
    samples = np.full((12 * MIX_BLOCK, 2), 0.5, np.float32)
    for place, level in peaks:
        samples[2 * MIX_BLOCK + place, 0] = level
    limited = Limited(lambda number: (samples[number * MIX_BLOCK :][:MIX_BLOCK], CEILING)).read(
        MIX_BLOCK, 9 * MIX_BLOCK
    )
    assert abs(limited).max() <= CEILING + 1e-6
    assert abs(np.diff(limited[:, 1])).max() < 0.5 / 4000 and (limited[-2 * MIX_BLOCK :] == 0.5).all()


def test_a_loud_mix_is_turned_down_and_not_clipped(tones):
    samples = left(mix_of(*({"source": str(tones / f"{pitch}.wav"), "volume": 4} for pitch in (300, 500))), 2)
    assert 0.85 < abs(samples).max() < 0.9
    assert amplitude(samples, 700, 1) < 0.001 * amplitude(samples, 300, 1)


def test_a_shuffle_plays_every_track_each_round_and_can_be_sought(tones):
    def order(seed, first=0):
        mix = mix_of({"source": str(tones), "shuffle": True}, seed=seed)
        return [mix.track(Fraction(7 * number + 3)).title for number in range(first, first + 40)]

    rounds = np.reshape(played := order(1), (-1, 4))
    assert all(sorted(one) == ["300", "500", "700", "900"] for one in rounds) and len(np.unique(rounds, axis=0)) > 5
    assert all(a != b for a, b in itertools.pairwise(played))
    assert order(1, 21)[:19] == played[21:] and order(2) != played
    assert len(set(order(1, 10**8))) == 4


def test_tracks_are_levelled_as_ffmpeg_measures_them(tmp_path):
    for name, formula in {"a": "0.02*sin(2*PI*90*t)", "b": "0.4*(random(0)-0.5)*gt(t,1)"}.items():
        path = sound(tmp_path / f"{name}.flac", formula, 6)
        said = subprocess.run(
            ["ffmpeg", "-i", path, "-af", "ebur128", "-f", "null", "-"], capture_output=True, text=True
        )
        assert loudness(Track(path)) == pytest.approx(float(re.findall(r"I: +(\S+) LUFS", said.stderr)[-1]), abs=0.3)
    mix = mix_of({"source": str(tmp_path), "level": True})
    for start in (0.5, 6.5):
        ffmpeg(
            "-f",
            "f32le",
            "-ar",
            48000,
            "-ac",
            2,
            "-i",
            "-",
            tmp_path / ".x.wav",
            data=mix.audio.read(int(start * 48000), 144000).tobytes(),
        )
        assert loudness(Track(tmp_path / ".x.wav")) == pytest.approx(-16, abs=0.3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp3", ["-q:a", 4, "-write_xing", 0]),
        ("a.mp3", []),
        ("a.m4a", []),
        ("a.mka", ["-c:a", "aac"]),
        ("a.opus", []),
        ("a.ogg", []),
        ("a.flac", []),
        ("a.wav", ["-c:a", "adpcm_ima_wav"]),
    ],
)
def test_a_track_is_the_same_from_any_place_and_has_no_joins(name, options, tmp_path):
    path = sound(tmp_path / name, "0.3*sin(2*PI*(200+40*t)*t)+0.01*random(0)", 13, *options)
    whole = (track := Track(path)).read(0, track.length)[:, 0]
    expected = np.frombuffer(ffmpeg("-i", path, "-ar", 48000, "-f", "f32le", "-"), np.float32)[::2]
    assert len(whole) == pytest.approx(len(expected), abs=1200)
    assert abs(whole[:600000] - expected[:600000]).max() < 0.02
    other = Track(path)
    assert all(np.array_equal(other.read(at, 5000)[:, 0], whole[at:][:5000]) for at in (575000, 190000, 9))


def test_joined_oggs_play_to_the_end(tmp_path):
    parts = [
        sound(tmp_path / f"{n}.ogg", f"0.4*sin(2*PI*{n}*t)", 5, "-serial_offset", n).read_bytes() for n in (300, 500)
    ]
    (tmp_path / "all.ogg").write_bytes(b"".join(parts))
    track = Track(tmp_path / "all.ogg")
    assert [pitch_of(track.read(second * SAMPLE_RATE, SAMPLE_RATE)[:, 0]) for second in (8, 0, 4, 6)] == [
        500,
        300,
        300,
        500,
    ]


def test_only_the_tracks_that_play_are_opened(tones, tmp_path, monkeypatch):
    for number in range(1000):
        (tmp_path / f"{number}.wav").symlink_to(tones / "300.wav")
    opened = []
    monkeypatch.setattr(tracks, "Track", lambda path, name: opened.append(path.stem) or Track(path))
    monkeypatch.delattr(tempfile, "TemporaryFile")
    assert pitch_of(left(mix_of(tmp_path), 9)) == 300
    assert opened == ["0", "1"]


def test_tracks_may_come_and_go_while_it_plays(tones, tmp_path):
    (tmp_path / "1.wav").symlink_to(tones / "300.wav")
    (tmp_path / "2.mp3").write_text("no audio")
    mix = mix_of(tmp_path, reporter=(notes := Notes()), live=True)
    assert pitch_of(left(mix, 1, 2)) == 300
    (tmp_path / "3.wav").symlink_to(tones / "500.wav")
    assert [pitch_of(left(mix, 1, start)) for start in (9, 16)] == [300, 500]
    (tmp_path / "1.wav").unlink()
    assert [pitch_of(left(mix, 1, start)) for start in (23, 30)] == [500, 500]
    others = [line for line in notes.lines if "1.wav" not in line]  # which may have been listed before it went
    assert len(others) == 1 and "Skipped" in others[0] and "2.mp3" in others[0] and len(notes.lines) <= 2


def test_each_scene_has_its_own_audio_which_fades_with_it(tones, tmp_path):
    write_scene(tmp_path / "a.toml", {"colour": "red"}, audio=[{"source": str(tones / "300.wav")}])
    (tmp_path / "list.toml").write_text(
        f"fade = 2\n[[audio]]\nsource = {as_toml(str(tones / '900.wav'))}\nvolume = 0.5\n"
        "[[scene]]\nsource = 'a.toml'\nduration = 4\n"
        f"[[scene]]\nsource = 'a.toml'\nduration = 4\n[[scene.audio]]\nsource = {as_toml(str(tones / '500.wav'))}\n"
        "[[scene]]\nsource = 'a.toml'\nduration = 4\naudio = 'gone.wav'\n"
    )
    mix = mix_of(source=tmp_path / "list.toml", reporter=(notes := Notes()))
    samples = left(mix, 16)
    levels = [[amplitude(samples, pitch, time) / 0.3 for pitch in (300, 500, 900)] for time in (0.2, 5, 6.5, 11, 14.5)]
    expected = [[1, 0, 0.5], [0.71, 0.71, 0.5], [0, 1, 0.5], [0, 0, 0.5], [1, 0, 0.5]]
    assert abs(np.array(levels)[:4] - expected[:4]).max() < 0.02 and levels[4][0] == pytest.approx(1, abs=0.02)
    assert np.array_equal(left(mix_of(source=tmp_path / "list.toml"), 3, 12.5), samples[600000:744000])
    assert [mix.track(Fraction(time)).title for time in (1, 5, 9)] == ["300", "500", "900"]
    assert len(notes.lines) == 1 and "A scene is silent" in notes.lines[0] and "line 16" in notes.lines[0]


def test_a_loop_of_a_shuffled_scene_closes(tones, tmp_path):
    scenes = [{"source": str(SAMPLE), "duration": 2, "audio": [{"source": str(tones), "shuffle": True}]}] * 2
    for seed in range(3):
        mix = mix_of(source=write_scene(tmp_path / "s.toml", *scenes, of="scene"), seed=seed, loop=Fraction(4))
        assert pitch_of(left(mix, 0.1)) == pytest.approx(pitch_of(left(mix, 0.1, 3.9)), abs=9)


def test_an_entry_that_cannot_be_looked_at_is_skipped(tones, tmp_path):
    (tmp_path / "a.m3u").write_text(f"{'x' * 300}.mp3\n{tones / '500.wav'}")
    assert pitch_of(left(mix_of(tmp_path / "a.m3u", reporter=(notes := Notes())), 1)) == 500
    assert len(notes.lines) == 1


def test_a_stalled_disk_holds_up_an_encoder_only_once(tones, monkeypatch):
    waits, going = [], threading.Event()
    show = open_show([{"colour": "red"}], {}, AssetCache(audio=[str(tones)]))
    with closing(LiveMix(show, Run(1, Fraction(30), live=True), Fraction(0))) as mix:
        monkeypatch.setattr(Track, "read", lambda *args, own=Track.read: going.wait() and own(*args))
        monkeypatch.setattr(mix._changed, "wait_for", lambda ready, seconds: waits.append(seconds) or ready())
        assert not any(mix.read(1024 * block, 1024).any() for block in range(5))
        going.set()
        until(lambda: mix.read(5120, 1024).any())
    assert waits[0] > 0 and waits[1:5] == [0] * 4


def test_a_model_keeps_the_audio_of_what_it_learned(lake_clip, lake_model, tmp_path):
    audio = sound(tmp_path / "a.wav", "0.3*sin(2*PI*if(lt(t,1),300,500)*t)", 3)
    ffmpeg("-i", lake_clip, "-i", audio, "-c", "copy", clip := tmp_path / "a.mov")
    unstill.learn(clip, start=1.1, duration=1.8, method="lds").save(tmp_path / "a.unstill")
    clip.unlink()
    scenes = ({"source": str(path), "duration": 5} for path in (tmp_path / "a.unstill", lake_model))
    samples = left(mix_of("source", source=write_scene(tmp_path / "s.toml", *scenes, of="scene", fade=0)), 10)
    assert pitch_of(samples[:24000]) == pytest.approx(500, abs=2) and samples[:240000].std() > 0.15
    assert abs(samples[241000:]).max() < 1e-9


def test_a_mix_is_baked_as_a_loop_with_no_click(tones, tmp_path):
    audio = [{"source": tones / f"{pitch}.wav", "volume": 0.5} for pitch in (300, 500)]
    unstill.bake(unstill.Layer(colour="red"), tmp_path / "a.unstill", size=(32, 32), fps=2, duration=4, audio=audio)
    with pytest.raises(unstill.UnstillError, match="can't fade once"):
        unstill.bake(unstill.Layer(colour="red"), tmp_path / "b.unstill", audio={**audio[0], "fade_in": 1})
    unstill.export(tmp_path / "a.unstill", tmp_path / "a.mp4", duration=15)
    samples = heard(tmp_path / "a.mp4")
    assert [amplitude(samples, pitch, 10) for pitch in (300, 500)] == pytest.approx([0.15, 0.15], abs=0.01)
    assert abs(np.diff(samples[2000:-2000])).max() < 2 * 0.15 * 2 * np.pi * 800 / SAMPLE_RATE


@pytest.mark.parametrize(
    ("tags", "stem", "name"),
    [
        ({"TITLE": "T", "Artist": "A"}, "x", ("T", "A")),
        ({}, "03 A B - T - 2", ("T - 2", "A B")),
        ({"artist": "A"}, "12. T", ("T", "A")),
        ({}, "99 Luftballons", ("99 Luftballons", "")),
        ({}, "01", ("01", "")),
    ],
)
def test_a_tracks_name(tags, stem, name):
    assert track_name(tags, stem) == name


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("source = 'gone.mp3'", "line 4: .*gone.mp3: no such file"),
        ("source = 's.toml'", "line 4: .*s.toml: it holds no audio"),
        ("source = 'ftp://host/secret'", "line 4: no audio is received by ftp"),
        ("volume = 1", "line 3: this audio has no source"),
        ("source = 'source'\nvolme = 1", "line 5: .*did you mean volume"),
        ("source = 'source'\nvolume = {audio = [0, 1]}", "line 5: volume can't follow audio"),
    ],
)
def test_a_broken_table_names_its_line(table, words, tmp_path):
    (tmp_path / "s.toml").write_text(f"[[layer]]\ncolour = 'red'\n[[audio]]\n{table}\n")
    with pytest.raises(unstill.UnstillError, match=words):
        mix_of(source=tmp_path / "s.toml")
