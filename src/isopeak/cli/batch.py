"""`isopeak batch`"""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import click

from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.ions import ion_charge
from isopeak.cli import chemistry, instrument, options
from isopeak.cli.report import deliver, progress, tell
from isopeak.engine.request import USUAL_MIN_RELATIVE, checked_request
from isopeak.errors import warn
from isopeak.lists import cluster
from isopeak.lists.bad_rows import bad_rows_file, bad_rows_path
from isopeak.lists.columns import ROLES, Layout
from isopeak.lists.fasta import ENZYMES, Digest, digested, without_nucleotides
from isopeak.lists.ions import Reading
from isopeak.lists.job import BadRow, Job, Solved, as_chunk, solve_records
from isopeak.lists.records import Record, Source
from isopeak.lists.self_check import self_checked
from isopeak.lists.sources import read_source
from isopeak.tabular.inputs import open_input
from isopeak.text import counted
from isopeak.writers import libraries
from isopeak.writers.formats import checked_extension
from isopeak.writers.tables import Table

FORMATS = (".csv", ".tsv", ".parquet", ".xlsx", *libraries.FORMATS)
_KINDS = ("peptide", "dna", "rna", "smiles")
_DIGEST_DEFAULTS = {"missed_cleavages": 0, "min_length": 6, "max_length": 50}
_NOT_RECORDED = ("output", "scheduler", "threads", "max_memory", "abundance")
_DEFAULT = click.core.ParameterSource.DEFAULT
_BAR_STEPS = 1000


@click.command("batch")
@click.argument("source", metavar="INPUT")
@options.output(FORMATS)
@options.limits
@options.together(
    *(
        click.option(f"--{role}-column", metavar="HEADING", help=f"Holds the {role}.")
        for role in ROLES
    )
)
@click.option("--sheet", metavar="NAME", help="Of a workbook with several lists.")
@click.option("--encoding", metavar="NAME", help="Such as cp1250, if it is not found by itself.")
@chemistry.kinds(*_KINDS)
@click.option("--digest", type=click.Choice(list(ENZYMES), case_sensitive=False))
@options.together(
    *(
        click.option(
            f"--{name.replace('_', '-')}",
            type=click.IntRange(0),
            metavar="N",
            help=f"Default: {n}.",
        )
        for name, n in _DIGEST_DEFAULTS.items()
    )
)
@chemistry.flags
@options.selection
@options.nominal
@instrument.flags
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster; write Parquet.")
def command(source: str, **flags: Any) -> None:
    """The peaks of every molecule in a list: with no limit, the top 20 of each.

    INPUT is CSV, TSV, xlsx, Parquet, FASTA, SDF, MSP or one formula on each line; - is
    standard input. Search engines' tables need no flags.
    --nominal and --resolution give merged peaks, in mass order and down to 1e-4 of the tallest.
    Bad rows are listed in OUTPUT.errors.csv, and make the exit status 1.

    \b
    Examples:
      isopeak batch suspects.xlsx --adduct "[M+H]+" --adduct "[M-H]-" -o suspects.msp
      isopeak batch proteins.fasta.gz --digest trypsin --coverage 0.999 -o peptides.parquet
    """
    output = flags["output"]
    _check_output(source, flags)
    is_merged = instrument.instrument_of(flags) or flags["nominal"]
    if is_merged and click.get_current_context().get_parameter_source("order") is _DEFAULT:
        flags["order"] = "mass"
    usual = {"min_relative": USUAL_MIN_RELATIVE} if is_merged else {"k": 20}
    settings = options.limits_or(flags, usual) | chemistry.enrichment_of(flags)
    recorded = {name: flags[name] for name in sorted(flags) if name not in _NOT_RECORDED}
    about = options.about(recorded | settings)
    with open_input(source) as given, bad_rows_file(output) as keep:
        columns = {r: flags[f"{r}_column"] for r in ROLES if flags[f"{r}_column"] is not None}
        is_sequence = any(flags[name] for name in ("peptide", "dna", "rna", "digest"))
        kind = "sequence" if is_sequence else "smiles" * flags["smiles"]
        listed = read_source(given, Layout(columns, kind, flags["sheet"], flags["encoding"]))
        tell(f"Reading {given.name}: {listed.description}.")
        job = _job(listed, settings, flags)
        records, roles = _records(listed, job.reading.kind, flags), listed.plan.places
        if not roles or "mass" in roles or "mz" in roles:
            records = self_checked(records, job.reading)
        with progress(_BAR_STEPS, "Working", bool(output)) as advance:
            tally = _Tally(keep, advance, listed.share_read)
            if flags["scheduler"]:
                data_set = cluster.DataSet(output, cluster.fingerprint(given.stored, job, about))
                _on_cluster(records, job, about, data_set, flags["scheduler"], tally)
            else:
                _here(tally.of(solve_records(records, job, tally.fail)), job, about, output)
    listing = f", listed in {bad_rows_path(output)}" if output else ""
    failed = f" {tally.failed:,} failed{listing}." if tally.failed else ""
    tell(f"Wrote {counted(tally.patterns, 'pattern')}, {counted(tally.peaks, 'peak')}.{failed}")
    if tally.failed:
        raise click.exceptions.Exit(1)


