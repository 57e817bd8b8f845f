"""The routes, and who may use them."""

import ipaddress
import json
import logging
import socket
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from isopeak.pictures.figures import CONFIG
from isopeak.runtime.extras import folder_of, require
from isopeak.runtime.memory import format_bytes
from isopeak.web.answers import QUESTIONS
from isopeak.web.workers import ServerLimits, Workers, failure

_THREADS = 32  # They only wait for workers.
_LONGEST_ADDRESS = 1 << 18  # Bytes. A sequence travels in it.
# The system's own table of types can be wrong, and a browser runs no script that is plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data: blob:; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    if host == "localhost":
        return True
    address = _address(host)
    return address is not None and address.is_loopback


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def refusal(request: Any, host: str) -> str:
    """Return why a request to the server on `host` is refused, or "" if it is the page's own."""
    host_header = request.headers.get("Host", "")
    if not _names_this_server(host_header, host):
        return "This server answers only to its own address."
    if not _comes_from_the_page(request, host_header):
        return "This server answers only its own page."
    return ""


def _names_this_server(host_header: str, host: str) -> bool:
    """Accept only known names, since another site can point one of its own at this machine."""
    if "@" in host_header:
        return False
    try:
        name = urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        name = ""
    if is_loopback(name) or name == host.lower():
        return True
    if is_loopback(host):
        return False
    return _address(name) is not None or name == socket.gethostname().lower()


def _comes_from_the_page(request: Any, host_header: str) -> bool:
    """Tell from what the browser says of a request's source. Any site may link to the page."""
    headers = request.headers
    is_a_link = request.path == "/" and headers.get("Sec-Fetch-Mode") == "navigate"
    is_same_site = headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
    is_same_origin = headers.get("Origin") in (None, f"http://{host_header}")
    return (is_a_link or is_same_site) and is_same_origin


def application(host: str, limits: ServerLimits) -> Any:
    """Return the Flask application, with its worker processes started."""
    flask = require("flask", "web", "isopeak serve")
    plotly = Path(folder_of("plotly", "web", "isopeak serve"), "package_data", "plotly.min.js")
    app = flask.Flask(__name__)
    workers = Workers(limits)
    app.config["MAX_CONTENT_LENGTH"] = limits.upload

    def reply(status: int, body: bytes) -> Any:
        return flask.Response(body, status, mimetype="application/json")

    def guard() -> Any:
        cause = refusal(flask.request, host)
        return reply(*failure(403, cause)) if cause else None

    def with_headers(response: Any) -> Any:
        response.headers.update(_HEADERS)
        suffix = ".html" if flask.request.path == "/" else PurePosixPath(flask.request.path).suffix
        if response.status_code == 200 and suffix in _TYPES:
            response.mimetype = _TYPES[suffix]
        return response

    def ask(question: str) -> Any:
        fields = flask.request.args.to_dict()
        return reply(*workers.answer(question, fields, flask.request.get_data()))

    too_large = f"An upload has at most {format_bytes(limits.upload)}. Use the isopeak command."
    settings = json.dumps({"plotly": CONFIG, "upload": limits.upload, "tooLarge": too_large})
    script = f"export default {settings};"
    app.before_request(guard)
    app.after_request(with_headers)
    app.register_error_handler(413, lambda _: reply(*failure(413, too_large)))
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))
    app.add_url_rule("/plotly.js", "plotly", lambda: flask.send_file(plotly))
    app.add_url_rule("/settings.js", "settings", lambda: script)
    app.add_url_rule("/alive", "alive", lambda: ("", 200))
    app.add_url_rule(
        f"/<any({', '.join(QUESTIONS)}):question>", "ask", ask, methods=["GET", "POST"]
    )
    return app


def listening(host: str, port: int, limits: ServerLimits) -> Any:
    """Return a server, ready to `run`. Its buffers stay in memory: no upload reaches the disk."""
    waitress = require("waitress", "web", "isopeak serve")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family)
    largest_body = 2 * limits.upload  # Up to here the application explains its limit.
    return waitress.create_server(
        application(host, limits),
        sockets=[listener],
        threads=_THREADS,
        max_request_header_size=_LONGEST_ADDRESS,
        max_request_body_size=largest_body,
        inbuf_overflow=largest_body + 1,
        outbuf_overflow=limits.memory,
    )
