"""Real servers on loopback, a running `play`, and browsers: for the tests of live outputs and for bench/live.py."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
from playwright.sync_api import sync_playwright

NGINX = shutil.which("nginx") or "/usr/sbin/nginx"
_NGINX_SETTINGS = """
load_module /usr/lib/nginx/modules/ngx_rtmp_module.so;
daemon off;
master_process off;
pid nginx.pid;
events {{}}
rtmp {{
    access_log off;
    server {{
        listen 127.0.0.1:{port};
        application live {{ live on; meta copy; record all; record_path {folder}; }}
    }}
}}
"""
_QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_FIREFOX_SETTINGS = {
    "network.proxy.type": 1,  # to nowhere, for all but loopback, so that it calls on no service of its own
    "network.proxy.allow_bypass": False,
    "network.proxy.failover_direct": False,
    **{f"network.proxy.{scheme}": "127.0.0.1" for scheme in ("http", "ssl")},
    **{f"network.proxy.{scheme}_port": 9 for scheme in ("http", "ssl")},
    "network.connectivity-service.enabled": False,
    "network.captive-portal-service.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "termsofuse.bypassNotification": True,
}


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def size_of(path):
    with suppress(FileNotFoundError):
        return path.stat().st_size
    return 0


def packets(path, stream="v"):
    """The time, size and keyframe flag of each."""
    command = ["ffprobe", "-v", "quiet", "-select_streams", stream, "-show_packets", "-of", "json", path]
    found = json.loads(subprocess.run(command, capture_output=True).stdout or "{}").get("packets", [])
    return [(float(packet.get("pts_time", "nan")), int(packet["size"]), "K" in packet["flags"]) for packet in found]


class RtmpServer:
    """nginx, which saves the stream that it gets under its key. It isn't running until `start`."""

    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"rtmp://127.0.0.1:{self.port}/live"
        folder.mkdir()
        (folder / "nginx.conf").write_text(_NGINX_SETTINGS.format(port=self.port, folder=folder))

    def start(self):
        self.forget()
        self.process = subprocess.Popen([NGINX, "-p", self.folder, "-c", "nginx.conf", "-e", "errors.log"])
        until(lambda: is_listening(self.port))

    def saved(self, key="test"):
        return self.folder / f"{key}.flv"

    def metadata(self, key="test"):
        """What the sender said of its stream, as a viewer gets it. The saved file lacks that."""
        command = ["ffprobe", "-v", "quiet", "-flv_full_metadata", "1", "-analyzeduration", "100000", "-show_format"]
        found = subprocess.check_output([*command, "-of", "json", f"{self.url}/{key}"], timeout=60)
        return json.loads(found)["format"]["tags"]

    def forget(self):
        for path in self.folder.glob("*.flv"):
            path.unlink()

    def stall(self):
        """The system still accepts connections for it, but nothing is read."""
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.forget()
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Playing:
    """`unstill play`, with its messages and its counts in `folder`."""

    def __init__(self, folder, *args, env=None, program=(sys.executable, "-m", "unstill"), **options):
        self._log, self._stats = folder / "play.log", folder / "stats.json"
        command = [*program, "play", *map(str, args), "--stats", self._stats, "-y"]
        with self._log.open("w") as log:
            self.process = psutil.Popen(command, stdout=log, stderr=log, env={**os.environ, **(env or {})}, **options)

    def said(self):
        return self._log.read_text()

    def family(self):
        return [self.process, *self.process.children(recursive=True)]

    def command_lines(self):
        lines = ""
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                lines += " ".join(process.cmdline())
        return lines

    def finish(self, number=None, status=0):
        """Send the signal, if any, wait for the end, and return the counts."""
        children = self.family()[1:]
        if number:
            self.process.send_signal(number)
        assert self.process.wait(60 if number else None) == status, self.said()
        assert not any(child.is_running() for child in children)
        assert "Traceback" not in self.said()
        return json.loads(self._stats.read_text())

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            for process in reversed(self.family()):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET_CHROMIUM)


@contextmanager
def firefox(url, profile):
    """Playwright can't steer this build, so the page itself has to tell its server what it sees."""
    profile.mkdir()
    settings = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in _FIREFOX_SETTINGS.items())
    (profile / "user.js").write_text("".join(settings))
    command = ["firefox", "--headless", "--no-remote", "--window-size", "480,360", "--profile", profile, url]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen(command, env=os.environ | {"HOME": str(profile)}, **quiet) as process:
        try:
            yield
        finally:
            process.kill()
