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
from unstill.app.studio.drafts import Drafts
from unstill.app.studio.editor import Editor
from unstill.app.studio.edits import add_audio, add_layer
from unstill.app.studio.jobs import Job, Jobs
from unstill.app.studio.library import kind_by_name
from unstill.app.studio.making import clip_job
from unstill.app.studio.notes import Notes
from unstill.app.studio.playback import play_edited
from unstill.app.studio.project import open_project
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
    project, file, others = open_project(sources)
    notes, page, seed = Notes(), Page(), secrets.randbelow(10**9)
    editor = Editor(project, file, notes)
    project.journal.write("scene", file.path.name)
    names = [*map(project.bring, others)]

    def begin() -> None:
        try:
            editor.catch_up()
            _add_new(names, editor, jobs)
        except Exception as error:
            notes.note(explain(error))

    with (
        closing(Jobs(project)) as jobs,
        closing(Drafts(project.folder)) as drafts,
        serving(editor, ports, Routes(editor, jobs, drafts, page, notes, seed, token=bool(ports.token)).extend),
    ):
        Console().note(
            f"Editing {file.path} at {url}{f'?token=${TOKEN_VARIABLE}' if ports.token else ''}; Ctrl-C stops"
        )
        if not (options.no_open or ports.token) and _has_desktop():  # a browser's command line would show a token
            in_thread(lambda: webbrowser.open(url))
        play_edited(editor, page, seed, begin)


def _add_new(names: Sequence[str], editor: Editor, jobs: Jobs) -> None:
    """As jobs, so that they keep their order while clips are learned."""
    shown, file = {block.values.get("source") for block in editor.file.document.blocks}, editor.file

    def job_for(name: str) -> Job:
        if kind_by_name(Path(name)) == "sound":
            return Job(f"Adding {name}", lambda _: add_audio(editor, {"source": name}))
        if media_type(editor.folder / name) == "clip":
            return clip_job(editor, file, name, {})
        return Job(f"Adding {name}", lambda _: add_layer(editor, {"source": name}, file))

    for name in names:
        if name not in shown:
            jobs.add(job_for(name))


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a browser in the terminal."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
