"""Live play with its controller, which is served if a port is asked for."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from unstill.app.control.controller import Controller
from unstill.app.control.options import PlayOptions
from unstill.app.engine.loop import Controls
from unstill.app.sessions.live import LiveSession
from unstill.app.sessions.status import Status
from unstill.app.show.show import Stacked
from unstill.app.system.files import Replace
from unstill.app.web.ports import open_ports
from unstill.models.settings import Values

if TYPE_CHECKING:
    from unstill.app.engine.stage import Stage


def play_show(
    sources: Sequence[Stacked],
    overrides: Values,
    options: PlayOptions,
    replace: Replace,
    status: Status,
    controls: Controls | None = None,
    ready: Callable[[Controller, int], None] = lambda *_: None,
) -> None:
    """Until it ends. `ready` is given the controller and the seed as the first frame is due."""
    with ExitStack() as opened:
        ports = opened.enter_context(closing(open_ports(options.host, options.control, options.osc, "--control")))
        session = LiveSession(sources, overrides, options, replace, status, opened, controlled=ports.any)
        controller = Controller(session.folder, status)
        if ports.any:
            from unstill.app.control.services import serving  # kept off the way to the first frame of other runs

            opened.enter_context(serving(controller, ports))

        def take(stage: "Stage | None") -> None:
            if stage is None:
                controller.copying = True
            else:
                controller.stage = stage
            ready(controller, session.seed)

        session.play(controls or Controls(), take)
