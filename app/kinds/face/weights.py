"""Getting the face tracker's files. They are Google's, so they come from Google's own wheel, once."""

import hashlib
import os
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import astuple
from pathlib import Path, PurePosixPath

from unstill.app.system.files import cache_folder, naming_write_errors, writing
from unstill.models.errors import UnstillError
from unstill.models.face.networks import Weights
from unstill.models.reporter import Reporter

SETTING = "UNSTILL_TRACKER"
_DOWNLOAD = (sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:", "--no-input")
# Nothing in the wheel is run, so one platform's serves every system.
_WHEEL = ("mediapipe==0.10.21", "--platform", "manylinux_2_28_x86_64", "--python-version", "3.11")
# In the order of `Weights`, with each one's SHA-256
_FILES = {
    "modules/face_detection/face_detection_short_range.tflite": (
        "bbff11cebd1eb27a1e004cae0b0e63ec8c551cbf34a4451148b4908b8db3eca8"
    ),
    "modules/face_landmark/face_landmark_with_attention.tflite": (
        "e06a804e0144f9929eda782122916b35d60c697c3c9344013ca2bbe76a6ce2b4"
    ),
    "modules/selfie_segmentation/selfie_segmentation.tflite": (
        "9ee168ec7c8f2a16c56fe8e1cfbc514974cbbb7e434051b455635f1bd1462f5c"
    ),
    "python/solutions/face_mesh_connections.py": "cc7171e44d0612db38720cb2fd2516c395992cdd7457efe341543be6f3c22d87",
}
_OFFLINE = f"connect once, or set {SETTING} to a copy of the folder that `unstill doctor` names on another machine"


def folder() -> Path:
    return Path(os.environ.get(SETTING) or cache_folder() / "tracker")


def kept_weights() -> Weights | None:
    """None unless every file is there, and whole."""
    try:
        files = [(folder() / PurePosixPath(name).name).read_bytes() for name in _FILES]
    except OSError:
        return None
    return Weights(*files) if _whole(files) else None


def load_weights(reporter: Reporter) -> Weights:
    if weights := kept_weights():
        return weights
    if os.environ.get(SETTING):
        raise UnstillError(f"{folder()}: the face tracker's files are missing or damaged; unset {SETTING} to get them")
    reporter.note("Getting the face tracker, once: 36 MB of Google's MediaPipe (Apache-2.0), from your package index")
    weights = Weights(*_fetched())
    keep_weights(weights)
    return weights


def keep_weights(weights: Weights) -> None:
    with naming_write_errors(folder()):
        folder().mkdir(parents=True, exist_ok=True)
    for name, data in zip(_FILES, astuple(weights), strict=True):
        with writing(folder() / PurePosixPath(name).name, rescue=False) as file:
            file.write(data)


def adopt_weights(weights: Weights | None) -> None:
    """From another machine."""
    if weights and not kept_weights():
        keep_weights(weights)


def check() -> str:
    if kept_weights():
        return f"the face tracker is in {folder()}"
    raise UnstillError(f"the face tracker is not in {folder()} yet; `unstill face` gets it, through pip")


def _fetched() -> list[bytes]:
    with tempfile.TemporaryDirectory() as place:
        command = [*_DOWNLOAD, "--dest", place, *_WHEEL]
        # What pip says may hold an index's password.
        subprocess.run([*command, "--retries", "1"], stdin=subprocess.DEVNULL, capture_output=True, check=False)
        try:
            with zipfile.ZipFile(next(Path(place).glob("*.whl"))) as wheel:
                files = [wheel.read(f"mediapipe/{name}") for name in _FILES]
        except (StopIteration, KeyError, zipfile.BadZipFile):
            raise UnstillError(f"pip could not get the face tracker ({_WHEEL[0]}); {_OFFLINE}") from None
    if not _whole(files):
        raise UnstillError(f"the package index gave a face tracker that is not Google's; {_OFFLINE}")
    return files


def _whole(files: list[bytes]) -> bool:
    return [hashlib.sha256(data).hexdigest() for data in files] == list(_FILES.values())
