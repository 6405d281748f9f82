"""Adding, removing, moving and replacing a scene's layers, its audio, and a playlist's turns."""

from collections.abc import Sequence
from dataclasses import replace

from unstill.app.control.controller import with_id, without_line
from unstill.app.media.types import media_type
from unstill.app.show import settings as declared
from unstill.app.show.layers import OpenLayer, open_layer
from unstill.app.show.tables import Table
from unstill.app.studio.arrangement import rearranged, with_new_layer
from unstill.app.studio.document import new_block
from unstill.app.studio.editor import Editor
from unstill.app.studio.page_state import TURN
from unstill.app.studio.scene_file import SceneFile
from unstill.app.system.paths import find_file
from unstill.app.web.errors import GoneError
from unstill.models.errors import UnstillError
from unstill.models.settings import Values, resolve


def add_layer(editor: Editor, values: Values, file: SceneFile) -> None:
    """A first place is chosen for it, unless `values` give one."""
    values = editor.found(_given(values), declared.every_layer_setting())
    layer = _opened(editor, values)  # which stays open while this refers to it
    with editor.editing(file) as document:
        check_takes_layers(file)
        block = new_block("layer", values)
        added = with_new_layer(document, editor.layers_of(file), block, layer, editor.output_of(file))
        editor.commit(added, file, must_open=block.id)


def check_takes_layers(file: SceneFile) -> None:
    if file.document.is_playlist:
        raise UnstillError("a playlist has scenes, not layers; switch to a scene, and add this there")


def add_audio(editor: Editor, values: Values) -> None:
    block = new_block("audio", editor.found_audio(_given(values)))
    with editor.editing() as document:
        editor.commit(document.added(block), must_open=block.id)


def set_turn(editor: Editor, id_: str | None, values: Values) -> None:
    """Of a playlist. With no id, it is added."""
    resolve(TURN, _given(values), "a playlist's scene")
    values = editor.found(values, TURN)
    with editor.editing() as document:
        if not document.is_playlist:
            raise UnstillError("this is a scene, not a playlist; make a new playlist")
        if id_ is None:
            editor.commit(document.added(block := new_block("scene", values)), must_open=block.id)
        else:
            editor.commit(document.with_values(id_, values), must_open=id_ if "source" in values else None)


def remove(editor: Editor, id_: str) -> None:
    with editor.editing() as document:
        block = document.block(id_)
        if block.values.get("locked") and id_ not in editor.flags:
            raise UnstillError("this layer is locked; unlock it first")
        if document.array("scene") == [block]:
            raise UnstillError("a playlist needs a scene; add another first, or delete the playlist")
        rest = document.removed(id_)
        editor.commit(rearranged(rest, editor.layers_of(editor.file)) if block.array == "layer" else rest)


def move(editor: Editor, id_: str, to: str) -> None:
    """To the place of another."""
    with editor.editing() as document:
        alike, other = document.array(document.block(id_).array), document.block(to)
        if other not in alike:
            raise GoneError
        moved = document.moved(id_, alike.index(other))
        editor.commit(rearranged(moved, editor.layers_of(editor.file)) if other.array == "layer" else moved)


def revise(editor: Editor, file: SceneFile, id_: str, changes: Values, *, relinks: bool = False) -> Sequence[str]:
    """Give a layer another source, or a model that was learned anew. Returns the settings that no longer fit, and go.

    What `relinks` is the same source by another name.
    """
    with editor.editing(file) as document:
        before, given = with_id(editor.layers_of(file), id_), document.block(id_).values
        values = _given({**given, **changes})
    is_clip = media_type(find_file(values["source"], editor.folder)) == "clip"
    content = ["source", *(setting.name for setting in declared.CLIP if is_clip)]
    after = _opened(editor, {name: values[name] for name in content if name in values})
    names = {setting.name for setting in after.spec.settings}
    stale = () if relinks or after.kind is None or after.model is before.model else after.kind.of_one_model
    lost = [name for name in values if name not in names or name in stale]
    with editor.editing(file) as document:
        editor.commit(document.with_values(id_, {**changes, **dict.fromkeys(lost)}), file, must_open=id_)
    return [name for name in lost if name in given]


def _opened(editor: Editor, values: Values) -> OpenLayer:
    table = replace(Table({}, editor.file.path), values=values)
    with without_line(table):
        return open_layer(table, {}, editor.watched.loader(), bottom=False)


def _given(values: Values) -> Values:
    return {name: value for name, value in values.items() if value is not None}
