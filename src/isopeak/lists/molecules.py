"""`read_molecules`, and the list that it returns."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, get_args

import numpy as np

from isopeak.checks import one_of, whole_number
from isopeak.chemistry.notation.formula import FormulaLike, checked_groups, written_out
from isopeak.chemistry.notation.ions import ion_of
from isopeak.chemistry.notation.kinds import SEQUENCE_KINDS
from isopeak.chemistry.sequences.fixed import FixedModification, checked_fixed
from isopeak.errors import BAD_ENTRY, holding_warnings
from isopeak.lists.choices import CHOOSABLE_ROLES, Choices
from isopeak.lists.doubts import noting_bare_cysteines
from isopeak.lists.evidence import held_to_structures, with_molecules
from isopeak.lists.ions import IonRules, ListedIon, checked_rules, columns_of, ions_of, names_of
from isopeak.lists.opening import file_list, frame_list, plain_list
from isopeak.lists.proteins import ENZYMES, Digest, Enzyme, digested, without_nucleotides
from isopeak.lists.records import OpenList
from isopeak.lists.salts import noting_salts
from isopeak.lists.self_check import self_checked, warn_of_radicals
from isopeak.lists.times import TimeUnit
from isopeak.messages import Message, Remedy, message_of, prefixed
from isopeak.peaks.entries import Listing, MoleculeList, index_names
from isopeak.runtime.audience import audience
from isopeak.settings import Kind
from isopeak.tabular.inputs import Source, SourceLike, as_source
from isopeak.tabular.tables import SAMPLED_ROWS, is_data_frame
from isopeak.writers.frames import data_frame

if TYPE_CHECKING:
    import pandas

ListLike: TypeAlias = "SourceLike | pandas.DataFrame | Iterable[Any]"

_BYTES_AT_ONCE = 1 << 20
_MOST_ROWS_COUNTED = 100_000


class ReadingOptions(NamedTuple):
    choices: Choices
    sheet: str | None
    encoding: str | None
    digest: Digest | None
    digest_limits: Mapping[str, int]  # Those that were given, which an output file records.
    fixed: tuple[FixedModification, ...]
    groups: Mapping[str, str] | None = None


class Molecules(MoleculeList):
    """A list of molecules with their names, adducts and charges. `read_molecules` makes these.

    A file is read anew each time that the list is used, so memory does not grow with its length.
    """

    __module__ = "isopeak"

    def __init__(self, source: Any, options: ReadingOptions) -> None:
        self._options = options
        self._name = "the list"
        self._index_names = None
        self._source: Any = source
        if isinstance(source, str | os.PathLike | Source) or hasattr(source, "read"):
            self._source = as_source(self._source)
            self._name = self._source.name
        elif isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
            raise TypeError(
                "A list of molecules is a path, an open file, a data frame or a plain list, not "
                f"{type(source).__name__}."
            )
        elif not is_data_frame(source):
            self._index_names = index_names(source)
            self._source = list(self._source)
        with self._open_as_written() as opened:  # A file that cannot be read fails now.
            self._plan = opened.plan._replace(fixed=options.fixed)
            self._description = opened.description
            audience().note(f"Reading {self._name}: {opened.description}.")
            if next(opened.records, None) is None and isinstance(self._source, Source):
                raise ValueError("The input lists no molecules.")
        if options.fixed and self._plan.kind != "peptide":
            cause = f"Fixed modifications are for peptides, and {self._name} lists none."
            raise ValueError(Message(cause, Remedy.READ_AS_PEPTIDE))
        if options.groups and self._plan.kind != "formula":
            raise ValueError(f"Groups are for formulas, and {self._name} lists none.")
        if options.digest is not None:
            if self._plan.kind != "peptide":
                raise ValueError(f"Only proteins can be digested, and {self._name} lists none.")
            audience().note(f"Digesting with {options.digest}.")

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a table of `row`, `name`, `formula`, `adduct`, `charge` and `error`.

        `charge` is the ion's. A bad row has its text as the formula, and its cause as the error.
        """
        rows, listing = self._rows_and_listing(None, ())
        molecules, charges, adducts = listing.one_by_one()
        errors = dict(listing.faults)
        ion_charges = np.zeros(len(rows), np.int64)
        for place, ion in enumerate(zip(molecules, charges, adducts, strict=True)):
            if place in errors:
                continue
            try:
                ion_charges[place] = ion_of(*ion).charge
            except BAD_ENTRY as error:
                errors[place] = str(error)
        written = zip(molecules, listing.texts or [], strict=True)
        columns = {
            "row": np.array(rows, np.int64),
            "name": listing.names,
            "formula": [str(molecule or text) for molecule, text in written],
            "adduct": [adduct or "" for adduct in adducts],
            "charge": ion_charges,
            "error": [str(errors.get(place, "")) for place in range(len(rows))],
        }
        return data_frame([columns])

    def __repr__(self) -> str:
        return f"<Molecules of {self._name}: {self._description}>"

    def _listing(self, charge: int | None, adducts: Sequence[str]) -> Listing:
        return self._rows_and_listing(charge, adducts)[1]

    def _rows_and_listing(
        self, charge: int | None, adducts: Sequence[str]
    ) -> tuple[list[int], Listing]:
        rules = self._rules(charge, adducts)
        ions: list[ListedIon] = []
        faults = {}
        with self._open(rules) as opened:
            for record in opened.records:
                try:
                    ions += ions_of(record, rules)
                except BAD_ENTRY as error:
                    faults[len(ions)] = prefixed(f"Line {record.line}: ", message_of(error))
                    ions.append((record, "", None, record.adduct or None))
        records, molecules, charges, ion_adducts = columns_of(ions)
        listing = Listing(
            molecules,
            charges,
            ion_adducts,
            names=names_of(records, rules.plan),
            texts=[record.molecule for record in records],
            faults=faults,
            times=[record.rt for record in records],
            time_unit=rules.plan.rt_unit,
        )
        return [record.row for record in records], listing

    def _rules(self, charge: int | None, adducts: Sequence[str]) -> IonRules:
        return checked_rules(self._plan, charge, adducts)

    @contextmanager
    def _open(self, rules: IonRules) -> Iterator[OpenList]:
        """Open the list, with proteins digested and each row held to the list's own masses."""
        with self._open_as_written(quietly=True) as opened:
            records = opened.records
            if len(self._plan.places) > 1 or self._plan.evidence:
                records = with_molecules(records, self._plan)
            if groups := self._options.groups:
                records = (
                    one._replace(molecule=str(written_out(one.molecule, groups))) for one in records
                )
            if self._plan.kind == "peptide" and self._options.choices.kind is None:
                records = without_nucleotides(records)
            if self._options.digest is not None:
                records = digested(records, self._options.digest)
            plan = self._plan
            if plan.kind == "formula" and "charge" in plan.places and plan.charge_owner == "plain":
                first_records = list(islice(records, SAMPLED_ROWS))
                warn_of_radicals(first_records, rules)
                records = chain(first_records, records)
            makes_ions = rules.adducts or "adduct" in plan.places or rules.plan.counts_protons
            if plan.kind == "formula" and makes_ions:
                records = noting_salts(records)
            if plan.kind not in SEQUENCE_KINDS:
                if any(column.mass is None for column in plan.evidence):
                    records = held_to_structures(records, plan)
                if plan.mass_column is not None:
                    records = self_checked(records, rules)
            elif plan.kind == "peptide" and plan.places and self._options.digest is None:
                records = noting_bare_cysteines(records, plan)
            yield opened._replace(records=records)

    @contextmanager
    def _open_as_written(self, quietly: bool = False) -> Iterator[OpenList]:
        """Open the list. Only its first opening need warn of how it is understood."""
        choices, sheet, encoding, *_ = self._options
        with ExitStack() as stack:
            with holding_warnings() if quietly else nullcontext():
                if isinstance(self._source, Source):
                    given = stack.enter_context(self._source.open())
                    opened = file_list(given, choices, sheet, encoding)
                elif is_data_frame(self._source):
                    opened = frame_list(self._source, choices)
                else:
                    opened = plain_list(self._source, self._index_names, choices)
            yield opened

    def _last_row_if_short(self) -> int | None:
        """Return the number of the last row, unless the list is too long to read for that."""
        with self._open_as_written(quietly=True) as opened:
            rows = [record.row for record in islice(opened.records, _MOST_ROWS_COUNTED)]
        return rows[-1] if 0 < len(rows) < _MOST_ROWS_COUNTED else None

    def _paths(self) -> list[str]:
        is_file = isinstance(self._source, Source) and self._source.path
        return [self._source.path] if is_file else []

    def _add_content(self, digest: "hashlib._Hash") -> None:
        """Add to a digest all that the list holds."""
        if not isinstance(self._source, Source):
            with self._open_as_written(quietly=True) as opened:
                for record in opened.records:
                    digest.update(repr(record).encode())
            return
        with self._source.open() as given:
            given.stored.seek(0)
            while block := given.stored.read(_BYTES_AT_ONCE):
                digest.update(block)


