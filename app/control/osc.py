"""OSC, as VJ tools and control surfaces send it."""

import asyncio
import re
import socket
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from pythonosc.osc_packet import OscPacket

from unstill.app.control.controller import GLIDE, Controller
from unstill.app.show.settings import AUDIO
from unstill.app.system.errors import explain
from unstill.app.web.guards import same_token
from unstill.app.web.requests import off_loop
from unstill.models.errors import UnstillError
from unstill.models.settings import Choice, Number, Numbers, Setting, Switch, resolve

_SETTING = re.compile(r"/(layer|audio)/([0-9]{1,3})/(\w+)(/fader|/centred|/centered)?")
_MOST_WAITING, _MOST_COMPLAINTS = 256, 50
_DETENT = 0.004
_PAUSE_SECONDS = 0.02  # between two rounds of changes, however fast they come


class Receiver(asyncio.DatagramProtocol):
    """Of the messages that wait for one address, only the newest counts."""

    def __init__(self, controller: Controller, token: str | None) -> None:
        self._controller, self._token, self._glide = controller, token, 0.0
        self._waiting: dict[str, tuple[Sequence[Any], float]] = {}
        self._arrived = asyncio.Event()
        self._complaints: set[str] = set()

    def datagram_received(self, data: bytes, _: object) -> None:
        try:
            messages = [timed.message for timed in OscPacket(data).messages]
        except Exception:  # the parser lets out several kinds
            return self._complain("a packet is not OSC")
        for message in messages:
            try:
                self._take(message.address, message.params)
            except UnstillError as error:
                self._complain(str(error))
        return None

    async def work(self, port: socket.socket) -> None:
        transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(lambda: self, sock=port)
        with closing(transport):
            await self._obey_all()

    async def _obey_all(self) -> None:
        while await self._arrived.wait():
            self._arrived.clear()
            waiting, self._waiting = self._waiting, {}
            for address, (arguments, glide) in waiting.items():
                await self._try(address, arguments, glide)
            await asyncio.sleep(_PAUSE_SECONDS)

    def _take(self, address: str, arguments: Sequence[Any]) -> None:
        if self._token is not None:
            first, slash, rest = address[1:].partition("/")
            if not same_token(first, self._token):
                raise UnstillError("a message lacks the token; begin each address with it, as in /TOKEN/layer/1/speed")
            address = slash + rest
        if address == "/glide":
            self._glide = GLIDE.checked(arguments[0] if arguments else None)
        elif len(self._waiting) < _MOST_WAITING:
            self._waiting.pop(address, None)  # so that the order is kept
            self._waiting[address] = arguments, self._glide
            self._arrived.set()

    async def _try(self, address: str, arguments: Sequence[Any], glide: float) -> None:
        try:
            await off_loop(lambda: self._obey(address, arguments, glide))
        except Exception as error:  # later messages are still taken
            self._complain(f"{ascii(address[:80])[1:-1]}: {explain(error)}")

    def _obey(self, address: str, arguments: Sequence[Any], glide: float) -> None:
        if address == "/scene" and 1 <= len(arguments) <= 2:
            return self._controller.switch(*arguments)
        if not (found := _SETTING.fullmatch(address)):
            raise UnstillError(
                "no such address; use /layer/N/NAME, /audio/N/NAME, either with /fader, /glide or /scene"
            )
        of, number, name, fader, controller = found[1], int(found[2]), found[3], found[4], self._controller
        settings = controller.layer(number).spec.settings if of == "layer" else AUDIO
        resolve(settings, {name: None}, f"{of} {number}")
        setting = next(setting for setting in settings if setting.name == name)
        if fader:
            arguments = [(_faded if fader == "/fader" else _centred)(setting, share) for share in arguments]
        change = controller.set if of == "layer" else controller.set_audio
        return change(number, {name: _value(setting, arguments)}, glide)

    def _complain(self, text: str) -> None:
        """Once each, since a fader repeats its error many times a second."""
        if text not in self._complaints and len(self._complaints) < _MOST_COMPLAINTS:
            self._complaints.add(text)
            self._controller.status.note(f"OSC: {text}")


def _faded(setting: Setting, share: object) -> object:
    """From 0 to 1, over all that the setting takes."""
    if not (isinstance(share, int | float) and 0 <= share <= 1 and isinstance(setting, Number | Choice | Switch)):
        raise UnstillError("a fader takes 0 to 1, and moves a number, a choice or a switch")
    if isinstance(setting, Choice):
        return setting.options[min(int(share * len(setting.options)), len(setting.options) - 1)]
    return setting.low + share * (setting.high - setting.low) if isinstance(setting, Number) else share


def _centred(setting: Setting, share: object) -> object:
    """With the default at the middle, and the finest steps near it. A MIDI fader's 63 and 64 are both the middle."""
    value = _faded(setting, share)
    if not (isinstance(setting, Number) and isinstance(share, int | float)):
        return value
    usual = setting.default if isinstance(setting.default, int | float) else 1.0
    usual, away = min(max(usual, setting.low), setting.high), max(0, abs(share - 0.5) - _DETENT) / (0.5 - _DETENT)
    if share < 0.5:
        return usual + (setting.low - usual) * away
    return usual * (setting.high / usual) ** away if usual > 0 else usual + (setting.high - usual) * away


def _value(setting: Setting, arguments: Sequence[Any]) -> object:
    """OSC's floats have 32 bits, so 0.1 arrives as 0.10000000149, and some tools send nothing else."""
    values = [float(f"{value:.7g}") if isinstance(value, float) else value for value in arguments]
    if not all(isinstance(value, int | float | str) for value in values):
        raise UnstillError("send numbers, text, true or false")
    if len(values) != 1 or isinstance(setting, Numbers):
        return values or None
    if isinstance(setting, Switch) and isinstance(values[0], int | float):
        return values[0] >= 0.5
    return int(values[0]) if isinstance(values[0], float) and values[0].is_integer() else values[0]
