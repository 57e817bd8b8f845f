"""The command group, and what every command does with an error."""

import errno
import gc
import os
import re
import shlex
import sys
import warnings
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import click

from isopeak.cli.report import Terminal, tell
from isopeak.errors import IsopeakError
from isopeak.messages import message_of, prefixed, worded
from isopeak.runtime.audience import reporting_to
from isopeak.runtime.kernel import MODE
from isopeak.text import brief
from isopeak.version import VERSION

COMMANDS = (
    "peaks",
    "count",
    "batch",
    "spectrum",
    "match",
    "screen",
    "unmix",
    "enrichment",
    "correct",
    "serve",
)
_MOLECULE_OR_FILE = r"[A-Z(\[]|.*\.\w+\Z"
_MOST_WARNINGS = 50
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    """Imports only the command that is run, to keep start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"isopeak.cli.{cmd_name}").command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and re.match(_MOLECULE_OR_FILE, args[0]):
            meant = "batch" if os.path.isfile(args[0]) else "peaks"
            ctx.fail(f"A command comes first, as in: isopeak {meant} {shlex.quote(brief(args[0]))}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(), reporting_to(Terminal()):
                warnings.showwarning = partial(_show_warning, set())
                return super().invoke(ctx)
        except OSError as error:
            if _is_closed_pipe(error):
                # The reader has what it wants. Keep Python's last flush from failing too.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return None
            place = f"{error.filename}: " if error.filename else ""
            raise BadInput(f"{place}{error.strerror or error}") from None
        except (IsopeakError, ValueError) as error:
            raise BadInput(worded(message_of(error), Terminal.wording)) from None
        except KeyboardInterrupt:
            _stop_at_once()


def _is_closed_pipe(error: OSError) -> bool:
    """Tell whether the output's reader has gone. Windows reports that as a bare EINVAL."""
    if isinstance(error, BrokenPipeError):
        return True
    is_bare = error.filename is None and error.strerror == os.strerror(errno.EINVAL)
    return sys.platform == "win32" and is_bare and not sys.stdout.seekable()


def _show_warning(shown: set[str], warning: Warning, *_: Any, **__: Any) -> None:
    message = message_of(warning)
    if message in shown or len(shown) > _MOST_WARNINGS:
        return
    shown.add(message)
    if len(shown) > _MOST_WARNINGS:
        message = "Further warnings are not shown."
    tell(prefixed("Warning: ", message))


def _stop_at_once() -> NoReturn:
    """Exit without waiting for threads, which may be in compiled code. Files are tidied by now."""
    click.echo("\nStopped.", err=True)
    os._exit(130)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(
    VERSION, prog_name="isopeak", message=f"%(prog)s %(version)s\nkernels: {MODE}"
)
def main() -> None:
    """Exact isotope peaks of any molecule.

    \b
    Examples:
      isopeak peaks C254H377N65O75S6 -k 10
      isopeak peaks --help
    """


def run() -> None:
    """Run the command as a process of its own."""
    # It makes few reference cycles, and searching for them takes time.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    main(prog_name="isopeak")
