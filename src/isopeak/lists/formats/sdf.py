"""SD files and molfiles, whose structures are the molecules."""

import re
from collections.abc import Iterable, Iterator

from isopeak.chemistry.notation.formula import assemble
from isopeak.chemistry.notation.structures import molfile_atoms
from isopeak.errors import FormulaError
from isopeak.lists.choices import Choices
from isopeak.lists.formats.fields import Fields, record_of, split_records
from isopeak.lists.records import ListRecord

_COUNTS_LINE = r"[ 0-9]{6}[ 0-9]{0,90}V[23]000\s*\Z"  # Usually a molfile's fourth.
_FIELD = r"(?m)^>.*?<(.*)>.*\n(.*)"  # A line such as "> <NAME>", with the value on the next.
_NAME_FIELD = r"(?i)\w+[ _]name"  # As ChEBI, HMDB and PubChem have them.


def is_sdf(top_lines: list[str]) -> bool:
    return any(re.match(_COUNTS_LINE, line) for line in top_lines[:6])


def sdf_records(lines: Iterable[str], choices: Choices) -> Iterator[ListRecord]:
    for row, (line, texts) in enumerate(split_records(lines, separator="$$$$"), start=1):
        molfile, end, rest = "\n".join(texts).partition("M  END")
        fields: Fields = dict(re.findall(_FIELD, rest))
        record = record_of(row, line, fields, choices)
        if not record.name:
            names = (value for name, value in fields.items() if re.fullmatch(_NAME_FIELD, name))
            record = record._replace(name=next(names, texts[0].strip()))
        if not record.adduct:  # Then the structure gives the charge, and a field is ignored.
            record = record._replace(charge="")
        if "formula" not in choices.columns:
            record = _with_structure(record, f"{molfile}{end}\n")
        yield record


def _with_structure(record: ListRecord, molfile: str) -> ListRecord:
    """Return the record with the molfile's formula, or with why that cannot be read."""
    try:
        atoms, charge = molfile_atoms(molfile)
        return record._replace(molecule=str(assemble(atoms, charge))) if atoms else record
    except FormulaError as error:
        return record._replace(fault=str(error))
