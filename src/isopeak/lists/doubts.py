"""Rows that may mean another molecule than the one that their main cell names."""

import re
from collections.abc import Iterable, Iterator

from isopeak.chemistry.notation.kinds import molecule_of_kind
from isopeak.errors import BAD_ENTRY, holding_warnings, warn
from isopeak.lists.cells import LIGHT
from isopeak.lists.masses import listed_mass
from isopeak.lists.modifications import has_modifications
from isopeak.lists.records import ListRecord, Plan
from isopeak.messages import Message, Remedy
from isopeak.tabular.headings import heading_key
from isopeak.tabular.numbers import number_in
from isopeak.tabular.rows import Row
from isopeak.text import brief

_SEVERAL = "It names several molecules, which do not have one formula."


def with_unread_as_faults(rows: Iterable[Row], plan: Plan, header: list[str]) -> Iterator[Row]:
    """Make a row bad if only an unread column modifies its sequence, and no mass can check it."""
    for row in rows:
        sequence = row.cell(plan.places["formula"])
        has_mass = "mass" in plan.places and listed_mass(row.cell(plan.places["mass"]))
        modifying = [
            place for place in plan.unread if _modifies(row.cell(place), sequence, header[place])
        ]
        if modifying and not has_mass and not row.fault:
            cell = brief(row.cell(modifying[0]))
            heading = brief(header[modifying[0]])
            yield row._replace(fault=f"Under {heading!r}: {cell!r} may modify it, and is not read.")
        else:
            yield row


def _modifies(cell: str, sequence: str, heading: str) -> bool:
    if re.search(r"[\[(]", sequence):  # The cell may only repeat what the sequence says.
        return False
    is_the_sequence = sequence in cell and not re.search(r"[\[(]", cell)
    # H is a free terminus, but a heavy label.
    nothing = LIGHT if heading_key(heading).endswith("labeltype") else ("light", "h", "oh")
    is_nothing = cell.lower() in nothing or number_in(cell) == 0
    return has_modifications(cell) and not is_the_sequence and not is_nothing


def noting_bare_cysteines(records: Iterable[ListRecord], plan: Plan) -> Iterator[ListRecord]:
    """Pass the records on. Warn at the first that may lack a modification which nothing shows."""
    is_told = bool(plan.fixed) or "fixed" in plan.places
    for record in records:
        if not is_told and "C" in record.molecule and _has_a_bare_cysteine(record):
            is_told = True
            cause = "Cysteines are bare, and the list has no mass to check that by."
            warn(Message(cause, Remedy.GIVE_FIXED, example="Carbamidomethyl@C"))
        yield record


def _has_a_bare_cysteine(record: ListRecord) -> bool:
    if (
        listed_mass(record.mass)
        or has_modifications(record.modifications)
        or "<" in record.molecule
    ):
        return False
    return "C" in re.sub(r"\A.\.|\..\Z|C[-+]|C?[(\[][^\]]*[)\]]", "", record.molecule)


def with_one_alternative(record: ListRecord, plan: Plan) -> ListRecord:
    """Return a record whose cells list alternatives as the first one, if all have its formula."""
    if record.fault or "|" not in record.molecule + record.mass:
        return record
    texts = [text.strip() for text in record.molecule.split("|")]
    try:
        with holding_warnings():  # The row's own turn reports those, and its errors.
            formulas = {molecule_of_kind(text, plan.kind) for text in texts}
    except BAD_ENTRY:
        return record
    if len(formulas) > 1:
        return record._replace(fault=_SEVERAL)
    first_mass = record.mass.split("|")[0].strip()
    return record._replace(molecule=texts[0], name=record.name or record.molecule, mass=first_mass)
