"""Made-up audio, ways to listen to it, and a real sound server and radio station."""

import base64
import os
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from support import ffmpeg, need
from unstill.app.engine.audio.soundtrack import OfflineMix
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.model import Run
from unstill.models.reporter import SILENT

SENTENCES = (
    "Move my blue boat over the water. Father bought a map of Panama. We see three green trees by the sea. "
    "Who knew about the bamboo room? My papa may buy a banana."
)


def sound(path, formula, seconds, *options):
    path.parent.mkdir(parents=True, exist_ok=True)
    ffmpeg("-f", "lavfi", "-i", f"aevalsrc='{formula}':d={seconds}:c=stereo", *options, path)
    return path


def tone(path, pitch=331, seconds=1.3, level=0.5, **tags):
    metadata = [part for name, text in tags.items() for part in ("-metadata", f"{name}={text}")]
    return sound(path, f"{level}*cos(2*PI*{pitch}*t)", seconds, *metadata)


def spoken(path, text, voice="en", speed=150):
    """By eSpeak, with a second of silence either side. `[[a:]]` is a phoneme."""
    need("espeak-ng")
    raw = subprocess.check_output(["espeak-ng", "-v", voice, "-s", str(speed), "--stdout", text])
    ffmpeg("-i", "-", "-af", "adelay=1000,apad=pad_dur=1", "-ar", SAMPLE_RATE, path, data=raw)
    return path


def heard(path):
    return np.frombuffer(ffmpeg("-i", path, "-af", "pan=mono|c0=c0", "-f", "f32le", "-"), np.float32)


def pitch_of(samples):
    return np.abs(np.fft.rfft(samples, SAMPLE_RATE)).argmax()


def amplitude(samples, pitch, at, seconds=0.1):
    """Of one tone, about that time."""
    part = samples[round((at - seconds / 2) * SAMPLE_RATE) :][: round(seconds * SAMPLE_RATE)]
    taper = np.hanning(len(part))
    return 2 * abs(part * taper @ np.exp(2j * np.pi * pitch * np.arange(len(part)) / SAMPLE_RATE)) / taper.sum()


def mix_of(*audio, source=None, reporter=SILENT, seed=1, **run):
    """As with `--audio`, or with none as the scene file `source` has it."""
    assets = AssetCache(reporter, audio=[str(one) if isinstance(one, Path) else one for one in audio])
    return OfflineMix(open_show([source or {"colour": "black"}], {}, assets), Run(seed, Fraction(30), **run))


def left(mix, seconds, start=0):
    return mix.audio.read(round(start * SAMPLE_RATE), round(seconds * SAMPLE_RATE))[:, 0]


@contextmanager
def sound_server(folder):
    """PulseAudio with a null sink, whose monitor is the default microphone. Yields what leads a program to it."""
    need("pulseaudio", "parec", "paplay")
    own = {"PULSE_SERVER": f"unix:{folder}/socket"}
    modules = [
        f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1",
        "module-null-sink rate=48000 norewinds=1",
    ]
    command = [
        "pulseaudio",
        "-n",
        "--exit-idle-time=-1",
        "--use-pid-file=no",
        "--disable-shm",
        *(f"-L{one}" for one in modules),
    ]
    environment = {**os.environ, "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(200):
                if not subprocess.run(["pactl", "info"], env=environment | own, capture_output=True).returncode:
                    break
                time.sleep(0.05)
            yield own
        finally:
            server.terminate()


class Station(ThreadingHTTPServer):
    """As Icecast: `data` in real time after a burst, with titles. With no `data` it refuses, and with b"" it stalls."""

    daemon_threads, interval = True, 1600

    def __init__(self, data, title="Nobody - Nothing", burst=2):
        super().__init__(("127.0.0.1", 0), _Listener)
        self.data, self.title, self.burst = data, title, burst
        self.url = f"http://me:hushhush@127.0.0.1:{self.server_port}/été?key=hushhush"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.data = None
        self.shutdown()
        self.server_close()


class _Listener(BaseHTTPRequestHandler):
    def do_GET(self):
        station, data = self.server, self.server.data
        if data is None or self.headers["Authorization"] != f"Basic {base64.b64encode(b'me:hushhush').decode()}":
            return self.send_error(503)
        self.send_response(200)
        self.send_header("icy-metaint", str(station.interval))
        self.end_headers()
        with suppress(OSError):
            for number in range(10**6):
                if station.data is not data:
                    break
                if data:  # a tenth of a second at 128 kbit/s
                    title = f"StreamTitle='{station.title}';".encode().ljust(64, b"\0")
                    self.wfile.write(data[number * station.interval :][: station.interval] + b"\4" + title)
                time.sleep(0.1 * (number > 10 * station.burst or not data))
        return None

    def log_message(self, *_):
        pass
