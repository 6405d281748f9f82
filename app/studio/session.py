"""The studio from start to end: its project, its server, its jobs and its live preview."""

import os
import secrets
import sys
import webbrowser
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from unstill.app.control.options import StudioOptions
from unstill.app.control.services import serving
from unstill.app.media.types import media_type
from unstill.app.outputs.browser.page import Page
from unstill.app.studio.editor import Editor
from unstill.app.studio.job_types import clip_job
from unstill.app.studio.jobs import Job, Jobs
from unstill.app.studio.notes import Notes
from unstill.app.studio.playback import play_edited
from unstill.app.studio.project import bring, open_project
from unstill.app.studio.routes import Routes
from unstill.app.system.console import Console
from unstill.app.system.errors import explain
from unstill.app.system.log import TOKEN_VARIABLE
from unstill.app.system.threads import in_thread
from unstill.app.web.ports import host_and_port, open_ports


def run_studio(sources: Sequence[Path], options: StudioOptions) -> None:
    ports = open_ports(options.host, options.port, options.osc, "--port")
    assert ports.web is not None
    url = f"http://{host_and_port(ports.web)}/"
    file, others = open_project(sources)
    notes, page, seed = Notes(), Page(), secrets.randbelow(10**9)
    editor = Editor(file, notes)
    names = [bring(editor.folder, path) for path in others]

    def begin() -> None:
        try:
            editor.catch_up()
            _add_new(names, editor, jobs)
        except Exception as error:
            notes.note(explain(error))

    with (
        closing(Jobs(editor.folder)) as jobs,
        serving(editor, ports, Routes(editor, jobs, page, notes, seed, token=bool(ports.token)).extend),
    ):
        Console().note(f"Editing {file} at {url}{f'?token=${TOKEN_VARIABLE}' if ports.token else ''}; Ctrl-C stops")
        if not (options.no_open or ports.token) and _has_desktop():  # a browser's command line would show a token
            in_thread(lambda: webbrowser.open(url))
        play_edited(editor, page, seed, begin)


def _add_new(names: Sequence[str], editor: Editor, jobs: Jobs) -> None:
    """As jobs, so that they keep their order while clips are learned."""
    shown = {layer["values"].get("source") for layer in editor.state()["layers"]}

    def adding(name: str) -> Job:
        return Job(f"Adding {name}", "", None, "", lambda _: editor.add({"source": name}))

    for name in names:
        if name not in shown:
            jobs.add(clip_job(editor, name, {}) if media_type(editor.folder / name) == "clip" else adding(name))


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a browser in the terminal."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
