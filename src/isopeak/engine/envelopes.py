"""Dense arrays of the first nominal peaks, from lines or from columns of counts.

A kernel fills the rows that it can, and lists the others. Those go through the parser one by one,
which raises the error or gives a line that can be read, and get a store as large as they need.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.nuclides import MOST_ATOMS, split_name
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.ions import ion_charge
from isopeak.engine.alphabet import GroupRow, alphabet_for
from isopeak.engine.codes import Alphabet, code_of
from isopeak.engine.counts import CountColumns
from isopeak.engine.lines import line_of, lines_of, parsed_ion
from isopeak.engine.request import Request
from isopeak.engine.rows import CountTable, Envelopes, envelopes_of_counts, envelopes_of_lines
from isopeak.engine.single import numbers_of
from isopeak.engine.solving import Workspace, borrow_workspace, return_workspace
from isopeak.errors import BAD_ENTRY
from isopeak.messages import message_of, prefixed
from isopeak.runtime import workers
from isopeak.runtime.kernel import Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.runtime.records import new_records
from isopeak.selection.problem import Group
from isopeak.spectra.tails import refuse_if_too_wide
from isopeak.spectra.windows import BYTES_PER_PLACE, SMALL_STORE, STORE_GROWTH, new_store

_CELLS_PER_BLOCK = 1 << 18  # A thread's task, which is short so that Ctrl-C is seen.
_BYTES_PER_CELL = 16
_NO_GROUP = GroupRow()  # For an atom that the table lacks.

# Fills the envelopes of a slice of the ions. It lists the rows that it skipped in its last
# argument, and returns how many they are.
_Filler = Callable[[slice, Workspace, Envelopes, Ints], int]


class Ions(NamedTuple):
    """Molecules, with a charge and an adduct for each, or else a list of one for all."""

    molecules: list[Any] | CountColumns
    charges: list[Any]
    adducts: list[Any]

    def entry(self, row: int) -> tuple[Any, Any, Any]:
        """Return one row's molecule, charge and adduct."""
        given = self.molecules
        if isinstance(given, CountColumns):
            molecule = {atom: int(column[row]) for atom, column in given.counts.items()}
        else:
            molecule = given[row]
        charge = self.charges[row % len(self.charges)]
        adduct = self.adducts[row % len(self.adducts)]
        return molecule, charge, adduct


class _Ending(NamedTuple):
    """What a charge and an adduct make of a molecule."""

    copies: int  # With none, the kernel skips the row, and it goes to the parser.
    charge: int
    changes: dict[str, int]  # Atoms gained, or lost if negative.


def envelopes_of(ions: Ions, rows: int, columns: range, request: Request) -> Envelopes:
    """Return the nominal peaks of `rows` ions. `columns` count from the monoisotopic peak."""
    out, skipped_rows = plain_envelopes(ions, rows, columns, request)
    for row in skipped_rows:
        try:
            _fill_alone(ions.entry(row), request, _rows_of(out, slice(row, row + 1)))
        except BAD_ENTRY as error:
            raise type(error)(prefixed(f"molecules[{row}]: ", message_of(error))) from None
    return out


def plain_envelopes(
    ions: Ions, rows: int, columns: range, request: Request
) -> tuple[Envelopes, list[int]]:
    """Return the envelopes that the kernel can fill by itself, and the rows that it left."""
    size = columns.stop - columns.start
    what = f"Holding {format_count(rows)} envelopes of {format_count(size)} peaks"
    Budget(None).claim("output", _BYTES_PER_CELL * rows * size, what, "Ask for fewer at a time.")
    out = Envelopes(np.empty((rows, size)), np.empty((rows, size)), columns.start)
    if isinstance(ions.molecules, CountColumns):
        fill = _filler_from_columns(ions.molecules, ions.charges, ions.adducts, request)
    else:
        fill = _filler_from_lines(ions.molecules, ions.charges, ions.adducts, request)
    rows_per_block = _CELLS_PER_BLOCK // size + 1
    skipped_rows: list[int] = []

    def fill_block(start: int) -> None:
        block = slice(start, start + rows_per_block)
        part = _rows_of(out, block)
        skipped = np.empty(len(part.mz), np.int64)
        space = borrow_workspace()
        skipped_count = fill(block, space, part, skipped)
        return_workspace(space)
        skipped_rows.extend((start + skipped[:skipped_count]).tolist())

    threads = request.options.threads or workers.usable_cores()
    workers.share_out(fill_block, range(0, rows, rows_per_block), threads)
    return out, sorted(skipped_rows)


def _rows_of(envelopes: Envelopes, rows: slice) -> Envelopes:
    return Envelopes(envelopes.mz[rows], envelopes.probability[rows], envelopes.start)


