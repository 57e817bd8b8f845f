"""MSP libraries, as lists of their compounds. The peaks are not read."""

import re
from collections.abc import Iterable, Iterator

from isopeak.lists.choices import Choices
from isopeak.lists.formats.fields import Fields, record_of, split_records
from isopeak.lists.records import ListRecord

_NAME_FIELDS = ("name", "compound_name")  # NIST's, and that of matchms.
_FIELD_NAME = re.compile(r"(\w[\w #]{0,98}):")


def is_msp(top_lines: list[str]) -> bool:
    names = [found[1].lower() for line in top_lines if (found := _FIELD_NAME.match(line))]
    is_all_fields = len(names) == len(list(filter(str.strip, top_lines))) > 2
    has_name = any(name in _NAME_FIELDS for name in names)
    return has_name and ("num peaks" in names or is_all_fields)


def msp_records(lines: Iterable[str], choices: Choices) -> Iterator[ListRecord]:
    for row, (line, fields) in enumerate(_compounds(lines), start=1):
        yield record_of(row, line, fields, choices)


def _compounds(lines: Iterable[str]) -> Iterator[tuple[int, Fields]]:
    """Yield each compound's first line and fields. A blank line or a second name parts them."""
    for first_line, texts in split_records(lines, separator=""):
        fields: Fields = {}
        start = first_line
        for line, text in enumerate(texts, first_line):
            name, colon, value = map(str.strip, text.partition(":"))
            if not (colon and name[:1].isalpha()):
                continue
            if name.lower() in _NAME_FIELDS and name.lower() in map(str.lower, fields):
                yield start, fields
                fields = {}
                start = line
            fields.setdefault(name, value)
        if fields:
            yield start, fields
