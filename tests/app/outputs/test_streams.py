import asyncio
import signal
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from fractions import Fraction

import numpy as np
import psutil
import pytest

from streaming import NGINX, Playing, RtmpServer, free_port, packets, size_of, until
from support import ffmpeg, need, probe, read_luma, refusal
from unstill.app.media.encode.live import RateControl
from unstill.app.outputs.stream.packet_encoder import PacketEncoder
from unstill.app.outputs.stream.packets import StreamFormat
from unstill.app.outputs.stream.sender import Sender
from unstill.app.outputs.targets import read_targets
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.render.frame import Frame

KEY = "s3cret-k3y-4567"


@pytest.fixture
def server(tmp_path):
    need(NGINX, "ffprobe")
    with RtmpServer(tmp_path / "server") as made:
        yield made


def assert_shows_the_lake(path):
    luma = read_luma(path).astype(float)
    assert luma.shape[1:] == (96, 160)
    assert luma[:, 40:].std(axis=0).mean() > 3 * luma[:, :24].std(axis=0).mean()  # the water moves, the shore doesn't
    assert (probe(path)["codec_name"], probe(path)["color_space"]) == ("h264", "bt709")
    assert (probe(path, "a")["codec_name"], probe(path, "a")["channels"]) == ("aac", 2)


def assert_keeps_the_key(playing):
    assert KEY not in playing.command_lines()
    assert KEY not in str(playing.finish(signal.SIGINT)) + playing.said()


def test_rtmp_is_what_the_platforms_want(server, lake_model, tmp_path):
    server.start()
    recording, saved = tmp_path / "copy.mkv", server.saved(KEY)
    flags = "--to", server.url + "/{KEY}", "--to", recording, "--bitrate", "1M"
    with Playing(tmp_path, lake_model, *flags, env={"KEY": KEY}) as playing:
        until(lambda: size_of(saved))
        stated = server.metadata(KEY)
        until(lambda: sum(key for *_, key in packets(saved)) >= 4)
        assert_keeps_the_key(playing)
    rates = [float(stated[name]) for name in ("videodatarate", "audiodatarate", "framerate")]
    assert rates == pytest.approx([1e6 / 1024, 160_000 / 1024, 30], abs=0.5)
    assert_shows_the_lake(saved)
    times, sizes, keys = np.array(packets(saved)).T
    groups = (times + 1e-3) // 2
    assert keys[0] and np.array_equal(keys[1:], np.diff(groups) > 0)
    assert sizes[groups >= 1].mean() * 8 * 30 == pytest.approx(1e6, rel=0.15)
    assert not np.frombuffer(ffmpeg("-i", saved, "-f", "s16le", "-"), np.int16).any()
    assert packets(saved, "a")[-1][0] == pytest.approx(times[-1], abs=0.2)
    assert np.array_equal(read_luma(saved)[:30], read_luma(recording)[:30])  # one encoder made both


@pytest.mark.heavy  # it waits out timeouts
def test_a_server_that_is_absent_killed_or_stalled_harms_nothing_else(server, lake_model, tmp_path):
    recording = tmp_path / "copy.mkv"
    with Playing(tmp_path, lake_model, "--to", f"{server.url}/test", "--to", recording, "--bitrate", "20M") as playing:

        def outage(number, recover):
            until(lambda: playing.said().count("trying again") == number)
            recover()
            until(lambda: size_of(server.saved()) > 500_000 and playing.said().count("connected") == number)
            assert packets(server.saved())[0][2]

        outage(1, server.start)
        server.kill()
        outage(2, server.start)
        server.stall()
        outage(3, server.resume)
        server.stall()
        size = size_of(recording)
        until(lambda: size_of(recording) > size + 8_000_000)  # more than the socket holds
        stats = playing.finish(signal.SIGTERM)
    stream, copy = stats["outputs"]
    assert (stats["reconnects"], stream["reconnects"]) == (3, 3)
    assert stream["frames"] + stream["dropped"] == copy["frames"] + copy["dropped"] == stats["frames"]
    assert copy["frames"] == len(packets(recording))
    assert copy["dropped"] < 0.1 * stream["dropped"]  # none, unless the machine can't keep up with the encoder


def test_rtmp_starts_its_clock_again_before_it_runs_out(server):
    server.start()
    layout, rate, month = Layout(160, 96), Fraction(30), 30 * 86400 * 30
    packer = PacketEncoder(Format(layout, rate), RateControl("ultrafast", bit_rate=10**6), None)
    sender = Sender(*read_targets([f"{server.url}/test"]), StreamFormat(160, 96, rate, 48000))
    for index in [*range(10), *range(month, month + 20)]:
        assert sender.handle(*packer.pack(Frame(layout.black(), layout, None), index)) is None
    sender.handle(None)
    until(lambda: len(packets(server.saved())) == 20)
    assert packets(server.saved())[-1][0] < 1


