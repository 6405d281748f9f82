from fractions import Fraction

import av
import numpy as np
import pytest

from hearing import heard, mix_of, pitch_of, tone
from support import ffmpeg, probe, refusal, unstill
from unstill.app.media.audio.endless import Shuffled
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.audio.track import Track
from unstill.app.media.encode.audio import AudioEncoder, Blocks

NTSC = Fraction(30000, 1001)
# The steepest step of a full cross-fade between two of the tones below. A cut would make one 20 times as large.
SMOOTH = 1.5 * 0.5 * 2 * np.pi * 331 / SAMPLE_RATE


@pytest.fixture(scope="module")
def sounding_clip(lake_clip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounding")
    ffmpeg("-i", lake_clip, "-i", tone(folder / "tone.wav", seconds=3), "-c", "copy", folder / "lake.mov")
    return folder / "lake.mov"


def test_a_folder_plays_in_order_for_ever_with_no_click(tmp_path):
    tone(tmp_path / "a.wav", 331), tone(tmp_path / "b.flac", 220)
    (tmp_path / "broken.mp3").write_text("no audio")
    audio = mix_of(tmp_path).audio
    samples = audio.read(0, 6 * SAMPLE_RATE)[:, 0]
    assert np.abs(np.diff(samples)).max() < SMOOTH
    assert [pitch_of(samples[round((0.975 * n + 0.4) * SAMPLE_RATE) :][:20000]) for n in range(4)] == [331, 220] * 2
    assert np.array_equal(audio.read(46001, 3000)[:, 0], samples[46001:49001])


def pitches(audio, count, hop=0.975):
    return [pitch_of(audio.read(round((hop * n + 0.4) * SAMPLE_RATE), 20000)[:, 0]) for n in range(count)]


def test_folders_and_lists_play_in_the_order_that_people_expect(tmp_path):
    (album := tmp_path / "music" / "3 été").mkdir(parents=True)
    names = {"1.wav": 300, "2.wav": 600, "3 été/1.wav": 900, "10.wav": 1200}
    files = [tone(album.parent / name, pitch) for name, pitch in names.items()]
    (album / "up").symlink_to(album.parent)
    lines = ["#EXTM3U", "music\\3 été\\1.wav", "gone.wav", files[1].as_uri(), "", "music/3 été/1.wav", files[0]]
    (tmp_path / "a.m3u").write_text("\r\n".join(map(str, lines)), "cp1252")
    (tmp_path / "a.pls").write_text(
        "[playlist]\r\nFile10=music/1.wav\r\nTitle10=x\r\nfile2 = music\\10.wav\r\n", "utf-16"
    )
    lists = {"music": [300, 600, 900, 1200, 300], "a.m3u": [900, 600, 900, 300, 900], "a.pls": [1200, 300] * 2 + [1200]}
    for name, expected in lists.items():
        mix = mix_of(tmp_path / name)
        assert pitches(mix.audio, 5) == expected
        assert name == "a.pls" or set(files[:3]) < set(mix.soundtrack.plan.files())


def test_joined_mp3s_play_to_the_end_whatever_their_rates(tmp_path):
    parts = [(440, 44100, 2), (880, 22050, 1), (660, 48000, 2)]
    sine = "sine={}:r={}:d=1"
    for number, (pitch, rate, channels) in enumerate(parts):
        ffmpeg("-f", "lavfi", "-i", sine.format(pitch, rate), "-ac", channels, tmp_path / f"{number}.mp3")
    (tmp_path / "all.mp3").write_bytes(b"".join((tmp_path / f"{number}.mp3").read_bytes() for number in range(3)))
    track = Track(tmp_path / "all.mp3")
    assert pitches(track, 3, hop=1) == [440, 880, 660]
    assert track.length / SAMPLE_RATE == pytest.approx(3.1, abs=0.1)


def test_the_first_stream_that_decodes_is_heard(tmp_path):
    path, streams = tmp_path / "a.mov", ["-map", 0, "-map", 1, "-c:a:0", "alac", "-c:a:1", "aac"]
    ffmpeg("-i", tone(tmp_path / "a.wav", 220), "-i", tone(tmp_path / "b.wav", 440), *streams, path)
    path.write_bytes(path.read_bytes().replace(b"alac", b"zzzz"))
    assert pitches(Track(path), 1) == [440]


def test_a_bad_packet_leaves_a_clips_audio_in_step(sounding_clip, tmp_path):
    ffmpeg("-i", sounding_clip, "-c:v", "copy", "-c:a", "aac", path := tmp_path / "a.mp4")
    whole, data = Track(path), bytearray(path.read_bytes())
    with av.open(path) as container:
        for packet in list(container.demux(audio=0))[20:30]:
            data[packet.pos : packet.pos + packet.size] = b"\x5f" * packet.size
    path.write_bytes(data)
    assert Track(path).length == pytest.approx(whole.length, abs=100)
    path.unlink()
    assert pitches(whole, 3) == [331] * 3  # it no longer needs its file


def test_shuffled_noise_keeps_its_loudness_and_has_no_period(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "anoisesrc=d=3:a=0.3:seed=1", tmp_path / "rain.wav")
    track = Track(tmp_path / "rain.wav")
    samples = Shuffled(track, 1).read(30 * 86400 * SAMPLE_RATE, 40 * SAMPLE_RATE)[:, 0]
    assert samples.reshape(-1, 4800).std(axis=1) == pytest.approx(track.read(0, track.length).std(), rel=0.08)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(samples)) ** 2)
    assert likeness[100:-100].max() < 0.15 * likeness[0]


