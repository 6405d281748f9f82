"""What every request must pass, and what every answer carries."""

import hmac
import re
import socket
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from unstill.app.control.confinement import OutsideError
from unstill.app.control.controller import NoSuchError, NotYetError
from unstill.app.web.ports import TOKEN_VARIABLE, host_and_port
from unstill.models.errors import UnstillError

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "frame-ancestors 'self'; base-uri 'none'; form-action 'none'"
    ),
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


def guarded(listener: socket.socket, token: str | None) -> web.Application:
    app = web.Application(middlewares=[_gate(listener, token), _errors], client_max_size=2**16, handler_args=_READING)
    app.on_response_prepare.append(_add_headers)
    return app


def refusal(status: int, message: str) -> web.Response:
    return web.json_response({"error": message}, status=status)


def same_token(given: str, token: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), token.encode())


def _gate(listener: socket.socket, token: str | None) -> Middleware:
    own, port = host_and_port(listener), listener.getsockname()[1]
    hosts = [host.removesuffix(":80") for host in (own, f"localhost:{port}")]
    cookie = f"unstill-{port}"

    @web.middleware
    async def gate(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Host stops a site that points its own name at this machine. With a token any name will do: the site lacks it.
        if (token is None and request.headers.get("Host") not in hosts) or _from_another_site(request):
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


def _from_another_site(request: web.Request) -> bool:
    headers = request.headers
    if headers.getall("Origin", None) not in (None, *([f"{scheme}://{request.host}"] for scheme in ("http", "https"))):
        return True
    # A picture or a frame that another site embeds is asked for with no Origin. A link may be followed.
    followed = headers.get("Sec-Fetch-Dest") == "document" and request.path.endswith("/")
    return headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not followed


@web.middleware
async def _errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except UnstillError as error:
        return refusal(_STATUSES.get(type(error), HTTPStatus.BAD_REQUEST), str(error))
    except web.HTTPClientError as error:
        return refusal(error.status, error.reason.lower())
    except Exception as error:  # whatever the error, the picture goes on. Its message may quote an address
        return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, f"the request failed ({type(error).__name__})")


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
