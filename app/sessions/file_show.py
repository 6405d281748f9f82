"""Opening a show for a file: what an export and a bake both check before any long work."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

from unstill.app.media.folders import with_contents
from unstill.app.sessions.options import BakeOptions, ExportOptions
from unstill.app.sessions.segments.spec import ExportSpec, Follows
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import Show, Stacked, check_sources, files_named, open_show
from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target, stamp
from unstill.app.system.installers import extra_command
from unstill.models.errors import UnstillError
from unstill.models.reporter import Reporter
from unstill.models.settings import Values


@dataclass(frozen=True)
class FileShow:
    sources: tuple[Stacked, ...]
    overrides: Values
    show: Show
    path: Path
    reporter: Reporter

    @property
    def what(self) -> tuple[tuple[Stacked, ...], Values, tuple[int, ...]]:
        """As another process is told."""
        return self.sources, self.overrides, tuple(self.show.scenes)

    @property
    def follows(self) -> Follows:
        """What its pictures depend on, beyond those."""
        findings = self.show.findings
        return Follows(self.show.assets.audio if findings.listens else (), findings.is_dated)

    def fingerprint(self, spec: ExportSpec) -> str:
        heard = self.show.audio.files() if self.show.findings.listens else ()
        return spec.fingerprint({**{path: stamp(path) for path in heard}, **self.show.findings.stamps})

    @property
    def round(self) -> Fraction | None:
        """Of a playlist, in seconds."""
        return self.show.schedule.period if self.show.schedule else None


def opened_for_file(
    sources: Sequence[Stacked],
    overrides: Values,
    options: BakeOptions | ExportOptions,
    path: Path,
    replace: Replace,
    reporter: Reporter,
    opened: ExitStack,
    *,
    claims: bool,
    baking: bool,
) -> FileShow:
    """What it opens and claims is let go with `opened`."""
    if options.cluster and find_spec("distributed") is None:
        raise UnstillError(f"--cluster needs Dask; install it with `{extra_command('cluster')}`")
    if options.cluster and options.hardware:
        raise UnstillError("--cluster: different machines' hardware encoders can't be joined; leave out --hardware")
    if claims:
        opened.enter_context(claiming(path))
        check_target(path, replace=replace, inputs=with_contents(files_named(sources)))
    check_sources(sources)
    continues = isinstance(options, ExportOptions) and options.continues
    assets = opened.enter_context(
        closing(AssetCache(reporter, as_shot=options.as_shot, continues=continues, baking=baking, audio=options.audio))
    )
    show = open_show(sources, overrides, assets)
    if claims:
        check_target(path, replace=True, inputs=show.inputs())
    return FileShow(tuple(sources), overrides, show, path, reporter)
