"""No output destroys an input or another run's work, and no closed terminal or pipe loses any."""

import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from PIL import Image

import unstill as api
from layering import rgba, write_scene
from streaming import Playing, size_of, until
from support import COMMAND, ffmpeg, probe, refusal
from unstill.app.control.confinement import inside
from unstill.app.kinds.models import make_files
from unstill.app.kinds.registry import makers
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.sessions.detection import write_detections
from unstill.app.sessions.options import DetectOptions
from unstill.app.system.claims import claiming, sweep
from unstill.app.system.files import draft_beside
from unstill.app.web.errors import OutsideError
from unstill.models.reporter import SILENT


@pytest.fixture(scope="module")
def inputs(lake_clip, lake_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    ffmpeg("-i", lake_clip, "-f", "lavfi", "-i", "sine=d=1", "-c:v", "copy", folder / "song.mp4")
    os.link(folder / "song.mp4", folder / "link.mp4")
    (folder / "list.m3u").write_text("song.mp4\n")
    (folder / "frames").mkdir()
    ffmpeg("-i", lake_clip, "-frames:v", 12, "-start_number", 3, folder / "frames" / "%d.png")
    shutil.copy(lake_model, folder / "a.unstill")
    write_scene(folder / "masked.toml", {"source": "a.unstill", "mask": "frames/4.png"})
    write_scene(folder / "camera.toml", {"camera": "song.mp4"})
    return folder


@pytest.mark.parametrize(
    "call",
    [
        lambda: api.export("a.unstill", "song.mp4", audio="song.mp4", overwrite=True),
        lambda: api.export("a.unstill", "link.mp4", audio="list.m3u", overwrite=True),
        lambda: api.export("camera.toml", "song.mp4", overwrite=True),
        lambda: api.export("masked.toml", "frames/%d.png", overwrite=True),
        lambda: api.export(api.Layer("frames", learn=False), "frames/%d.png", overwrite=True),
        lambda: api.export(api.Layer("frames", learn=False), "frames/5.png", overwrite=True),
        lambda: api.play("a.unstill", to="song.mp4", audio="song.mp4", overwrite=True),
        lambda: api.play("masked.toml", to="null", stats="frames/4.png", overwrite=True),
        lambda: unstill_detect("a.unstill", "frames", "frames/%d.png"),
        lambda: next(
            make_files(makers()["learn"], [Path("frames")], LearnOptions(), Path("frames/4.png"), True, SILENT)
        ),
    ],
)
def test_no_input_is_overwritten(inputs, monkeypatch, call):
    monkeypatch.chdir(inputs)
    before = {path: path.read_bytes() for path in inputs.rglob("*") if path.is_file()}
    with pytest.raises(api.UnstillError, match="also an input"):
        call()
    assert before == {path: path.read_bytes() for path in inputs.rglob("*") if path.is_file()}


def unstill_detect(model, clip, output):
    write_detections(Path(model), Path(clip), DetectOptions(), Path(output), True, SILENT)


def exporting(model, path, **options):
    """Once its draft is there."""
    command = [*COMMAND, "export", model, "-o", path, "--duration", "60", "--size", "1280x720"]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    until(lambda: sum(map(size_of, path.parent.glob(".unstill-*.tmp"))))
    return process


def test_a_second_run_is_refused_and_only_a_killed_runs_draft_is_swept(lake_model, tmp_path):
    with exporting(lake_model, tmp_path / "a.mp4") as first:
        first.send_signal(signal.SIGSTOP)
        try:
            (draft,) = tmp_path.glob(".unstill-*.tmp")
            os.utime(draft, (0, 0))
            for second in (api.export, lambda model, path: api.play(model, to=path)):
                with pytest.raises(api.UnstillError, match="already being written"):
                    second(lake_model, tmp_path / "a.mp4")
            assert draft.exists()
            os.utime(draft)
        finally:
            first.kill()
    api.export(lake_model, tmp_path / "b.png")
    assert [path.name for path in tmp_path.iterdir()] == ["b.png"]


def test_a_draft_with_no_lock_is_swept_once_it_is_old(tmp_path):
    old, new = draft_beside(tmp_path / "a"), draft_beside(tmp_path / "a")
    old.touch(), new.touch()
    os.utime(old, (time.time() - 7200,) * 2)
    sweep(tmp_path)
    assert list(tmp_path.iterdir()) == [new]


def test_two_outputs_of_one_run_cannot_share_a_name(lake_model, tmp_path):
    with pytest.raises(api.UnstillError, match="already being written"):
        api.play(lake_model, to=tmp_path / "a.mkv", stats=tmp_path / "a.mkv")
    with claiming(tmp_path / "a.mkv"), claiming(tmp_path / "b.mkv"):
        assert len(list(tmp_path.iterdir())) == 2
    assert not list(tmp_path.iterdir())


def hang_up(handler):
    return lambda: signal.signal(signal.SIGHUP, handler)


def test_a_hang_up_ends_an_export_as_ctrl_c_does(lake_model, tmp_path):
    with exporting(lake_model, tmp_path / "a.mp4", preexec_fn=hang_up(signal.SIG_DFL)) as process:
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 130
    assert [path.name for path in tmp_path.iterdir()] == ["a.partial.mp4"]
    assert int(probe(tmp_path / "a.partial.mp4")["nb_read_frames"])


@pytest.mark.parametrize("nohup", [False, True])
def test_a_hang_up_ends_play_with_its_stats_unless_under_nohup(lake_model, tmp_path, nohup):
    flags, handler = (
        ["--to", tmp_path / "a.mkv", "--duration", 2 if nohup else 60],
        (signal.SIG_DFL, signal.SIG_IGN)[nohup],
    )
    with Playing(tmp_path, lake_model, *flags, preexec_fn=hang_up(handler)) as playing:
        until(lambda: (tmp_path / "a.mkv").exists())
        for process in playing.family()[1:]:
            process.send_signal(signal.SIGHUP)
        stats = playing.finish(signal.SIGHUP)
    assert stats["seconds"] > 1.9 if nohup else stats["seconds"] < 50
    assert stats["outputs"][0]["trouble"] is None


@pytest.mark.parametrize("streams", ["2>&1 | true", "2>&-", "<&- >&- 2>&-", "2>/dev/full"])
def test_an_export_needs_nobody_to_read_its_messages(lake_model, tmp_path, streams):
    command = [
        *COMMAND,
        "export",
        lake_model,
        "-o",
        tmp_path / "a.mp4",
        "--duration",
        "0.5",
        "--size",
        "65x49",
        "--verbose",
    ]
    done = subprocess.run(["bash", "-o", "pipefail", "-c", f'"$@" {streams}', "-", *command], stdout=subprocess.PIPE)
    assert done.returncode == 0 and b"even size" not in done.stdout
    assert probe(tmp_path / "a.mp4")["nb_read_frames"] == "15"


def test_under_a_memory_limit_the_limit_is_blamed(lake_model, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (300 * 10**6,) * 2)

    assert "limited to 300 MB" in refusal("export", lake_model, "-o", tmp_path / "a.mp4", preexec_fn=limit)
    script = """
import psutil, resource
from unstill.render.context import headless_context
used = psutil.Process().memory_info().vms
for room in (10**7, 10**10):
    resource.setrlimit(resource.RLIMIT_AS, (used + room, -1))
    try:
        headless_context()
    except Exception as error:
        print(error)
"""
    # Both, since with no DISPLAY, GLX tries :0, where another test's server may be.
    absent = {"GLCONTEXT_LINUX_LIBEGL": "libEGL.so.absent", "GLCONTEXT_LINUX_LIBGL": "libGL.so.absent"}
    said = subprocess.run(
        [COMMAND[0], "-c", script], capture_output=True, text=True, env=os.environ | absent, check=True
    )
    tight, roomy = said.stdout.splitlines()
    assert "ulimit -v" in tight and "Mesa" not in tight and "install Mesa" in roomy


def test_a_tilde_is_the_home_folder_but_not_in_a_request(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Image.new("RGB", (8, 8), "red").save(tmp_path / "logo.png")
    (project := tmp_path / "project").mkdir()
    assert rgba(write_scene(project / "s.toml", {"source": "~/logo.png"}))[0, 0].tolist() == [255, 0, 0, 255]
    for name in ("~/logo.png", "./~/logo.png", "~\\logo.png"):
        with pytest.raises(OutsideError):
            inside(project, name)
