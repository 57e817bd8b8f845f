"""What a command says on standard error: warnings, progress, and the page's address."""

import errno
import io
from types import SimpleNamespace

import pytest

from isopeak.cli.report import Terminal, destination
from isopeak.errors import warn
from isopeak.runtime.audience import reporting_to


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(("count", "last"), [(50, "49"), (60, "Further warnings are not shown.")])
def test_each_warning_is_shown_once_up_to_fifty(command, monkeypatch, count, last):
    def warn_twice(*_, **__):
        for number in [*range(count)] * 2:
            warn(str(number))

    monkeypatch.setattr("isopeak.cli.count.count", warn_twice)
    *warnings, _ = command("count", "F").stderr.splitlines()
    assert len(warnings) == min(count, 51) and warnings[-1] == f"Warning: {last}"


def test_ctrl_c_ends_a_command_with_status_130(command, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    def end(status):
        raise SystemExit(status)

    monkeypatch.setattr("isopeak.cli.count.count", interrupt)
    monkeypatch.setattr("isopeak.cli.main.os", SimpleNamespace(_exit=end))
    result = command("count", "F")
    assert (result.exit_code, result.stdout, result.stderr) == (130, "", "\nStopped.\n")


@pytest.mark.parametrize(
    ("is_a_terminal", "output", "has_bar"),
    [(True, "a.csv", True), (True, None, False), (False, "a.csv", False)],
)
def test_a_bar_shows_only_on_a_terminal_with_no_rows(monkeypatch, is_a_terminal, output, has_bar):
    screen, terminal = io.StringIO(), Terminal()
    screen.isatty = lambda: is_a_terminal
    monkeypatch.setattr("sys.stderr", screen)
    with reporting_to(terminal):
        destination(output)
        terminal.note("before")
        with terminal.progress("Writing") as show:
            show(0.25)
            terminal.note("during")
            show(0.5)
        terminal.note("after")
    text = screen.getvalue()
    assert text.startswith("before\n") and text.endswith("\nafter\n")
    assert [part in text for part in (" 25%", " 50%", "\r\x1b[Kduring\n")] == [has_bar] * 3


@pytest.mark.parametrize(
    ("flags", "address", "is_warned", "is_opened"),
    [
        ("", "127.0.0.1:8765", False, True),
        ("--host ::1 --port 80 --no-browser", "[::1]:80", False, False),
        ("--host 0.0.0.0", "127.0.0.1:8765", True, True),
    ],
)
def test_serve_gives_its_address(command, monkeypatch, flags, address, is_warned, is_opened):
    done = []

    def listening(host, port, limits):
        return SimpleNamespace(effective_port=port, run=lambda: done.append("served"))

    def thread(target, args, daemon):
        return SimpleNamespace(start=lambda: done.append((*args, daemon)))

    monkeypatch.setattr("isopeak.cli.serve.listening", listening)
    monkeypatch.setattr("isopeak.cli.serve.threading", SimpleNamespace(Thread=thread))
    told = command("serve", *flags.split()).stderr
    assert f"is at http://{address}/\n" in told and ("no login" in told) == is_warned
    assert done == [(f"http://{address}/", True)] * is_opened + ["served"]


@pytest.mark.parametrize(("number", "cause"), [(errno.EADDRINUSE, "--port"), (errno.EACCES, "No")])
def test_serve_says_why_it_cannot_listen(command, monkeypatch, number, cause):
    def listening(*_):
        raise OSError(number, "No")

    monkeypatch.setattr("isopeak.cli.serve.listening", listening)
    result = command("serve")
    assert result.exit_code == 2 and result.stderr.endswith(f"{cause}.\n")
