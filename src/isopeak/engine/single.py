"""One molecule: the block of one line, and whatever it takes beyond the first crossing."""

from typing import Any, NamedTuple

import numpy as np

from isopeak.chemistry.adducts import ion_of
from isopeak.chemistry.enrichment import purity_for
from isopeak.chemistry.formula import Formula, FormulaLike
from isopeak.engine.alphabet import alphabet_for, name_of
from isopeak.engine.lines import line_of, parsed_ion
from isopeak.engine.reading import Reader, find_unread, molecule_read
from isopeak.engine.request import Request
from isopeak.engine.solving import DONE, UNREAD, borrow_workspace, return_workspace, solve_lines
from isopeak.runtime.kernel import Ints
from isopeak.runtime.memory import Budget, refusal_from
from isopeak.runtime.records import new_records
from isopeak.selection.cuts import method as cuts
from isopeak.selection.neutronstar import method as neutronstar
from isopeak.selection.ordering import claim_output
from isopeak.selection.problem import Molecule, Peaks


class Identity(NamedTuple):
    """What a pattern is the pattern of. Its formula is worked out only if someone asks."""

    molecule: FormulaLike  # Empty text for a bad entry.
    charge: int = 0  # The ion's.
    isotopes: tuple[str, ...] | None = None  # The composition columns, if asked for.
    adduct: str | None = None

    def formula(self) -> Formula:
        return ion_of(self.molecule, self.charge, self.adduct)


def identity_of(molecule: Any, charge: int, adduct: str | None, columns: Ints | None) -> Identity:
    kept = molecule if isinstance(molecule, (str, Formula)) else dict(molecule)
    names = None if columns is None else tuple(map(name_of, columns.tolist()))
    return Identity(kept, charge, names, adduct)


def solve_one(molecule: Any, charge: Any, adduct: Any, request: Request) -> tuple[Peaks, Identity]:
    limits, options, _, _, compositions, method = request
    try:
        if method != "cuts":
            numbers, identity = numbers_of(molecule, charge, adduct, request)
            return neutronstar.Selection(numbers, limits, options).take(limits.k), identity
        line, space = line_of(molecule, charge, adduct), borrow_workspace()
        alphabet = alphabet_for(line, request)
        why, _, size, _ = solve_lines(line, 0, space, alphabet, limits, options, compositions)
        if why == UNREAD:
            return_workspace(space)
            return solve_one(parsed_ion(molecule, charge, adduct, request), None, None, request)
        if why == DONE:
            out, charge, columns, counts = space.out, space.charges.item(0), None, None
            if compositions:
                columns = space.columns[: space.widths.item(0)]
                counts = out.counts[: size * len(columns)].reshape(size, len(columns)).copy()
            peaks = Peaks(out.mass[:size].copy(), out.probability[:size].copy(), None, counts)
            if options.max_memory:
                each = 16 + 4 * space.widths.item(0)
                claim_output(Budget(options.max_memory), size, each, options)
        else:
            numbers, charge = (
                molecule_read(space.readers[0], alphabet),
                int(space.readers[0].charge),
            )
            peaks = cuts.select(numbers, limits, options, space.arena)
            columns = numbers.columns if compositions else None
    except MemoryError as error:
        raise refusal_from(error) from None
    identity = identity_of(molecule, charge, adduct, columns)
    return_workspace(space)
    return peaks, identity


def numbers_of(
    molecule: Any, charge: Any, adduct: Any, request: Request
) -> tuple[Molecule, Identity]:
    """For the callers that drive the selection themselves."""
    line, readers = line_of(molecule, charge, adduct), new_records(Reader, 1)
    alphabet = alphabet_for(line, request)
    if find_unread(line, readers, alphabet, request.compositions, np.empty(1, np.int64)):
        return numbers_of(parsed_ion(molecule, charge, adduct, request), None, None, request)
    numbers = molecule_read(readers[0], alphabet)
    columns = numbers.columns if request.compositions else None
    return numbers, identity_of(molecule, int(readers[0].charge), adduct, columns)


def count_one(numbers: Molecule, request: Request) -> int:
    space = borrow_workspace()
    try:
        size = cuts.count(numbers, request.limits, Budget(request.options.max_memory), space.arena)
    except MemoryError as error:
        raise refusal_from(error) from None
    return_workspace(space)
    return size


def warn_of_idle_purity(identity: Identity, request: Request) -> None:
    text = identity.molecule if isinstance(identity.molecule, str) else ""
    if any(f"[{label}]" not in text for label, _ in request.purity):
        purity_for(identity.formula(), dict(request.purity))
