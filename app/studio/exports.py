"""The jobs that make something to take away: the scene as it was when it was asked for, or one model's own files."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from unstill.app.control.descriptions import declaration
from unstill.app.kinds.descriptor import Download
from unstill.app.kinds.models import load_model
from unstill.app.kinds.registry import kinds
from unstill.app.outputs.site.budget import PAGE_SECONDS
from unstill.app.sessions.baking.bakeable import why_unbakeable
from unstill.app.sessions.export import export_show
from unstill.app.sessions.options import BAKE_SECONDS, ExportOptions
from unstill.app.show.curves import specs_of
from unstill.app.show.show import Show
from unstill.app.studio import library
from unstill.app.studio.document import Document
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Job
from unstill.app.studio.project import EXPORTS
from unstill.app.system.files import naming_write_errors
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.reporter import Reporter
from unstill.models.settings import Choice, Json, Setting, Values, Whole, resolve

_OPTIONS = {setting.name: setting for setting in ExportOptions.declared()}
_DURATION = replace(_OPTIONS["duration"], help="in seconds, or as 1:30 or 1h")


class ExportForm(NamedTuple):
    title: str
    hint: str
    suffix: str  # unless it has a `format`
    options: Sequence[Setting] = ()
    has_audio: bool = False


FORMS = {
    "video": ExportForm(
        "Video",
        "For editing or posting",
        "mp4",
        (
            Choice("format", "mp4", "WebM and MOV keep transparency", ("mp4", "webm", "mov")),
            replace(_DURATION, default="20"),
            _OPTIONS["loop"],
        ),
        has_audio=True,
    ),
    "baked": ExportForm(
        "Long video",
        "Hours, made in minutes",
        "mp4",
        (
            replace(_DURATION, default="1h"),
            replace(
                _OPTIONS["bake"],
                default=f"{BAKE_SECONDS // 60}m",
                help="how much is drawn; the rest is those pieces in ever new orders",
            ),
        ),
        has_audio=True,
    ),
    "gif": ExportForm(
        "GIF",
        "Small, for a chat or an email",
        "gif",
        (
            Whole("width", 400, "in pixels; half the width makes about a quarter of the bytes", 16, 1920),
            replace(_OPTIONS["fps"], default="10", help="frames a second"),
            replace(_DURATION, default="3"),
            replace(_OPTIONS["loop"], default=True),
        ),
    ),
    "page": ExportForm(
        "Web page",
        "A ZIP that plays for ever on a site",
        "zip",
        (replace(_OPTIONS["bake"], help=f"how much is drawn (default: {PAGE_SECONDS} s, or a whole playlist)"),),
    ),
    "image": ExportForm("Image", "One frame, as a PNG", "png"),
}


def offered() -> Json:
    """The forms of a scene, and by its kind what a model can be saved as."""

    def described(form: ExportForm | Download) -> Json:
        return {"title": form.title, "hint": form.hint, "options": [*map(declaration, form.options)]}

    forms = [{"form": name, "audio": form.has_audio, **described(form)} for name, form in FORMS.items()]
    return {"forms": forms, "downloads": {name: described(k.download) for name, k in kinds().items() if k.download}}


def export_job(editor: Editor, name: str, values: Values, seed: int) -> Job:
    form = FORMS[str(Choice("form", None, "", tuple(FORMS)).checked(name))]
    given = {one.name: one.default for one in form.options} | {k: v for k, v in values.items() if v is not None}
    resolve(form.options, given, "this export")
    with editor.editing() as document:
        if not (document.array("layer") or document.is_playlist):
            raise UnstillError("the scene is empty; add a layer first")
        for flag in editor.flags.values():
            raise UnstillError(f"{flag.partition(';')[0]}; relink or remove what is flagged first")
        if "bake" in given:
            _check_bakeable(editor.reopen())
        own, documents = editor.file.path.name, _snapshot(editor, document)
        format_ = editor.stage.show.turned(editor.stage.show.output_format())
    target = f"{Path(own).stem.lstrip('.')}.{given.pop('format', form.suffix)}"
    size = {"size": _size_at(given.pop("width"), format_)} if "width" in given else {}
    options = ExportOptions.of({**given, **size, "seed": seed})

    def do(job: Job) -> None:
        scene, made = _write_copies(documents, job.scratch)[own], job.scratch / f"export{Path(target).suffix}"
        job.in_child("export", _export, scene, options, made, Path(target).stem)
        job.downloads = [Path(editor.project.keep(made, f"{EXPORTS}/{target}")).name]

    files = [path for one in documents.values() for path in library.files_in(one, editor.folder)]
    return Job(f"Exporting {target}", do, files)


def download_job(editor: Editor, id_: str, values: Values) -> Job:
    layer = editor.layer(id_)
    if layer.kind is None or (download := layer.kind.download) is None:
        raise UnstillError("this layer has no files of its own; export the scene")
    checked, model = resolve(download.options, values, "this download"), layer.values["source"]

    def do(job: Job) -> None:
        (folder := job.scratch / "files").mkdir()
        job.in_child("export", _write_download, download, model, checked, folder)
        made = sorted(folder.iterdir(), key=lambda path: (len(path.name), path.name))
        job.downloads = [Path(editor.project.keep(path, f"{EXPORTS}/{path.name}")).name for path in made]

    return Job(f"Saving {model.stem}", do, [model])


def _check_bakeable(show: Show) -> None:
    for layer in () if show.schedule else show.scenes[0]():
        for name, curve in layer.curves.items():
            if any(spec.form == "keys" and spec.period is None for spec in specs_of(curve)):
                cause = f"the keyframes of `{name}` never repeat, so they can't be baked"
                raise UnstillError(f"{cause}; give them a period, or export a plain video")
    if why := why_unbakeable(show):
        raise UnstillError(f"{why.partition(';')[0]}; take it out, or export a plain video")


def _snapshot(editor: Editor, document: Document) -> dict[str, Document]:
    """By name: the file, and any of the project's that it plays in turn."""
    documents = {editor.file.path.name: document}
    for name in (str(block.values.get("source")) for block in document.array("scene")):
        with suppress(UnstillError):
            documents[name] = editor.project.file(name).read()
    return documents


def _write_copies(documents: Mapping[str, Document], scratch: Path) -> dict[str, Path]:
    """Hidden, beside the files themselves, so that the names in them lead to the same places."""
    paths = {name: scratch.with_name(f"{scratch.stem}-{Path(name).name}") for name in documents}
    for name, document in documents.items():
        for block in document.array("scene"):
            if path := paths.get(str(block.values.get("source"))):
                document = document.with_values(block.id, {"source": path.name})
        with naming_write_errors(scratch.parent):
            paths[name].write_text(document.text, "utf-8")
    return paths


def _size_at(width: int, format_: Format) -> str:
    width = min(width, format_.layout.width)
    return f"{width}x{max(2, round(width / format_.aspect))}"


def _export(scene: Path, options: ExportOptions, path: Path, title: str, reporter: Reporter) -> None:
    if path.suffix != ".zip":
        export_show([scene], {}, options, path, True, reporter)
        return
    site = path.with_suffix("")
    page = export_show([scene], {}, options, site / f"{title}.html", True, reporter)
    with naming_write_errors(path):
        page.rename(site / "index.html")
        shutil.make_archive(str(site), "zip", site)


def _write_download(download: Download, model: Path, values: Values, folder: Path, _: Reporter) -> None:
    for end, data in download.write(load_model(model, prefetch=False), values).items():
        with naming_write_errors(path := folder / f"{model.stem}{end}"):
            path.write_bytes(data)
