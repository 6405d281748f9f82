"""Where control is taken, and with which token. Ports are claimed before any long work."""

import ipaddress
import os
import re
import socket
from dataclasses import dataclass, field

from unstill.app.system.installers import python_command
from unstill.app.system.log import TOKEN_VARIABLE
from unstill.models.errors import UnstillError

_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,200}")  # as it must fit a URL, a cookie and an OSC address
_MAKE_TOKEN = f'{python_command()} -c "import secrets; print(secrets.token_urlsafe())"'


@dataclass(frozen=True)
class Ports:
    web: socket.socket | None = None
    osc: socket.socket | None = None
    token: str | None = field(default=None, repr=False)

    @property
    def any(self) -> bool:
        return bool(self.web or self.osc)

    def close(self) -> None:
        for port in filter(None, (self.web, self.osc)):
            port.close()


def open_ports(host: str, web: int | None, osc: int | None, web_flag: str) -> Ports:
    if web is None and osc is None:
        return Ports()
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise UnstillError(
            f"--host {host}: this is not an IP address; give one of this machine's, or 0.0.0.0"
        ) from None
    token = os.environ.get(TOKEN_VARIABLE) or None
    if token is None and not address.is_loopback:
        remedy = f"set {TOKEN_VARIABLE} to what this prints: {_MAKE_TOKEN}"
        raise UnstillError(f"--host {host}: other machines could drive the show, so it needs a token; {remedy}")
    if token is not None and not _TOKEN.fullmatch(token):
        raise UnstillError(f"{TOKEN_VARIABLE} takes 16 to 200 letters, digits, - and _; make one with {_MAKE_TOKEN}")
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    listener = receiver = None
    try:
        flag = f"{web_flag} {web}"
        if web is not None:
            listener = socket.create_server((str(address), web), family=family)
        flag = f"--osc {osc}"
        if osc is not None:
            receiver = socket.socket(family, socket.SOCK_DGRAM)
            receiver.bind((str(address), osc))
    except OSError as error:
        Ports(listener, receiver).close()
        remedy = "stop what uses it, or choose another"
        raise UnstillError(f"{flag}: this port is taken or not allowed at {host}; {remedy}") from error
    return Ports(listener, receiver, token)


def host_and_port(listener: socket.socket) -> str:
    """As a URL on this machine has them."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
