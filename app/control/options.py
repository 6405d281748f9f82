"""Where live control is taken, in `play` and in the studio."""

from dataclasses import dataclass

from unstill.app.sessions.options import LiveOptions
from unstill.models.options import Options, option
from unstill.models.settings import Flag, Switch, Text, Whole

PROJECT = "unstill-project"
_MAX_PORT = 2**16 - 1
_PORT = Flag("PORT", "live control")


@dataclass(frozen=True)
class ListenOptions(Options):
    osc: int | None = option(Whole("osc", None, "take OSC messages at this UDP port", 1, _MAX_PORT, flag=_PORT))
    host: str = option(
        Text(
            "host",
            "127.0.0.1",
            "where to listen; any but loopback needs a token in UNSTILL_TOKEN",
            "an address",
            flag=Flag("ADDRESS", _PORT.group),
        )
    )


@dataclass(frozen=True)
class PlayOptions(ListenOptions, LiveOptions):
    control: int | None = option(
        Whole("control", None, "take HTTP and WebSocket requests here", 1, _MAX_PORT, flag=_PORT)
    )


@dataclass(frozen=True)
class StudioOptions(ListenOptions):
    port: int = option(Whole("port", 8643, "of the page", 1, _MAX_PORT))
    no_open: bool = option(Switch("no_open", False, "print the page's address, but start no browser"))
