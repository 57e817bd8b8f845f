"""The input files of commands, and the flags that say how to read a list of molecules."""

import sys

import click

from isopeak.cli import chemistry, options
from isopeak.cli.options import Flags
from isopeak.lists.choices import CHOOSABLE_ROLES
from isopeak.lists.molecules import Molecules, read_molecules
from isopeak.lists.proteins import ENZYMES, Digest
from isopeak.lists.times import SECONDS_PER_UNIT
from isopeak.tabular.inputs import Source
from isopeak.tabular.numbers import typed_count

_DIGEST_DEFAULTS = Digest._field_defaults


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _column_help(role: str) -> str:
    return "Holds the retention time." if role == "rt" else f"Holds the {role}."


list_flags = options.together(
    *(
        click.option(f"--{role}-column", metavar="HEADING", help=_column_help(role))
        for role in CHOOSABLE_ROLES
    ),
    click.option("--rt-unit", type=options.choice(SECONDS_PER_UNIT), help="Of the list's times."),
    options.table_file,
    click.option("--protons", is_flag=True, help="A charge beside a formula counts protons."),
    click.option(
        "--no-mass-check", is_flag=True, help="Do not hold rows to the list's own masses."
    ),
)
digest_flags = options.together(
    click.option("--digest", type=options.choice(ENZYMES)),
    *(
        click.option(_flag(name), type=typed_count, metavar="N", help=f"Default: {default}.")
        for name, default in _DIGEST_DEFAULTS.items()
    ),
)


def source_named(path: str) -> Source:
    return Source(sys.stdin.buffer, "standard input") if path == "-" else Source(path)


def molecules_in(path: str, flags: Flags) -> Molecules:
    columns = {role: flags[f"{role}_column"] for role in CHOOSABLE_ROLES}
    lengths = {name: flags[name] for name in _DIGEST_DEFAULTS if flags.get(name) is not None}
    if lengths and not flags["digest"]:
        raise ValueError(f"{_flag(next(iter(lengths)))} needs --digest.")
    return read_molecules(
        source_named(path),
        kind=chemistry.kind_in(flags),
        columns={role: heading for role, heading in columns.items() if heading is not None},
        sheet=flags["sheet"],
        encoding=flags["encoding"],
        protons=flags["protons"],
        check_masses=not flags["no_mass_check"],
        rt_unit=flags["rt_unit"],
        fixed=flags["fixed"],
        groups=flags["group"],
        digest=flags.get("digest"),
        **lengths,
    )
