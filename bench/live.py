"""Live output under load and under errors, against nginx on loopback.

python bench/live.py MEDIA [TRIAL ...] [--seconds 60] [--soak-seconds 1200] [--reloads 100] [--hours 24]

Linux only, with the packages that `make test` installs. Run it on an idle machine.
"""

import argparse
import json
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from live_bench import Bench, losses, megabytes
from live_page import delay, viewers
from measuring import FFMPEG, run

from streaming import Playing, free_port, packets, size_of, until


def logo(bench: Bench) -> str:
    return bench.stream(bench.scene("1920x1080", "waterfall", logo=True))


def layers(bench: Bench) -> str:
    return bench.stream(bench.scene("1280x720", "waterfall", "candle", "heron-lake"))


def outages(bench: Bench) -> str:
    server, copy, waits = bench.server, bench.folder / "copy.mkv", {}
    with bench.playing(bench.scene("1280x720", "waterfall"), "--to", bench.url, "--to", copy) as playing:
        faults = {"absent": (lambda: None, server.start), "killed": (server.kill, server.start)}
        for name, (fail, recover) in {**faults, "stalled": (server.stall, server.resume)}.items():
            fail()
            until(lambda: playing.said().count("trying again") > len(waits))
            time.sleep(bench.seconds / 6)
            recover()
            began = time.monotonic()
            until(lambda: playing.said().count("connected") > len(waits) and size_of(server.saved()) > 1000)
            waits[name] = time.monotonic() - began
            until(lambda: packets(server.saved()))
            assert packets(server.saved())[0][2], "it came back between keyframes"
        stats = playing.finish(signal.SIGINT)
    back = ", ".join(f"{wait:.1f} s ({name})" for name, wait in waits.items())
    return f"back after {back}; the recording holds {len(packets(copy))} of {stats['frames']} frames drawn"


def suspension(bench: Bench) -> str:
    copy, pause = bench.folder / "copy.mkv", bench.seconds / 6
    with bench.playing(bench.scene("1280x720", "waterfall"), "--to", copy) as playing:
        until(lambda: size_of(copy) > 10_000)
        playing.process.suspend()
        time.sleep(pause)
        playing.process.resume()
        time.sleep(3)
        stats = playing.finish(signal.SIGINT)
    ahead = packets(copy)[-1][0] - stats["seconds"]
    return f"stopped for {pause * 30:.0f} frames' time: {losses(stats)}; the recording ends {ahead:+.2f} s from true"


def soak(bench: Bench) -> str:
    """Two playlists are saved in turn, and each plays once through. Most of their scenes have shapes."""
    lists = ("waterfall", "candle", "flag"), ("heron-lake", "hanging-leaves", "candle")
    for clip in {*lists[0], *lists[1]}:
        bench.scene("1280x720", clip, logo=True).rename(bench.folder / f"{clip}.toml")
    turn = bench.soak_seconds / bench.reloads / len(lists[0])
    scenes = ["".join(f'[[scene]]\nsource = "{clip}.toml"\nduration = {turn:.3f}\n' for clip in one) for one in lists]
    scene, readings, samples = bench.folder / "soak.toml", bench.folder / "readings.jsonl", []
    scene.write_text(scenes[0])
    bench.server.start()
    probed = [sys.executable, Path(__file__).with_name("live_probe.py"), readings]
    with Playing(bench.folder, scene, "--to", bench.url, program=probed) as playing:
        until(lambda: size_of(readings))
        for number in range(1, bench.reloads + 1):
            scene.write_text(scenes[number % 2])
            time.sleep(bench.soak_seconds / bench.reloads)
            bench.server.forget()
            files = sum(process.num_fds() for process in playing.family())
            inside = json.loads(readings.read_text().splitlines()[-1])
            samples.append({"MB": megabytes(playing), "open files": files, **inside})
        stats = playing.finish(signal.SIGINT)
    span = 2 * max(1, len(samples) // 20)  # even, so that both playlists count alike
    ends = samples[span : 2 * span], samples[-span:]
    trends = {name: [statistics.mean(sample[name] for sample in end) for end in ends] for name in samples[0]}
    return "; ".join([losses(stats), *(f"{name} {early:.1f} to {late:.1f}" for name, (early, late) in trends.items())])


def ending(bench: Bench) -> str:
    waits, copy = [], bench.folder / "copy.mkv"
    for number in (signal.SIGINT, signal.SIGTERM):
        bench.server.start()
        flags = "--to", bench.url, "--to", copy, "--to", f"browser:{free_port()}", "--bitrate", "20M"
        with bench.playing(bench.scene("1280x720", "waterfall"), *flags) as playing:
            until(lambda: size_of(bench.server.saved()) > 100_000)
            bench.server.stall()
            time.sleep(3)
            began = time.monotonic()
            stats = playing.finish(number)
            waits.append(f"{time.monotonic() - began:.2f} s after {number.name}")
        assert len(packets(copy)) == stats["outputs"][-1]["frames"]
        bench.server.kill()
    return f"during a stall it ends {' and '.join(waits)}, with no child left"


def drift(bench: Bench) -> str:
    """A real export, tiny and at a low rate whose frames are no whole number of samples."""
    audio, video, rate = bench.folder / "tone.wav", bench.folder / "day.mp4", Fraction(1000, 1003)
    run(*FFMPEG, "-f", "lavfi", "-i", "sine=220:d=30", audio)
    flags = "--audio", audio, "--size", "16x16", "--fps", rate, "--duration", f"{bench.hours}h", "-y"
    run(sys.executable, "-m", "unstill", "export", bench.media / "pictures" / "logo.png", "-o", video, *flags)
    picture, heard = (bench.length(video, stream) for stream in "va")
    return f"after {picture / 3600:.2f} hours the sound is {1000 * (heard - picture):+.2f} ms from the picture"


TRIALS: dict[str, Callable[[Bench], str]] = {
    trial.__name__: trial for trial in (logo, layers, outages, viewers, delay, suspension, ending, drift, soak)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("trials", nargs="*", metavar="TRIAL", help=f"{', '.join(TRIALS)} (default: all)")
    parser.add_argument("--seconds", type=float, default=60, help="of most trials; a fault lasts a sixth of it")
    parser.add_argument("--soak-seconds", type=float, default=1200)
    parser.add_argument("--reloads", type=int, default=100, help="during the soak; 4 or more")
    parser.add_argument("--hours", type=float, default=24, help="of virtual time, for drift")
    options = vars(parser.parse_args())
    names = options.pop("trials") or TRIALS
    if unknown := set(names) - set(TRIALS):
        parser.error(f"no such trial: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            bench = Bench(Path(folder), name, **options)
            with bench.server:
                print(f"{name:11}{TRIALS[name](bench)}", flush=True)


if __name__ == "__main__":
    main()
