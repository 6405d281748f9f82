"""The log. Secrets are taken out of each record before any handler sees it, a calling program's own included."""

import logging
import os
import re
import traceback
from urllib.parse import unquote

TOKEN_VARIABLE = "UNSTILL_TOKEN"
FORMAT = "%(asctime)s %(levelname)s %(threadName)s %(module)s: %(message)s"

_HIDDEN = "[redacted]"
_URL = re.compile(r"(?i)\b([a-z][a-z0-9+]+://)(?:\S*@)?([\w.:\[\]-]*)([/?#]\S*)?")
_CREDENTIAL = re.compile(r"(?i)\b(token=|passphrase=|streamid=|bearer )[^\s&'\"]+")
_OWN_PATHS = ("", "/", "/api/state")  # which notes name
_SHORTEST_SECRET = 6  # hiding every "live" or "1" would leave no log to read
_secrets: set[str] = set()


def keep_secret(url: str) -> None:
    """Hide the parts of an address that may be its password or key, even where they turn up without it."""
    user, _, place = url.partition("://")[2].rpartition("@")
    parts = [*user.split(":"), *re.split("[/?&=#]", place)[1:]]
    _secrets.update(form for part in parts for form in (part, unquote(part)) if len(form) >= _SHORTEST_SECRET)


def public_url(url: str) -> str:
    """Its user, path and query may each hold a secret."""
    scheme, _, rest = url.partition("://")
    host = rest.rpartition("@")[2].partition("/")[0].partition("?")[0]
    return f"{scheme}://{host}" if rest else "URL"


def redacted(text: str) -> str:
    """Of a URL, only the scheme and host are left."""
    for secret in sorted(filter(None, {*_secrets, os.environ.get(TOKEN_VARIABLE, "")}), key=len, reverse=True):
        text = text.replace(secret, _HIDDEN)
    return _CREDENTIAL.sub(rf"\1{_HIDDEN}", _URL.sub(_bare, text))


def _bare(url: re.Match[str]) -> str:
    rest = url[3] or ""
    return url[1] + url[2] + (rest if rest in _OWN_PATHS else f"/{_HIDDEN}")


def show_log() -> None:
    """On standard error, for `--verbose`."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(FORMAT))
    log.addHandler(handler)
    log.setLevel(logging.DEBUG)


def _redact(record: logging.LogRecord) -> bool:
    text = record.getMessage()
    if record.exc_info:
        text += "\n" + "".join(traceback.format_exception(*record.exc_info)).rstrip()
    record.msg, record.args, record.exc_info = redacted(text), None, None
    return True


log = logging.getLogger("unstill")
log.addFilter(_redact)
log.addHandler(logging.NullHandler())
