"""What else a row says of its molecule: its structures, and any second formula.

They stand in for an empty formula, and are otherwise held against it. A row that says nothing is
passed over.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.kinds import molecule_of_kind
from isopeak.errors import BAD_ENTRY, FormulaError, MissingExtraError, holding_warnings, warn
from isopeak.lists.records import Evidence, ListRecord, Plan
from isopeak.runtime.audience import audience
from isopeak.tabular.numbers import MISSING
from isopeak.text import brief, counted, first_few

_MOST_LINES_NAMED = 12
_NOTHING = MISSING | {"", "-", "na", "n.a", "n.a.", "no data"}
# What programs call a feature that they could not identify, or a mere number such as FT0012.
_NO_NAME = r"(?i)(?:unknown|unidentified|unannotated|no match|w/o ms2|feature)\b.*"
_NO_NAME += r"|(?:FT?|M|ID)?[-_ ]?[0-9][0-9._@/Tmz-]*"
_SMILES_ATOM = re.compile(r"\[[0-9]*([A-Z][a-z]?|se|[a-z])[^\]]*\]|(Cl|Br|[BCNOPSFIcnops])")
_FORMULA_ATOM = re.compile("([A-Z][a-z]?)([0-9]{0,9})")
_LABEL_OR_CHARGE = re.compile(r"\[[0-9]|[+-][0-9]?\]|/[iqp]")
_NITRO = re.compile(r"\[N\+\]\(=O\)\[O-\]|\[N\+\]\(\[O-\]\)=O|\[O-\]\[N\+\]\(=O\)")


def with_molecules(records: Iterable[ListRecord], plan: Plan) -> Iterator[ListRecord]:
    """Fill each empty molecule from the row's other cells, or pass over a row that names none."""
    passed_over = 0
    for record in records:
        if record.molecule in _NOTHING and not (record.fault or record.plain_sequence):
            record = _with_stand_in(record, plan)
            is_nameless = record.name in _NOTHING or re.fullmatch(_NO_NAME, record.name)
            if record.molecule in _NOTHING and is_nameless and not record.fault:
                passed_over += 1
                continue
            if not (record.molecule or record.fault or plan.places):
                record = record._replace(fault="It has no formula.")
        yield record
    if passed_over:
        audience().note(f"Note: {counted(passed_over, 'row')} named no molecule, and had no peaks.")


def _with_stand_in(record: ListRecord, plan: Plan) -> ListRecord:
    fault = ""
    for column, cell in _statements(record, plan):
        try:
            formula = cell if column.kind == "formula" else str(_formula_in(cell, column))
        except (FormulaError, MissingExtraError) as error:
            fault = fault or str(error)
        else:
            return record._replace(molecule=formula, is_formula=True)
    return record._replace(fault=fault)


def held_to_structures(records: Iterable[ListRecord], plan: Plan) -> Iterator[ListRecord]:
    """Pass the records on, and at their end warn of those whose other cells say otherwise."""
    lines: dict[str, list[int]] = {}  # This and the next are by heading.
    examples: dict[str, str] = {}
    for record in records:
        yield record
        for column, cell in _statements(record, plan):
            if _plainly_agree(record.molecule, cell, column) or record.is_formula:
                continue
            if example := _contradiction(record, cell, column, plan):
                lines.setdefault(column.heading, []).append(record.line)
                examples.setdefault(column.heading, example)
    for heading, its in lines.items():
        warn(
            f"In {counted(len(its), 'row')}, {brief(heading)!r} is another molecule than the one "
            f"that was read: line {first_few(its, _MOST_LINES_NAMED)}. {examples[heading]}"
        )


def _statements(record: ListRecord, plan: Plan) -> Iterator[tuple[Evidence, str]]:
    for column, cell in zip(plan.evidence, record.evidence, strict=False):
        if cell.startswith(("1S/", "1/")):  # Some lists leave out an InChI's first word.
            cell = f"InChI={cell}"
        is_an_inchi = cell.startswith("InChI=")
        if column.mass is None and cell not in _NOTHING and (column.kind != "inchi" or is_an_inchi):
            yield column._replace(kind="inchi") if is_an_inchi else column, cell


def _formula_in(cell: str, column: Evidence) -> Formula:
    return molecule_of_kind(cell, "smiles" if column.kind == "smiles" else "formula")


def _plainly_agree(molecule: str, cell: str, column: Evidence) -> bool:
    """Tell by the text alone, as reading a structure takes a hundred times as long.

    A SMILES string is not held to its hydrogens, which it leaves to be inferred.
    """
    if column.kind == "formula":
        return molecule == cell
    if not molecule.isalnum() or _LABEL_OR_CHARGE.search(_NITRO.sub("", cell)):
        return False
    if column.kind == "inchi":
        return f"/{molecule}/" in f"{cell}/"
    heavy = Counter((one or other).capitalize() for one, other in _SMILES_ATOM.findall(cell))
    for symbol, count in _FORMULA_ATOM.findall(molecule):
        heavy[symbol] -= int(count or 1)
    return not any(count for symbol, count in heavy.items() if symbol != "H")


def _contradiction(record: ListRecord, cell: str, column: Evidence, plan: Plan) -> str:
    """Return how a cell differs from the row's molecule, or "" if it does not or is unreadable."""
    try:
        with holding_warnings(), suppress(FormulaError):
            ours = molecule_of_kind(record.molecule, plan.kind)
            theirs = _formula_in(cell, column)
            if not _are_one(ours, theirs, record):
                return f"The first is {theirs}, and was read as {ours}."
    except MissingExtraError as error:
        warn(f"The rows were not held to {brief(column.heading)!r}. {error}")
    except BAD_ENTRY:  # The row's own turn reports those.
        pass
    return ""


def _are_one(ours: Formula, theirs: Formula, record: ListRecord) -> bool:
    """Tell whether two formulas are one molecule. Either may have gained or lost protons."""
    if ours.charge and not theirs.charge:  # The list may give the ion, with its adduct.
        return _labels_of(ours) == _labels_of(theirs)
    if ours.atoms == theirs.atoms:
        has_its_charge = record.charge.strip("0") or re.match(
            r"\[?(M|Cat)\]?[0-9]?[+-]?\Z", record.adduct
        )
        return ours.charge == theirs.charge or bool(has_its_charge)
    return _without_protons(ours) == _without_protons(theirs)


def _labels_of(formula: Formula) -> dict[str, int]:
    return {atom: count for atom, count in formula.atoms.items() if split_name(atom)[1]}


def _without_protons(formula: Formula) -> dict[str, int]:
    return {**formula.atoms, "H": formula.atoms.get("H", 0) - formula.charge}
