"""What every request must pass, and what every answer carries."""

import hmac
import re
import socket
from collections.abc import Container
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from unstill.app.system.errors import explain
from unstill.app.system.log import TOKEN_VARIABLE, log
from unstill.app.web.errors import NoSuchError, NotYetError, OutsideError
from unstill.app.web.ports import host_and_port
from unstill.models.errors import UnstillError

_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; media-src blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_LOOPBACK_PAGES = " http://127.0.0.1:* http://localhost:*"
_HEADERS = {
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_READING = {"auto_decompress": False}  # so that a body is as long as its header says
_STATUSES = {
    OutsideError: HTTPStatus.FORBIDDEN,
    NoSuchError: HTTPStatus.NOT_FOUND,
    NotYetError: HTTPStatus.SERVICE_UNAVAILABLE,
}


def guarded(listener: socket.socket, token: str | None, *, embeddable: bool = False) -> web.Application:
    """An `embeddable` page may be shown in a frame by any page that this machine serves."""
    policy = {"Content-Security-Policy": _POLICY + _LOOPBACK_PAGES * embeddable}

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS | policy)
        response.headers.setdefault("Cache-Control", "no-store")
        log.debug("%s %r: %d", request.method, request.path, response.status)

    middlewares = [_gate(listener, token, ("document", "iframe") if embeddable else ("document",)), _errors]
    app = web.Application(middlewares=middlewares, client_max_size=2**16, handler_args=_READING)
    app.on_response_prepare.append(add_headers)
    return app


def refusal(status: int, message: str) -> web.Response:
    return web.json_response({"error": message}, status=status)


def same_token(given: str, token: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), token.encode())


def _gate(listener: socket.socket, token: str | None, open_to: Container[str]) -> Middleware:
    own, port = host_and_port(listener), listener.getsockname()[1]
    hosts = [host.removesuffix(":80") for host in (own, f"localhost:{port}")]
    cookie = f"unstill-{port}"

    @web.middleware
    async def gate(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Host stops a site that points its own name at this machine. With a token any name will do: the site lacks it.
        if (token is None and request.headers.get("Host") not in hosts) or _from_another_site(request, open_to):
            return refusal(HTTPStatus.FORBIDDEN, f"this request comes from another site; open http://{own}/ itself")
        if token is None:
            return await handler(request)
        bearer = re.sub("(?i)^bearer +", "", request.headers.get("Authorization", ""))
        in_url = same_token(request.query.get("token", ""), token)
        if not (in_url or same_token(bearer, token) or same_token(request.cookies.get(cookie, ""), token)):
            return refusal(HTTPStatus.UNAUTHORIZED, f"this needs the token; add ?token= and then {TOKEN_VARIABLE}")
        response = await handler(request)
        if in_url and not response.prepared:
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response

    return gate


def _from_another_site(request: web.Request, open_to: Container[str]) -> bool:
    headers = request.headers
    if headers.getall("Origin", None) not in (None, *([f"{scheme}://{request.host}"] for scheme in ("http", "https"))):
        return True
    # An image or a frame that another site embeds is asked for with no Origin. A link may be followed.
    followed = headers.get("Sec-Fetch-Dest") in open_to and request.path.endswith("/")
    return headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not followed


@web.middleware
async def _errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except UnstillError as error:
        statuses = (status for type_, status in _STATUSES.items() if isinstance(error, type_))
        return refusal(next(statuses, HTTPStatus.BAD_REQUEST), str(error))
    except web.HTTPClientError as error:
        return refusal(error.status, error.reason.lower())
    except ConnectionError:  # the client has gone
        return refusal(HTTPStatus.BAD_REQUEST, "the request was cut short")
    except Exception as error:  # whatever the error, the show goes on
        return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, explain(error))