@contextmanager
def tls_before(port, certificate):
    """Gives a port that unwraps TLS for `port`."""

    async def copy(reader, writer):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                writer.write(data)
        writer.close()

    async def attend(reader, writer):
        inner_reader, inner_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, inner_writer), copy(inner_reader, writer))

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    with asyncio.Runner() as runner:
        listener, done = runner.run(asyncio.start_server(attend, "127.0.0.1", 0, ssl=context)), asyncio.Event()
        thread = threading.Thread(target=runner.get_loop().run_until_complete, args=(done.wait(),))
        thread.start()
        try:
            yield listener.sockets[0].getsockname()[1]
        finally:
            runner.get_loop().call_soon_threadsafe(done.set)
            thread.join()
            listener.close()


@pytest.mark.parametrize(("name", "trusted"), [("localhost", True), ("localhost", False), ("another.test", True)])
def test_rtmps_goes_only_to_a_trusted_certificate_for_its_host(server, lake_model, tmp_path, name, trusted):
    need("openssl")
    server.start()
    pem = tmp_path / "server.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}", "-keyout", "-"]
    pem.write_bytes(subprocess.run(request, capture_output=True, check=True).stdout)
    environment = {"KEY": KEY, "SSL_CERT_FILE": str(pem) if trusted else ""}
    with (
        tls_before(server.port, pem) as port,
        Playing(tmp_path, lake_model, "--to", f"rtmps://localhost:{port}/live/{{KEY}}", env=environment) as playing,
    ):
        until(lambda: "trying again" in playing.said() or size_of(server.saved(KEY)) > 20_000)
        assert_keeps_the_key(playing)
    accepted = trusted and name == "localhost"
    assert server.saved(KEY).exists() == accepted
    assert ("certificate" in playing.said()) != accepted


@pytest.mark.parametrize(
    ("target", "listening"),
    [
        ("udp://127.0.0.1:{port}", "-i udp://127.0.0.1:{port}?localaddr=127.0.0.1"),
        ("rtsp://127.0.0.1:{port}/{{KEY}}", "-rtsp_flags listen -i rtsp://127.0.0.1:{port}/" + KEY),
        ("srt://127.0.0.1:{port}?passphrase={{KEY}}", "-i srt://127.0.0.1:{port}?mode=listener&passphrase=" + KEY),
    ],
    ids=["udp", "rtsp", "srt"],
)
def test_ffmpeg_receives_it(lake_model, tmp_path, target, listening):
    need("ffmpeg")
    port, received = free_port(socket.SOCK_STREAM if "rtsp" in target else socket.SOCK_DGRAM), tmp_path / "got.mkv"
    command = ["ffmpeg", "-v", "error", "-analyzeduration", "2500000", *listening.format(port=port).split()]
    with (
        psutil.Popen([*command, "-t", "1", "-c", "copy", received], stdin=subprocess.DEVNULL) as receiver,
        Playing(tmp_path, lake_model, "--to", target.format(port=port), env={"KEY": KEY}) as playing,
    ):
        try:
            until(lambda: "--seed" in playing.said() and playing.family()[1:])
            assert KEY not in playing.command_lines()
            assert receiver.wait(60) == 0
        finally:
            with suppress(psutil.NoSuchProcess):
                receiver.kill()
        stats = playing.finish(signal.SIGINT)
    assert KEY not in str(stats) + playing.said()
    assert stats["outputs"][0]["frames"] > 0
    assert_shows_the_lake(received)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--to", "rtmp://127.0.0.1:1/live/{NOT_SET}"], "NOT_SET is not set"),
        (["--to", f"rtnp://127.0.0.1/live/{KEY}"], "use rtmp"),
        (["--to", f"127.0.0.1/live/{KEY}"], "no such target"),
        (["--to", f"srt://127.0.0.1?passphrase={KEY}"], "HOST:PORT"),
        (["--to", f"rtmp://127.0.0.1:{KEY}"], "HOST:PORT"),
        (["--to", "browser:0"], "not a port"),
        (["--to", "missing/show.mkv"], "folder does not exist"),
        (["--to", "null", "--rotate", "1GB"], "for recordings"),
        (["--to", "show.mkv", "--keep", "2"], "--rotate"),
        (["--to", "srt://127.0.0.1:1"], "FFmpeg with libsrt"),
        (["--to", "camera:/no/such/device"], "virtual camera"),
    ],
)
def test_a_bad_target_gets_one_line_without_its_key(lake_model, tmp_path, flags, words):
    if "camera" in flags[1]:
        pytest.importorskip("pyvirtualcam")
    line = refusal("play", lake_model, *flags, cwd=tmp_path, env={"PATH": ""})
    assert words in line
    assert KEY not in line
    assert not list(tmp_path.iterdir())
