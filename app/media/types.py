"""What a source is. These words are also in `info` and in the control interface."""

from unstill.app.media.image.signatures import is_image
from unstill.app.media.model_files import is_model
from unstill.models.settings import InMemory, Media


def media_type(path: Media) -> str:
    """One of "scene file", "model", "picture" and "clip". What is none of the others is taken for a clip."""
    if isinstance(path, InMemory):
        return path.media_type
    if path.suffix.lower() == ".toml":
        return "scene file"
    return "model" if is_model(path) else "picture" if is_image(path) else "clip"