def _check_output(source: str, flags: options.Flags) -> None:
    if flags["scheduler"] and (flags["output"] or Path()).suffix.lower() != ".parquet":
        raise ValueError("--scheduler writes a Parquet data set. Give -o NAME.parquet.")
    if output := flags["output"]:
        checked_extension(output, FORMATS)
        options.check_outputs(flags, source, also=bad_rows_path(output))


def _job(listed: Source, settings: options.Flags, flags: options.Flags) -> Job:
    kind, (holds, roles, charge_is) = chemistry.kind_of(flags), listed.plan
    if kind == "formula":
        kind = "peptide" if holds == "sequence" else holds
    if holds == "sequence":
        chemistry.note_bare_charge(flags)
    if "adduct" in roles and flags["adduct"]:
        tell("Note: --adduct serves only the rows whose adduct is empty.")
    for adduct in flags["adduct"]:  # A mistake here would fail every row.
        parse_adduct(adduct)
        if "charge" not in roles and flags["charge"] is not None:
            ion_charge(adduct, 0, flags["charge"])
    view = (flags["nominal"], *instrument.settings(flags).values())
    is_merged = flags["nominal"] or flags["resolution"] is not None
    request = checked_request(
        tuple(map(settings.get, options.LIMITS)),
        tuple(flags[name] for name in ("order", "alpha", "threads", "max_memory")),
        settings["isotopes"],
        settings["purity"],
        flags["compositions"] and not is_merged,
        flags["method"],
        view,
    )
    reading, named = Reading(kind, flags["adduct"], flags["charge"], charge_is), {}
    if is_merged and flags["compositions"]:
        if flags["output"] and flags["output"].suffix.lower() in libraries.FORMATS:
            raise ValueError("The compositions of merged peaks go in a table, not in MSP or MGF.")
        named = options.pick(settings, "isotopes", "purity")
    return Job(request, reading, named)


def _records(listed: Source, kind: str, flags: options.Flags) -> Iterator[Record]:
    if (first := next(listed.records, None)) is None:
        raise ValueError("The input lists no molecules.")
    records: Iterator[Record] = chain([first], listed.records)
    if kind == "peptide" and not flags["peptide"]:
        records = without_nucleotides(records)
    given = {name: flags[name] for name in _DIGEST_DEFAULTS if flags[name] is not None}
    if not flags["digest"]:
        if given:
            raise ValueError(f"--{next(iter(given)).replace('_', '-')} needs --digest.")
        return records
    digest = Digest(flags["digest"], **_DIGEST_DEFAULTS | given)
    if kind != "peptide" or digest.min_length > digest.max_length:
        raise ValueError("--digest needs proteins, and a --min-length within --max-length.")
    tell("Digesting with {}: up to {} missed cleavages, {} to {} residues.".format(*digest))
    return digested(records, digest)


class _Tally:
    """Counts what passes, reports bad rows, and moves the bar."""

    def __init__(
        self,
        keep: Callable[[BadRow], None],
        advance: Callable[[int], None],
        share: Callable[[], float],
    ) -> None:
        self._keep, self._advance, self._share = keep, advance, share
        self.patterns = self.peaks = self.failed = self._shown = 0

    def fail(self, row: BadRow) -> None:
        self.failed += 1
        self._keep(row)
        what = " ".join(repr(text[:60]) for text in (row.name, row.text, row.adduct) if text)
        tell(f"Line {row.line}, {what or 'empty'}: {row.cause}")

    def add(self, patterns: int, peaks: int) -> None:
        self.patterns, self.peaks = self.patterns + patterns, self.peaks + peaks
        reached = int(_BAR_STEPS * self._share())
        self._advance(reached - self._shown)
        self._shown = reached

    def of(self, results: Iterator[Solved]) -> Iterator[Solved]:
        for solved in results:
            yield solved
            self.add(solved.written, len(solved.patterns.mass))


def _here(results: Iterator[Solved], job: Job, about: options.Flags, output: Path | None) -> None:
    if output and output.suffix.lower() in libraries.FORMATS:
        entries = chain.from_iterable(zip(*solved, strict=True) for solved in results)
        libraries.write_library(entries, job.request, output)
    else:
        deliver(Table((as_chunk(solved, job) for solved in results), about), output)


def _on_cluster(
    records: Iterator[Record],
    job: Job,
    about: options.Flags,
    data_set: cluster.DataSet,
    address: str,
    tally: _Tally,
) -> None:
    with cluster.connect(address) as client:
        if not client.nthreads():
            tell("The scheduler has no workers yet. Waiting for one.")
        for note in data_set.notes(client, records, job, about):
            for row in note["bad"]:
                tally.fail(BadRow(*row))
            for warning in note.get("warnings", []):
                warn(warning)
            tally.add(note["patterns"], note["peaks"])
    data_set.publish()
    tell(f"{counted(data_set.parts, 'part')}, {data_set.reused:,} of them from an earlier run.")
