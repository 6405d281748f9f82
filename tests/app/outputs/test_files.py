import resource
import signal
import time
from fractions import Fraction
from types import SimpleNamespace

import av
import numpy as np
import psutil
import pytest

from layering import Notes
from streaming import Playing, packets, size_of, until
from support import lake, nv12, probe, read_luma
from unstill.app.media.encode.codecs import Quality
from unstill.app.media.encode.live import RateControl, platform_bit_rate, usual_bit_rate
from unstill.app.outputs.live_outputs import rate_control_for
from unstill.app.outputs.stream.packet_encoder import PacketEncoder
from unstill.app.outputs.stream.packets import StreamFormat
from unstill.app.outputs.stream.sender import Sender
from unstill.app.outputs.targets import check_files, read_targets
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.render.frame import Frame

ENDINGS = (".mkv", ".mp4", ".mov", ".ts")
RATE = Fraction(10)


@pytest.fixture(scope="module")
def ready():
    """Forty seconds."""
    layout, frames = nv12(lake(40))
    packer = PacketEncoder(Format(layout, RATE), RateControl("ultrafast", bit_rate=200_000), None)
    return [packer.pack(Frame(frames[index % 40], layout, None), index)[0] for index in range(400)]


def send(ready, path, **limits):
    sender = Sender(*read_targets([str(path)], **limits), StreamFormat(160, 96, RATE, 48000))
    return [error for packet in [*ready, None] if (error := sender.handle(packet))]


@pytest.mark.parametrize("ending", ENDINGS)
def test_rotated_files_stay_under_the_limit_and_lose_no_frame(ready, tmp_path, ending):
    assert not send(ready, tmp_path / f"show-%Y%m%d-%H%M%S{ending}", rotate=400_000)
    files = list(tmp_path.iterdir())
    assert len(files) >= 3
    assert all(path.name.startswith("show-20") and size_of(path) <= 400_000 and packets(path)[0][2] for path in files)
    assert sum(len(packets(path)) for path in files) == len(ready)


def test_only_the_newest_files_of_this_run_are_kept(ready, tmp_path):
    (tmp_path / "show-2.mkv").write_text("an earlier run's")
    assert not send(ready, tmp_path / "show.mkv", rotate=100_000, keep=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["show-2.mkv", "show-20.mkv", "show-21.mkv"]
    assert (tmp_path / "show-2.mkv").read_text() == "an earlier run's"


def test_an_hls_folder_stays_bounded_over_restarts(ready, tmp_path):
    folder = tmp_path / "100% live"
    folder.mkdir()
    for name in ("live-1.ts", "live-1000000000.ts"):
        (folder / name).touch()
    assert not send(ready, folder / "live.m3u8")
    assert (folder / "live-1.ts").exists() and not (folder / "live-1000000000.ts").exists()
    assert len(list(folder.iterdir())) <= 10
    assert len(read_luma(folder / "live.m3u8")) == 6 * 2 * RATE


def numbered_segments(playlist):
    """By name, each one's media and discontinuity sequence numbers, as RFC 8216 has a player count them."""
    found, media, discontinuity = {}, 0, 0
    for line in playlist.read_text().splitlines():
        tag, _, value = line.partition(":")
        if tag == "#EXT-X-MEDIA-SEQUENCE":
            media = int(value)
        elif tag == "#EXT-X-DISCONTINUITY-SEQUENCE":
            discontinuity = int(value)
        elif tag == "#EXT-X-DISCONTINUITY":
            discontinuity += 1
        elif not line.startswith("#"):
            assert playlist.with_name(line).exists()
            found[line], media = (media, discontinuity), media + 1
    return found


def test_hls_goes_on_after_a_stop_or_a_kill_and_no_segment_changes_its_numbers(ready, tmp_path):
    playlist, seen, runs = tmp_path / "live.m3u8", {}, {}
    for run, (count, stops) in enumerate([(60, True), (70, False), (200, True)]):
        (target,) = read_targets([str(playlist)])
        check_files([target], replace=False, inputs=[])
        sender = Sender(target, StreamFormat(160, 96, RATE, 48000))
        for packet in [*ready[:count], *[None] * stops]:
            assert sender.handle(packet) is None
            if playlist.exists():
                assert ("ENDLIST" in playlist.read_text()) == (packet is None)
                for name, numbers in numbered_segments(playlist).items():
                    assert seen.setdefault(name, numbers) == numbers
                    runs.setdefault(name, run)
        if not stops:  # as if killed: FFmpeg finishes its segment as it is dropped, but nothing is listed
            del sender
    media, discontinuity = np.array([*seen.values()]).T
    assert len(seen) == 3 + 3 + 10 and set(np.diff(media)) == {1}
    assert np.array_equal(np.diff(discontinuity), np.diff([*runs.values()]))
    assert len(list(tmp_path.iterdir())) == 8
    playlist.write_text("#EXTM3U\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:2,\nfilm0.ts\n")
    with pytest.raises(UnstillError, match="the file exists"):
        check_files([target], replace=False, inputs=[])


def test_hls_is_left_open_for_the_next_run_when_the_program_dies(ready, tmp_path):
    for _ in range(2):
        sender = Sender(*read_targets([str(playlist := tmp_path / "live.m3u8")]), StreamFormat(160, 96, RATE, 48000))
        assert not any(map(sender.handle, ready[:50]))
        sender.close()
        assert "ENDLIST" not in playlist.read_text()
    (joined := tmp_path / "all.ts").write_bytes(
        b"".join((tmp_path / name).read_bytes() for name in numbered_segments(playlist))
    )
    with av.open(joined) as container:
        whole = [not packet.is_corrupt for packet in container.demux(video=0) if packet.size]
    assert whole == [True] * 100


@pytest.mark.parametrize("how", ["deleted", "moved", "replaced", "folder"])
def test_a_recording_that_is_taken_away_goes_on_in_a_new_file(ready, tmp_path, how):
    (path := tmp_path / "shows" / "show.mkv").parent.mkdir()
    sender = Sender(*read_targets([str(path)]), StreamFormat(160, 96, RATE, 48000), notes := Notes())
    assert not any(map(sender.handle, ready[:50]))
    path.rename(tmp_path / "moved.mkv") if how == "moved" else path.unlink()
    if how == "replaced":
        path.write_text("mine")
    if how == "folder":
        path.parent.rmdir()
    assert not any(map(sender.handle, [*ready[50:100], None]))
    new = path.with_stem("show-2") if how == "replaced" else path
    assert len(packets(new)) == 60 and packets(new)[0][2]
    assert len(notes.lines) == 1 and f"in a new {new.name}" in notes.lines[0]


def test_hls_says_when_its_disk_is_full(ready, tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=4096))
    assert "the disk is full" in str(send(ready[:21], tmp_path / "live.m3u8")[0])


