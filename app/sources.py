"""From a SOURCE on the command line to a model."""

from pathlib import Path

from unstill.app.model_files import is_model, load_model
from unstill.models.errors import UnstillError
from unstill.models.model import Model
from unstill.models.reporter import Reporter


def open_source(path: Path, reporter: Reporter, *, as_shot: bool = False, to_be_continued: bool = False) -> Model:
    if is_model(path):
        if to_be_continued:
            raise UnstillError(f"{path}: --continue joins on to a clip's last frame; give the clip, not its model")
        return load_model(path)
    # Imported here, to keep them off a saved model's way to its first frame.
    from unstill.app.cache import learned
    from unstill.app.learning import Lesson

    model = learned(path, Lesson(as_shot=as_shot, to_be_continued=to_be_continued), reporter)
    advise(path, model, reporter)
    return model


def advise(clip: Path, model: Model, reporter: Reporter) -> None:
    if advice := model.facts().get("advice"):
        reporter.note(f"{clip}: {advice}")