def _filler_from_lines(
    molecules: list[Any], charges: list[Any], adducts: list[Any], request: Request
) -> _Filler:
    def fill(block: slice, space: Workspace, out: Envelopes, skipped: Ints) -> int:
        block_charges = charges[block] if len(charges) > 1 else charges
        block_adducts = adducts[block] if len(adducts) > 1 else adducts
        lines = lines_of(molecules[block], block_charges, block_adducts)
        alphabet = alphabet_for(lines, request)
        return envelopes_of_lines(lines, space.readers, alphabet, space.store, out, skipped)

    return fill


def _filler_from_columns(
    columns: CountColumns, charges: list[Any], adducts: list[Any], request: Request
) -> _Filler:
    endings, ending_of_row = _distinct_endings(charges, adducts, columns.size)
    changed_atoms = [atom for ending in endings for atom in ending.changes]
    atoms = list(dict.fromkeys([*columns.counts, *changed_atoms]))
    alphabet = alphabet_for("".join(f"[{atom}]" for atom in atoms).encode(), request)
    groups = _groups_of(atoms, alphabet)
    atoms.sort(key=lambda atom: (groups[atom].element, groups[atom].first))  # The reader's order.
    kinds = new_records(Group, [groups[atom] for atom in atoms])
    ending_rows = np.array(
        [
            [ending.copies, ending.charge, *(ending.changes.get(atom, 0) for atom in atoms)]
            for ending in endings
        ]
    )

    def fill(block: slice, space: Workspace, out: Envelopes, skipped: Ints) -> int:
        counts = np.zeros((len(atoms) + 1, len(skipped)), np.int64)
        counts[0] = ending_of_row[block]
        for place, atom in enumerate(atoms, start=1):
            if atom in columns.counts:
                counts[place] = columns.counts[atom][block]
        table = CountTable(counts, ending_rows, kinds)
        return envelopes_of_counts(table, space.readers, alphabet, space.store, out, skipped)

    return fill


def _distinct_endings(
    charges: list[Any], adducts: list[Any], rows: int
) -> tuple[list[_Ending], Ints]:
    """Read each distinct charge and adduct once. Return the endings, and each row's among them."""
    pair_count = min(rows, max(len(charges), len(adducts)))
    pairs = list(islice(zip(cycle(charges), cycle(adducts)), pair_count))
    places = {pair: place for place, pair in enumerate(dict.fromkeys(pairs))}
    place_of_pair = np.fromiter(map(places.__getitem__, pairs), np.int64, len(pairs))
    endings = [_ending(charge, adduct) for charge, adduct in places]
    return endings, np.broadcast_to(place_of_pair, rows)


def _ending(charge: Any, adduct: Any) -> _Ending:
    with suppress(*BAD_ENTRY, AttributeError):
        given = None if charge is None else whole_number(charge, "charge", least=None)
        if adduct is None:
            ending = _Ending(copies=1, charge=given or 0, changes={})
        else:
            parsed = parse_adduct(adduct)
            ending = _Ending(parsed.copies, ion_charge(adduct, 0, given), parsed.atoms)
        if abs(ending.charge) <= MOST_ATOMS:
            return ending
    return _Ending(copies=0, charge=0, changes={})


def _groups_of(atoms: list[str], alphabet: Alphabet) -> dict[str, GroupRow]:
    by_code = {int(kind.code): kind.group for kind in alphabet.atoms}
    return {atom: _row_of(by_code.get(code_of(*split_name(atom)))) for atom in atoms}


def _row_of(group: Group | None) -> GroupRow:
    if group is None:
        return _NO_GROUP
    return GroupRow(
        group.first, group.stop, element=group.element, label=group.label, nucleons=group.nucleons
    )


def _fill_alone(entry: tuple[Any, Any, Any], request: Request, out: Envelopes) -> None:
    """Parse one ion and fill its row, with ever larger stores until one has room."""
    ion = parsed_ion(*entry, request)
    line = line_of(ion, None, None)
    space = borrow_workspace()
    fill = partial(envelopes_of_lines, line, space.readers, alphabet_for(line, request))
    skipped = space.sizes[:1]
    places = SMALL_STORE
    is_skipped = fill(space.store, out, skipped)
    while is_skipped:
        molecule, _ = numbers_of(ion, None, None, request)
        refuse_if_too_wide(molecule)
        places *= STORE_GROWTH
        Budget(None).claim("store", places * BYTES_PER_PLACE, "Convolving", "Ask for fewer peaks.")
        is_skipped = workers.interruptibly(partial(fill, new_store(places), out, skipped))
    return_workspace(space)
