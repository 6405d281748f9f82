"""Learning in a child process: beside live play, one busy Python thread would make nearly every frame late."""

import multiprocessing
import os
import tempfile
import threading
from multiprocessing.connection import Connection
from pathlib import Path

from unstill.app.kinds.scene.maker import LearnOptions, learn_clip
from unstill.app.media.model_files import SUFFIX, load_model, save_model
from unstill.app.system.children import spawn
from unstill.app.system.priority import lower_priority
from unstill.models.errors import UnstillError
from unstill.models.model import Model
from unstill.models.reporter import SILENT, Reporter


def learn_in_subprocess(clip: Path, options: LearnOptions, reporter: Reporter) -> Model:
    reporter.note(f"{clip}: learning, while the picture plays on")
    with tempfile.TemporaryDirectory(prefix="unstill-") as folder:
        path = Path(folder, f"learned{SUFFIX}")
        child, answer = spawn("learning", _learn, clip, options, path)
        try:
            with answer:
                error = answer.recv()
        except EOFError:
            error = f"{clip}: learning was cut short, perhaps for lack of memory; give a smaller learn_size"
        child.join()
        if error:
            raise UnstillError(error)
        return load_model(path, prefetch=False)


def _learn(clip: Path, options: LearnOptions, path: Path, answer: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    lower_priority()
    try:
        save_model(learn_clip(clip, options, SILENT), path)
        answer.send(None)
    except UnstillError as error:
        answer.send(str(error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
