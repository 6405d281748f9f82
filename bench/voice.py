"""A voice: how well audio alone moves an avatar's mouth, and what a step costs.

python bench/voice.py mouth CLIP... --judge judge-env/bin/python judge_face.py
python bench/voice.py cost CLIP...

`mouth` makes an avatar of each half of a clip, and drives it by the other half's audio. The judge measures the gap
between the lips, in the export and in the clip. `cost` needs an idle machine.
"""

import argparse
import json
import subprocess
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from measuring import FFMPEG, UNSTILL, run

from unstill.app.kinds.face.voice_driver import VoiceDriver
from unstill.app.kinds.models import load_model
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.audio.track import Track
from unstill.app.media.model_files import save_model
from unstill.app.media.video.clip import Clip
from unstill.models.face.expressions import smoothstep
from unstill.models.face.voice.articulation import Articulation
from unstill.models.model import Run

MEASURE = """
import json, runpy, sys
judge = runpy.run_path(sys.argv[1])
print(json.dumps(judge["signals"](judge["survey"](judge["read"](sys.argv[2])))["mouth"].tolist()))
"""
SHIFTS = np.arange(-30, 31) / 100  # seconds


def lips(judge: list[str], video: Path) -> np.ndarray:
    command = [judge[0], "-c", MEASURE, judge[1], video]
    return np.array(json.loads(subprocess.run(command, capture_output=True, check=True).stdout))


def loudness(track: Track, times: np.ndarray) -> np.ndarray:
    """The jaw by loudness alone: that of 0.1 s, against the loudest of the 4 s round about."""
    window = np.hanning(SAMPLE_RATE // 10)
    starts = np.rint(times * SAMPLE_RATE).astype(int) - len(window) // 2
    levels = np.sqrt([window @ track.read(at, len(window)).mean(axis=1) ** 2 / window.sum() for at in starts])
    loudest = np.array([max(0.02, levels[abs(times - one) < 2].max()) for one in times])
    return smoothstep(0, 1, levels / loudest) ** 0.6


def correlation(real: np.ndarray, made: np.ndarray) -> float:
    count = min(len(real), len(made))
    both = np.isfinite(real[:count] + made[:count])
    return float(np.corrcoef(real[:count][both], made[:count][both])[0, 1])


def mouth(clip: Path, judge: list[str], folder: Path) -> None:
    real, track, rate = lips(judge, clip), Track(clip), Clip(clip).format.rate
    times, halves = np.arange(len(real)) / float(rate), np.array_split(np.arange(len(real)), 2)
    avatar, audio, video = folder / "avatar.unstill", folder / "voice.wav", folder / "out.mp4"
    shifted = [loudness(track, times + shift) for shift in SHIFTS]
    for name, (learned, held) in {"second": halves, "first": halves[::-1]}.items():
        seconds = f"{times[len(learned)]:.3f}"
        run(*UNSTILL, "face", clip, "--start", f"{times[learned[0]]:.3f}", "--duration", seconds, "-o", avatar, "-y")
        run(*FFMPEG, "-i", clip, "-ss", times[held[0]], "-t", seconds, audio)
        best = max(shifted, key=lambda one: correlation(real[learned], one[learned]))
        figures = [correlation(real[held], one[held]) for one in (shifted[len(SHIFTS) // 2], best)]
        fitted = load_model(avatar)
        save_model(replace(fitted, articulation=Articulation()), generic := folder / "generic.unstill")
        for model in (generic, avatar) if fitted.articulation.lead is not None else (generic,):
            run(*UNSTILL, "export", model, "--drive", audio, "--fps", rate, "--preset", "ultrafast", "-o", video, "-y")
            figures.append(correlation(real[held], lips(judge, video)))
        cells = [*(f"{figure:.2f}" for figure in figures), "not fitted"][:4]
        print(f"| {clip.name}, {name} half | {' | '.join(cells)} |", flush=True)


def cost(clip: Path) -> None:
    driver, took = VoiceDriver(Track(clip), Run(1, Fraction(30))), []
    for frame in range(300):
        began = time.perf_counter()
        driver.read(Fraction(frame, 30))
        took.append(time.perf_counter() - began)
    print(f"{clip.name}: the median step takes {1000 * np.median(took):.2f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=("mouth", "cost"))
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--judge", nargs=2, metavar=("PYTHON", "SCRIPT"))
    args = parser.parse_args()
    if args.what == "mouth":
        if not args.judge:
            parser.error("mouth needs --judge")
        print("| held out | loudness | loudness, at the other half's best shift | generic | fitted |")
    for clip in args.clips:
        with tempfile.TemporaryDirectory() as folder:
            mouth(clip, args.judge, Path(folder)) if args.what == "mouth" else cost(clip)


if __name__ == "__main__":
    main()
