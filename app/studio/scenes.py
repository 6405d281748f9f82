"""Making, renaming and deleting a project's scenes and playlists."""

from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from unstill.app.show.tables import read_tables
from unstill.app.studio.document import Block, Document, new_block
from unstill.app.studio.editor import Editor
from unstill.app.studio.project import Project, safe_name
from unstill.app.studio.scene_file import SceneFile
from unstill.app.system.files import naming_write_errors, stamp, writing
from unstill.app.system.paths import find_file, portable_name
from unstill.models.errors import UnstillError
from unstill.models.settings import Json

_TURN_SECONDS = 60


def listed(project: Project) -> list[Json]:
    """It waits for no edit."""
    paths = [project.folder / name for name in _usable(project)]
    forms = {path.name: _form(path, stamp(path)) for path in paths}
    return [{"name": name, "playlist": form == "playlist"} for name, form in forms.items() if form]


@lru_cache(256)
def _form(path: Path, _: Hashable) -> str | None:
    """None for another program's TOML."""
    with suppress(UnstillError):
        top, arrays = read_tables(path)
        if not any(arrays.values()) and any(isinstance(value, dict) for value in top.values.values()):
            return None
        return "playlist" if arrays["scene"] else "scene"
    return "scene"


def new_scene(editor: Editor, title: str, *, playlist: bool = False) -> str:
    """Of the present one's size. A playlist begins with every scene that shows something."""
    with editor.watched.lock:
        show = editor.stage.show
        format_ = show.turned(show.output_format())
        shape = {"size": f"{format_.layout.width}x{format_.layout.height}", "fps": _plain(str(format_.rate))}
        document = Document("").with_top({**shape, **editor.file.document.top})
        for name in _usable(editor.project) if playlist else ():
            if _read(editor.project.file(name)).array("layer"):
                document = document.added(new_block("scene", {"source": name, "duration": _TURN_SECONDS}))
        if playlist and not document.is_playlist:
            raise UnstillError("a playlist shows scenes in turn, and every scene is empty; add a layer to one first")
        return _write(_free_path(editor.project, title), document)


def duplicate(editor: Editor, name: str, title: str) -> str:
    with editor.watched.lock:
        return _write(_free_path(editor.project, title), editor.project.file(name).read())


def rename(editor: Editor, name: str, title: str) -> str:
    """In every playlist too."""
    with editor.watched.lock:
        file = editor.project.file(name)
        path, old = _free_path(editor.project, title, file), file.path

        def renamed(document: Document) -> Document:
            for block in _turns_showing(document, old):
                document = document.with_values(block.id, {"source": path.name})
            return document

        with naming_write_errors(path):
            file.path = old.rename(path)
        for other in map(editor.project.file, _usable(editor.project)):
            with suppress(UnstillError):  # one that has an error is not written over
                other.save(renamed(other.read()))
            other.history.rewrite(renamed)
        editor.project.journal.write("scene", editor.file.path.name)
        with suppress(UnstillError):  # which the page shows
            editor.catch_up()
        return path.name


def delete(editor: Editor, name: str) -> None:
    """From every playlist too. If it is playing, another takes its place."""
    project = editor.project
    with editor.watched.lock:
        file = project.file(name)
        turns = {one: _turns_showing(_read(one), file.path) for one in map(project.file, _usable(project))}
        turns = {playlist: blocks for playlist, blocks in turns.items() if blocks}
        for playlist, blocks in turns.items():
            if len(blocks) == len(playlist.document.array("scene")):
                raise UnstillError(f"the playlist {playlist.path.stem} shows nothing else; delete that first")
        if file is editor.file:
            if editor.streams.holds_format:
                raise UnstillError("it is on air; switch to another scene first")
            others = [one["name"] for one in listed(project) if project.file(one["name"]) not in (file, *turns)]
            if not others:
                raise UnstillError("a project needs a scene; make another first")
            editor.switch(others[0])
        for playlist, blocks in turns.items():
            document = playlist.document
            for block in blocks:
                document = document.removed(block.id)
            editor.commit(document, playlist)
        with naming_write_errors(file.path):
            file.path.unlink(missing_ok=True)
        project.forget(file)


def _usable(project: Project) -> list[str]:
    """A link may lead out of the project."""
    return [name for name in project.names() if (project.folder / name).resolve().is_relative_to(project.folder)]


def _read(file: SceneFile) -> Document:
    """Empty while it has an error, so that it is not written over."""
    with suppress(UnstillError):
        return file.read()
    return Document("")


def _turns_showing(playlist: Document, scene: Path) -> list[Block]:
    def shows(block: Block) -> bool:
        with suppress(UnstillError):
            return portable_name(find_file(str(block.values.get("source")), scene.parent)) == portable_name(scene)
        return False

    return [*filter(shows, playlist.array("scene"))]


def _free_path(project: Project, title: str, own: SceneFile | None = None) -> Path:
    if not title.replace(".", " ").strip():
        raise UnstillError("it needs a name; type one")
    name = safe_name(f"{title.strip()}.toml")
    if name.casefold() in (other.casefold() for other in project.names() if own is None or other != own.path.name):
        raise UnstillError(f"there is a scene called {Path(name).stem} already; choose another name")
    return project.folder / name


def _write(path: Path, document: Document) -> str:
    with writing(path) as file:
        file.write(document.text.encode())
    return path.name


def _plain(rate: str) -> int | str:
    return int(rate) if rate.isdecimal() else rate