def read_molecules(
    source: ListLike,
    *,
    kind: Kind | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    protons: bool = False,
    check_masses: bool = True,
    rt_unit: TimeUnit | None = None,
    digest: Enzyme | None = None,
    fixed: str | Iterable[str] = (),
    missed_cleavages: int | None = None,
    min_length: int | None = None,
    max_length: int | None = None,
    groups: Mapping[str, FormulaLike] | None = None,
) -> Molecules:
    """Open a list of molecules, as `isopeak batch` reads it.

    Args:
        source: A path or an open file of CSV, TSV, xlsx, Parquet, mzTab, FASTA, SDF, MSP, MGF or
            one molecule on each line; a data frame; or a plain list of texts.
        kind: What the molecules are: "formula", "peptide", "smiles", "dna" or "rna". By default
            the headings say.
        columns: The heading of the "formula", "name", "adduct", "charge", "polarity",
            "modifications" or "rt", as in `{"formula": "Sum formula"}`. "" uses no column.
        sheet: The sheet, of a workbook with several lists; or an mzTab file's table, such as "PSM".
        encoding: Such as "cp1250", if it is not found by itself.
        protons: Whether a charge beside a closed-shell formula counts protons, gained or lost.
            Otherwise it counts electrons, unless the row's own m/z shows protons.
        check_masses: Whether to hold each row to the list's own mass or m/z. A sequence that
            disagrees is a bad row, and a formula draws a warning.
        rt_unit: "s" or "min", for the retention times. By default their heading says.
        digest: An enzyme such as "trypsin", to list the proteins' peptides.
        fixed: Modifications for every site that has no other, such as "Carbamidomethyl@C" or
            "TMT6plex@K,N-term".
        missed_cleavages: The most that a peptide of the digest may have; by default 0.
        min_length: The fewest residues that it may have; by default 6.
        max_length: The most residues that it may have; by default 50.
        groups: Your own abbreviations in the formulas, as in `{"L": "C10H8N2"}`.

    Returns:
        A `Molecules`, which `patterns`, `envelopes`, `write_patterns`, `rank` and `screen` take.

    Raises:
        ValueError: The file cannot be read, or it is unclear which column or sheet is meant.
        MissingExtraError: The format needs an extra that is not installed.

    Example:
        >>> peptides = isopeak.read_molecules(["PEPTIDE", "SAMPLER"], kind="peptide")
        >>> peptides.to_pandas()["formula"].tolist()
        ['C34H53N7O15', 'C33H58N10O11S']
    """
    limits = {
        "missed_cleavages": missed_cleavages,
        "min_length": min_length,
        "max_length": max_length,
    }
    given_limits = {
        name: whole_number(value, name, least=0)
        for name, value in limits.items()
        if value is not None
    }
    digestion = _checked_digest(digest, given_limits)
    choices = Choices(
        _checked_columns(columns),
        None if kind is None else one_of(kind, "kind", get_args(Kind)),
        seeks_proteins=digestion is not None,
        counts_protons=bool(protons),
        checks_masses=bool(check_masses),
        rt_unit=None if rt_unit is None else one_of(rt_unit, "rt_unit", get_args(TimeUnit)),
    )
    own_groups = None if groups is None else checked_groups(groups)
    options = ReadingOptions(
        choices, sheet, encoding, digestion, given_limits, checked_fixed(fixed), own_groups
    )
    return Molecules(source, options)


def _checked_columns(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise TypeError(
            f'columns must be a mapping, such as {{"formula": "Sum"}}, not {columns!r}.'
        )
    return {
        one_of(role, "Each key of columns", CHOOSABLE_ROLES): str(heading)
        for role, heading in (columns or {}).items()
    }


def _checked_digest(enzyme: Enzyme | None, limits: dict[str, int]) -> Digest | None:
    if enzyme is None:
        if limits:
            raise ValueError(f"{next(iter(limits))} needs a digest.")
        return None
    digest = Digest(one_of(enzyme, "digest", tuple(ENZYMES)), **limits)
    if digest.min_length > digest.max_length:
        raise ValueError(
            f"No peptide has from {digest.min_length} to {digest.max_length} residues."
        )
    return digest