def test_a_plain_track_keeps_its_place_beside_the_picture(lake_clip, tmp_path):
    audio, clip = tone(tmp_path / "tone.wav"), tmp_path / "late.mkv"
    ffmpeg("-i", lake_clip, "-itsoffset", 0.5, "-i", audio, "-c", "copy", clip)
    loud = np.flatnonzero(Track(clip).read(0, 3 * SAMPLE_RATE)[:, 0]) / SAMPLE_RATE
    assert (loud[0], loud[-1]) == pytest.approx((0.5, 1.8), abs=0.002)


def test_the_clocks_agree_all_through_a_day():
    blocks, samples, last = Blocks(NTSC), 0, round(86400 * NTSC)
    for index in [*range(0, last, 23), last]:  # most frames are skipped, and the sound must go on through them
        due = blocks.through(index)
        assert due.start == samples
        samples += 1024 * len(due)
        assert -1 < (index + 1) * 1601.6 - samples < 1024
    assert samples + len(blocks.rest()) == round((last + 1) * 1601.6)


def test_real_packets_carry_the_ticks_time_after_a_day():
    aac = av.CodecContext.create("aac", "w")
    aac.sample_rate, aac.layout, aac.format = SAMPLE_RATE, "stereo", "fltp"
    encoder, day = AudioEncoder(aac, None, NTSC), round(86400 * NTSC)
    times = [packet.pts for index in [*range(30), *range(day, day + 30)] for packet in encoder.through(index)]
    assert len(times) < 100  # the gap is jumped, not filled
    last = encoder.finish()[-1]
    assert last.pts + last.duration == round((day + 30) * 1601.6)


def test_start_and_loop_agree_with_the_clips_own_sound(sounding_clip, tmp_path):
    def exported(name, *flags):
        unstill("export", sounding_clip, "--audio", "source", "--lossless", "-o", tmp_path / name, *flags)
        return heard(tmp_path / name)

    whole, late = exported("whole.mkv", "--duration", 5), exported("late.mkv", "--start", 3, "--duration", 2)
    assert (len(whole), pitch_of(whole[:20000])) == (5 * SAMPLE_RATE, 331)
    assert np.abs(np.diff(whole)).max() < SMOOTH
    assert np.array_equal(late, whole[3 * SAMPLE_RATE :])
    loop = exported("loop.mkv", "--duration", 4.1, "--loop")
    assert np.abs(np.diff(np.tile(loop, 2))).max() < 1.5 * SMOOTH


def test_an_mp4_and_a_live_recording_carry_it(lake_model, tmp_path):
    flags = lake_model, "--audio", tone(tmp_path / "tone.mp3"), "--duration", 1
    unstill("export", *flags, "-o", tmp_path / "export.mp4")
    unstill("play", *flags, "--to", tmp_path / "live.mp4")
    assert float(probe(tmp_path / "export.mp4", "a")["duration"]) == pytest.approx(1, abs=0.001)
    assert [pitch_of(heard(tmp_path / name)) for name in ("export.mp4", "live.mp4")] == pytest.approx([331] * 2, abs=2)


def test_sound_that_cannot_be_had_gets_one_line(lake_clip, lake_model, tmp_path):
    for source, audio, name, words in [
        (lake_clip, "source", "x.mp4", "no audio"),
        (lake_model, "source", "x.mp4", "no audio of its own"),
        (lake_model, tmp_path, "x.mp4", "no audio file"),
        (lake_model, "missing.wav", "x.mp4", "no such file"),
        (lake_model, lake_clip, "x.png", "holds no audio"),
    ]:
        assert words in refusal("export", source, "--audio", audio, "-o", tmp_path / name)
    assert not list(tmp_path.iterdir())
