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
from isopeak.web.workers import Limits, Workers, failure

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
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def refusal(request: Any, host: str) -> str:
    """Why this request is not the page's own, if it is not.

    Another site can point a name of its own at this machine, so only known names are served.
    """
    called = request.headers.get("Host", "")
    try:
        name = urlsplit(f"//{called}").hostname or ""
    except ValueError:
        name = ""
    is_known = is_loopback(name) or name == host.lower()
    if not is_known and not is_loopback(host):
        is_known = bool(_address(name)) or name == socket.gethostname().lower()
    if not is_known or "@" in called:
        return "This server answers only to its own address."
    is_a_link = request.path == "/" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    site = "none" if is_a_link else request.headers.get("Sec-Fetch-Site", "none")
    if site not in ("none", "same-origin") or request.headers.get("Origin") not in (
        None,
        f"http://{called}",
    ):
        return "This server answers only its own page."
    return ""


def application(host: str, limits: Limits) -> Any:
    flask = require("flask", "web", "isopeak serve")
    plotly = Path(folder_of("plotly", "web", "isopeak serve"), "package_data", "plotly.min.js")
    app, workers = flask.Flask(__name__), Workers(limits)
    app.config["MAX_CONTENT_LENGTH"] = limits.upload

    def reply(status: int, body: bytes) -> Any:
        return flask.Response(body, status, mimetype="application/json")

    def guard() -> Any:
        return reply(*failure(403, cause)) if (cause := refusal(flask.request, host)) else None

    def with_headers(response: Any) -> Any:
        response.headers.update(_HEADERS)
        suffix = ".html" if flask.request.path == "/" else PurePosixPath(flask.request.path).suffix
        if response.status_code == 200 and suffix in _TYPES:
            response.mimetype = _TYPES[suffix]
        return response

    def ask(question: str) -> Any:
        return reply(
            *workers.answer(question, flask.request.args.to_dict(), flask.request.get_data())
        )

    most = format_bytes(limits.upload)
    too_large = f"An upload has at most {most}. Use the isopeak command."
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


def listening(host: str, port: int, limits: Limits) -> Any:
    """Ready to `run`. Its buffers stay in memory, so no upload reaches the disk."""
    waitress = require("waitress", "web", "isopeak serve")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    own = socket.create_server(
        (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
    )
    most = 2 * limits.upload  # Up to here the application explains its limit.
    return waitress.create_server(
        application(host, limits),
        sockets=[own],
        threads=_THREADS,
        max_request_header_size=_LONGEST_ADDRESS,
        max_request_body_size=most,
        inbuf_overflow=most + 1,
        outbuf_overflow=limits.memory,
    )