def test_recordings_play_after_everything_is_killed(lake_model, tmp_path):
    paths = [tmp_path / f"show{ending}" for ending in ENDINGS]
    with Playing(tmp_path, lake_model, *(f"--to={path}" for path in paths), "--bitrate", "1M") as playing:
        until(lambda: min(map(size_of, paths)) > 100_000)
        playing.kill()
    for path in paths:
        assert read_luma(path)[:15].std(axis=0).mean() > 3
        assert probe(path, "a")["codec_name"] == "aac"


def test_children_close_their_files_and_end_when_the_program_is_killed(lake_model, tmp_path):
    with Playing(tmp_path, lake_model, "--to", tmp_path / "show.mkv") as playing:
        until(lambda: size_of(tmp_path / "show.mkv") > 5000)
        (child,) = playing.process.children()
        playing.process.kill()
        playing.process.wait()
        until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
    assert "DURATION" in probe(tmp_path / "show.mkv")["tags"]


def limit_files():
    resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))


def test_null_plays_on_when_the_other_output_stops(lake_model, tmp_path):
    flags = "--to", tmp_path / "show.mkv", "--to", "null", "--bitrate", "8M", "--duration", 6
    with Playing(tmp_path, lake_model, *flags, preexec_fn=limit_files) as playing:
        assert playing.finish(status=1)["seconds"] > 5.9


def test_a_disk_that_takes_no_more_stops_only_that_output(lake_model, tmp_path):
    flags = "--to", tmp_path / "show.mkv", "--to", tmp_path / "hls" / "live.m3u8", "--bitrate", "1M"
    with Playing(tmp_path, lake_model, *flags, preexec_fn=limit_files) as playing:
        until(lambda: "An output has stopped" in playing.said())
        segments = set(tmp_path.glob("hls/*.ts"))
        until(lambda: len(set(tmp_path.glob("hls/*.ts")) - segments) >= 2)
        recording, hls = playing.finish(signal.SIGINT, status=1)["outputs"]
    assert "show.mkv: the file is larger than this disk allows" in recording["trouble"]
    assert hls["trouble"] is None and hls["frames"] > recording["frames"]
    assert len(read_luma(tmp_path / "show.mkv")) > 15


def test_time_stays_true_over_a_suspension(lake_model, tmp_path):
    path = tmp_path / "show.mkv"
    with Playing(tmp_path, lake_model, "--to", path) as playing:
        until(lambda: size_of(path) > 5000)
        playing.process.suspend()
        time.sleep(2)
        playing.process.resume()
        until(lambda: np.diff([when for when, *_ in packets(path)]).max() > 1.8)
        stats = playing.finish(signal.SIGINT)
    times = [when for when, *_ in packets(path)]
    assert stats["late"] >= 55
    assert stats["frames"] + stats["late"] >= times[-1] * 30
    assert packets(path, "a")[-1][0] == pytest.approx(times[-1], abs=0.2)


@pytest.mark.parametrize(("quality", "encoders"), [(Quality(), 1), (Quality(bitrate=10**6), 1), (Quality(crf=18), 2)])
def test_targets_share_an_encoder_unless_their_settings_differ(quality, encoders):
    targets = read_targets(["rtmp://127.0.0.1/live/key", "udp://127.0.0.1:1", "show.mkv"])
    tunings = [
        rate_control_for(target, targets, quality, Format(Layout(1920, 1080), Fraction(30))) for target in targets
    ]
    assert len(set(tunings)) == encoders
    assert tunings[0].bit_rate == (quality.bitrate or 6_000_000)


@pytest.mark.parametrize(
    ("size", "rate", "least", "most"),
    [
        *[(size, rate, 3, 6) for size in ((1280, 720), (1920, 1080), (1080, 1920)) for rate in (30, 60)],  # Twitch's
        ((2560, 1440), 60, 6, 24),  # YouTube's
        ((3840, 2160), 60, 10, 35),
        ((7680, 4320), 60, 10, 35),
    ],
)
def test_default_bitrates_are_in_the_platforms_ranges_and_a_flag_stands(size, rate, least, most):
    format_, targets = Format(Layout(*size), Fraction(rate)), read_targets(["rtmp://127.0.0.1/live/key"])
    assert least * 10**6 <= usual_bit_rate(format_) <= platform_bit_rate(format_) <= most * 10**6
    assert rate_control_for(*targets, targets, Quality(bitrate=50 * 10**6), format_).bit_rate == 50 * 10**6
