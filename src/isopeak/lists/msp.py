"""MSP libraries, as lists of their compounds. The peaks are not read."""

import re
from collections.abc import Callable, Iterable, Iterator

from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import FormulaError
from isopeak.lists.columns import Layout, Plan
from isopeak.lists.fields import Fields, as_record, split_records
from isopeak.lists.records import Record, Source


def is_msp(top: list[str]) -> bool:
    keys = [found[1].lower() for line in top if (found := re.match(r"(\w[\w #]*):", line[:99]))]
    return "name" in keys and (
        "num peaks" in keys or len(keys) == len(list(filter(str.strip, top))) > 2
    )


def msp_source(lines: Iterable[str], layout: Layout, share_read: Callable[[], float]) -> Source:
    records = _records(_compounds(split_records(lines, "".__eq__)), layout)
    return Source(records, "MSP", share_read, Plan("formula", {}, "ion's"))


def _compounds(texts: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, Fields]]:
    """A blank line parts them, or else a second name."""
    for start, lines in texts:
        fields: Fields = {}
        first = start
        for line, text in enumerate(lines, start):
            key, colon, value = map(str.strip, text.partition(":"))
            if colon and key[:1].isalpha():
                if key.lower() == "name" and "name" in map(str.lower, fields):
                    yield first, fields
                    fields, first = {}, line
                fields.setdefault(key, value)
        if fields:
            yield first, fields


def _records(compounds: Iterable[tuple[int, Fields]], layout: Layout) -> Iterator[Record]:
    for row, (line, fields) in enumerate(compounds, start=1):
        record = as_record(row, line, fields, layout)
        others = {
            key.lower(): text for key, text in fields.items() if len(text) > 3 or text.isupper()
        }
        try:
            if not record.molecule and others.get("inchi", "").startswith("InChI="):
                record = record._replace(molecule=others["inchi"])
            elif not record.molecule and others.get("smiles", "N/A") not in ("N/A", "NA"):
                record = record._replace(molecule=str(Formula.from_smiles(others["smiles"])))
        except FormulaError as error:
            record = record._replace(fault=str(error))
        yield (
            record
            if record.molecule
            else record._replace(fault=record.fault or "It has no formula.")
        )
