"""Learning in a child process: beside live play, one busy Python thread would make nearly every frame late."""

import multiprocessing
import os
import tempfile
import threading
from multiprocessing.connection import Connection
from pathlib import Path

from unstill.app.kinds.scene.maker import Lesson, learn_clip
from unstill.app.media.model_files import SUFFIX, load_model, save_model
from unstill.app.system.children import spawn
from unstill.app.system.priority import give_way
from unstill.models.errors import UnstillError
from unstill.models.model import Model
from unstill.models.reporter import SILENT, Reporter


def learn_apart(clip: Path, lesson: Lesson, reporter: Reporter) -> Model:
    reporter.note(f"{clip}: learning, while the picture plays on")
    with tempfile.TemporaryDirectory(prefix="unstill-") as folder:
        path = Path(folder, f"learned{SUFFIX}")
        child, answer = spawn("learning", _learn, clip, lesson, path)
        try:
            with answer:
                fault = answer.recv()
        except EOFError:
            fault = f"{clip}: learning was cut short, perhaps for lack of memory; give a smaller learn_size"
        child.join()
        if fault:
            raise UnstillError(fault)
        return load_model(path, prefetch=False)


def _learn(clip: Path, lesson: Lesson, path: Path, answer: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    give_way()
    try:
        save_model(learn_clip(clip, lesson, SILENT), path)
        answer.send(None)
    except UnstillError as error:
        answer.send(str(error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
