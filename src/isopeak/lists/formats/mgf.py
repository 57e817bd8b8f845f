"""MGF libraries, as lists of their compounds. The peaks are not read."""

from collections.abc import Iterable, Iterator

from isopeak.lists.choices import Choices
from isopeak.lists.formats.fields import Fields, record_of, split_records
from isopeak.lists.records import ListRecord

_BEGIN, _END = "BEGIN IONS", "END IONS"


def is_mgf(top_lines: list[str]) -> bool:
    return _BEGIN in map(str.strip, top_lines)


def mgf_records(lines: Iterable[str], choices: Choices) -> Iterator[ListRecord]:
    for row, (line, texts) in enumerate(split_records(lines, separator=_END), start=1):
        stripped = list(map(str.strip, texts))
        if _BEGIN not in stripped:
            continue
        start = stripped.index(_BEGIN)
        fields: Fields = {}
        for name, equals, value in (text.partition("=") for text in stripped[start:]):
            if equals:
                # An intensity may follow the precursor's m/z.
                fields.setdefault(name, value.partition(" ")[0] if name == "PEPMASS" else value)
        record = record_of(row, line + start, fields, choices)
        named = record.molecule or any(record.evidence)
        yield record._replace(name=record.name or fields.get("TITLE", "")) if named else record
