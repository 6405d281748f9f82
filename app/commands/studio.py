"""`unstill studio`."""

import os
import secrets
import sys
import webbrowser
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing

from unstill.app.control.server import serving
from unstill.app.engine.playlist import in_thread
from unstill.app.show.assets import AssetCache
from unstill.app.studio.editor import Editor
from unstill.app.studio.job_types import scene_job
from unstill.app.studio.jobs import Job, Jobs
from unstill.app.studio.notes import Notes
from unstill.app.studio.playback import play_edited
from unstill.app.studio.preview_server import PreviewServer
from unstill.app.studio.project import bring, open_project
from unstill.app.studio.routes import Routes
from unstill.app.system.console import Console
from unstill.app.web.ports import TOKEN_VARIABLE, host_and_port, open_ports
from unstill.models.errors import UnstillError


def run(args: Namespace) -> None:
    ports = open_ports(args.host, args.port, args.osc, "--port")
    assert ports.web is not None
    url = f"http://{host_and_port(ports.web)}/"
    file, others = open_project(args.sources)
    notes, picture, seed = Notes(), PreviewServer(), secrets.randbelow(10**9)
    editor = Editor(file, notes)
    names = [bring(editor.folder, path) for path in others]

    def begin() -> None:
        try:
            editor.catch_up()
            _add_new(names, editor, jobs)
        except UnstillError as error:
            notes.note(str(error))

    with (
        closing(Jobs(editor.folder)) as jobs,
        serving(editor, ports, Routes(editor, jobs, picture, notes, seed, token=bool(ports.token)).extend),
    ):
        Console().note(f"Editing {file} at {url}{f'?token=${TOKEN_VARIABLE}' if ports.token else ''}; Ctrl-C stops")
        if not (args.no_open or ports.token) and _has_desktop():  # a browser's command line would show a token
            in_thread(lambda: webbrowser.open(url))
        play_edited(editor, picture, seed, begin)


def _add_new(names: Sequence[str], editor: Editor, jobs: Jobs) -> None:
    """As jobs, so that they keep their order while clips are learned."""
    shown = {layer["values"].get("source") for layer in editor.state()["layers"]}

    def adding(name: str) -> Job:
        return Job(f"Adding {name}", None, "", lambda _: editor.add({"source": name}))

    for name in names:
        if name not in shown:
            jobs.add(scene_job(editor, name, {}) if AssetCache().kind(editor.folder / name) == "clip" else adding(name))


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a browser in the terminal."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
