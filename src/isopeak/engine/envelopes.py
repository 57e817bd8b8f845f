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
from isopeak.engine.alphabet import alphabet_for
from isopeak.engine.codes import code_of
from isopeak.engine.counts import CountColumns
from isopeak.engine.lines import line_of, lines_of, parsed_ion
from isopeak.engine.request import Request
from isopeak.engine.rows import CountTable, Envelopes, envelopes_of_counts, envelopes_of_lines
from isopeak.engine.single import numbers_of
from isopeak.engine.solving import Workspace, borrow_workspace, return_workspace
from isopeak.errors import BAD_ENTRY
from isopeak.runtime import workers
from isopeak.runtime.kernel import Ints
from isopeak.runtime.memory import Budget, format_count
from isopeak.runtime.records import new_records
from isopeak.selection.problem import Group
from isopeak.spectra.tails import refuse_if_too_wide
from isopeak.spectra.windows import BYTES_PER_PLACE, SMALL_STORE, new_store

_CELLS_PER_BLOCK = 1 << 18
_NO_GROUP = (0,) * 6  # For an atom that the table lacks.


class Ions(NamedTuple):
    """`charges` and `adducts` have one for each molecule, or else one for all."""

    molecules: list[Any] | CountColumns
    charges: list[Any]
    adducts: list[Any]

    def entry(self, row: int) -> tuple[Any, Any, Any]:
        given = self.molecules
        if isinstance(given, CountColumns):
            molecule = {atom: int(column[row]) for atom, column in given.counts.items()}
        else:
            molecule = given[row]
        return (
            molecule,
            self.charges[row % len(self.charges)],
            self.adducts[row % len(self.adducts)],
        )


def envelopes_of(ions: Ions, rows: int, size: int, request: Request) -> Envelopes:
    what = f"Holding {format_count(rows)} envelopes of {format_count(size)} peaks"
    Budget(None).claim("output", 16 * rows * size, what, "Ask for fewer at a time.")
    out, step = (
        Envelopes(np.empty((rows, size)), np.empty((rows, size))),
        _CELLS_PER_BLOCK // size + 1,
    )
    fill = (
        _from_columns(ions, request)
        if isinstance(ions.molecules, CountColumns)
        else _from_lines(ions, request)
    )
    left: list[int] = []

    def work(start: int) -> None:
        own, space = slice(start, start + step), borrow_workspace()
        part = Envelopes(out.mz[own], out.probability[own])
        passed = np.empty(len(part.mz), np.int64)
        left.extend((start + passed[: fill(own, space, part, passed)]).tolist())
        return_workspace(space)

    workers.share_out(work, range(0, rows, step), request.options.threads or workers.usable_cores())
    for row in sorted(left):
        try:
            _alone(
                ions.entry(row),
                request,
                Envelopes(out.mz[row : row + 1], out.probability[row : row + 1]),
            )
        except BAD_ENTRY as error:
            raise type(error)(f"molecules[{row}]: {error}") from None
    return out


def _from_lines(ions: Ions, request: Request) -> Callable[..., int]:
    def fill(own: slice, space: Workspace, out: Envelopes, passed: Ints) -> int:
        assert isinstance(ions.molecules, list)
        charges, adducts = (given[own] if given[1:2] else given for given in ions[1:])
        lines = lines_of(ions.molecules[own], charges, adducts)
        alphabet = alphabet_for(lines, request)
        return envelopes_of_lines(lines, space.readers, alphabet, space.store, out, passed)

    return fill


def _from_columns(ions: Ions, request: Request) -> Callable[..., int]:
    """Each distinct ending is read once, and becomes a row of changes to the counts."""
    assert isinstance(ions.molecules, CountColumns)
    counts, size = ions.molecules
    rows = min(size, max(len(ions.charges), len(ions.adducts)))
    pairs = list(islice(zip(cycle(ions.charges), cycle(ions.adducts)), rows))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    which = np.broadcast_to(
        np.fromiter(map(numbers.__getitem__, pairs), np.int64, len(pairs)), size
    )
    endings = [_ending(*pair) for pair in numbers]
    atoms = list(dict.fromkeys([*counts, *(atom for _, _, own in endings for atom in own)]))
    alphabet = alphabet_for("".join(f"[{atom}]" for atom in atoms).encode(), request)
    known = {int(atom.code): _fields(atom.group) for atom in alphabet.atoms}
    groups = {atom: known.get(code_of(*split_name(atom)), _NO_GROUP) for atom in atoms}
    atoms.sort(key=lambda atom: (groups[atom][3], groups[atom][0]))  # As the reader orders them.
    kinds = new_records(Group, [groups[atom] for atom in atoms])
    changes = np.array(
        [[copies, charge, *(own.get(atom, 0) for atom in atoms)] for copies, charge, own in endings]
    )

    def fill(own: slice, space: Workspace, out: Envelopes, passed: Ints) -> int:
        table = np.zeros((len(atoms) + 1, len(passed)), np.int64)
        table[0] = which[own]
        for place, atom in enumerate(atoms, start=1):
            table[place] = counts[atom][own] if atom in counts else 0
        given = CountTable(table, changes, kinds)
        return envelopes_of_counts(given, space.readers, alphabet, space.store, out, passed)

    return fill


def _fields(group: Group) -> tuple[int, ...]:
    return group.first, group.stop, 0, group.element, group.label, group.nucleons


def _ending(charge: Any, adduct: Any) -> tuple[int, int, dict[str, int]]:
    """The copies, the charge and the change in atoms. With no copies, the rows go to the parser."""
    with suppress(*BAD_ENTRY, AttributeError):
        whole = None if charge is None else whole_number(charge, "charge", least=None)
        copies, changes = (1, {}) if adduct is None else parse_adduct(adduct)[:2]
        whole = (whole or 0) if adduct is None else ion_charge(adduct, 0, whole)
        if abs(whole) <= MOST_ATOMS:
            return copies, whole, changes
    return 0, 0, {}


def _alone(entry: tuple[Any, Any, Any], request: Request, out: Envelopes) -> None:
    line, space = line_of(ion := parsed_ion(*entry, request), None, None), borrow_workspace()
    call = partial(envelopes_of_lines, line, space.readers, alphabet_for(line, request))
    passed, places = space.sizes[:1], SMALL_STORE
    is_passed = call(space.store, out, passed)
    while is_passed:
        refuse_if_too_wide(numbers_of(ion, None, None, request)[0])
        places *= 8
        Budget(None).claim("store", places * BYTES_PER_PLACE, "Convolving", "Ask for fewer peaks.")
        is_passed = workers.interruptibly(partial(call, new_store(places), out, passed))
    return_workspace(space)
