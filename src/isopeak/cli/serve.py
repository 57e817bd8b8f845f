"""`isopeak serve`"""

import errno
import threading
import webbrowser
from contextlib import suppress

import click

from isopeak.cli.report import tell
from isopeak.errors import warn
from isopeak.web.server import is_loopback, listening
from isopeak.web.workers import ServerLimits

_USUAL_PORT = 8765


@click.command("serve")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=_USUAL_PORT,
    show_default=True,
    help="0 takes a free one.",
)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
def command(port: int, host: str, no_browser: bool) -> None:
    """Open a page in the browser, served from this machine. Ctrl-C stops it.

    \b
    Example:
      isopeak serve --port 8000 --no-browser
    """
    if not host:
        raise ValueError("--host needs an address, such as 127.0.0.1.")
    if not is_loopback(host):
        warn(f"There is no login and no encryption. Anyone who can reach {host} can use this page.")
    try:
        server = listening(host, port, ServerLimits())
    except OSError as error:
        cause = (
            "it is in use. Choose another --port"
            if error.errno == errno.EADDRINUSE
            else error.strerror
        )
        raise ValueError(f"Cannot listen on {host}, port {port}: {cause}.") from None
    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{name}:{server.effective_port}/"
    tell(f"isopeak is at {address}\nCtrl-C stops it.")
    if not no_browser:
        threading.Thread(
            target=webbrowser.open, args=(address,), daemon=True
        ).start()  # It may wait.
    with suppress(KeyboardInterrupt):
        server.run()
