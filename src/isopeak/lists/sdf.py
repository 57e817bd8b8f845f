"""SD files and molfiles, whose structures are the molecules."""

import re
from collections.abc import Callable, Iterable, Iterator

from isopeak.chemistry.notation.formula import assemble
from isopeak.chemistry.notation.structures import molfile_atoms
from isopeak.errors import FormulaError
from isopeak.lists.columns import Layout, Plan
from isopeak.lists.fields import Fields, as_record, split_records
from isopeak.lists.records import Record, Source

_NAMES = r"(?i)\w+[ _]name"  # As ChEBI, HMDB and PubChem have them.


def is_sdf(top: list[str]) -> bool:
    return any(re.match(r"[ 0-9]{6}[ 0-9]*V[23]000\s*\Z", line[:99]) for line in top[:6])


def sdf_source(lines: Iterable[str], layout: Layout, share_read: Callable[[], float]) -> Source:
    records = _records(split_records(lines, "$$$$".__eq__), layout)
    return Source(records, "SDF", share_read, Plan("formula", {}, "ion's"))


def _records(texts: Iterable[tuple[int, list[str]]], layout: Layout) -> Iterator[Record]:
    for row, (line, lines) in enumerate(texts, start=1):
        molfile, end, rest = "\n".join(lines).partition("M  END")
        fields: Fields = dict(re.findall(r"(?m)^>.*?<(.*)>.*\n(.*)", rest))
        record = as_record(row, line, fields, layout)
        names = (text for key, text in fields.items() if re.fullmatch(_NAMES, key))
        # Without an adduct, a field of charge can only repeat the structure's.
        record = record._replace(
            name=record.name or next(names, lines[0].strip()),
            charge=record.charge * bool(record.adduct),
        )
        try:
            atoms, charge = molfile_atoms(f"{molfile}{end}\n")
            if atoms and "formula" not in layout.columns:
                record = record._replace(molecule=str(assemble(atoms, charge)))
            yield record
        except FormulaError as error:
            yield record if "formula" in layout.columns else record._replace(fault=str(error))
