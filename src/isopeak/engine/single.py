"""One molecule: the block of one line, and whatever it takes beyond the first crossing."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from isopeak.chemistry.isotopes.enrichment import purity_for
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.chemistry.notation.ions import ion_of
from isopeak.engine.alphabet import alphabet_for
from isopeak.engine.codes import name_of
from isopeak.engine.lines import line_of, parsed_ion
from isopeak.engine.reading import find_unread, molecule_read
from isopeak.engine.request import Request
from isopeak.engine.solving import (
    DONE,
    UNREAD,
    Workspace,
    borrow_workspace,
    return_workspace,
    solve_lines,
)
from isopeak.engine.views import FINE, NOMINAL
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.kernel import Floats, Ints
from isopeak.runtime.memory import Budget, refusal_from
from isopeak.selection.cuts import method as cuts
from isopeak.selection.cuts.arena import Arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.ordering import claim_output
from isopeak.selection.problem import Molecule, Peaks
from isopeak.spectra.tails import nominal_peaks
from isopeak.spectra.whole import Whole

if TYPE_CHECKING:
    from isopeak.selection.neutronstar import method as neutronstar
else:
    neutronstar = Deferred("isopeak.selection.neutronstar.method")

_FIXED = (str, Formula)


class Identity(NamedTuple):
    """What a pattern is the pattern of. Its formula is worked out only if someone asks."""

    molecule: FormulaLike  # Empty text for a bad entry.
    charge: int = 0  # The ion's.
    isotopes: tuple[str, ...] | None = None  # The composition columns, if asked for.
    adduct: str | None = None

    def formula(self) -> Formula:
        return ion_of(self.molecule, self.charge, self.adduct)


def identity_of(molecule: Any, charge: int, adduct: str | None, columns: Ints | None) -> Identity:
    kept = molecule if type(molecule) is str or isinstance(molecule, _FIXED) else dict(molecule)
    names = None if columns is None else tuple(map(name_of, columns.tolist()))
    return tuple.__new__(Identity, (kept, charge, names, adduct))


def solve_one(molecule: Any, charge: Any, adduct: Any, request: Request) -> tuple[Peaks, Identity]:
    limits, options, view, compositions, _, _, method = request
    try:
        if method != "cuts":
            numbers, identity = numbers_of(molecule, charge, adduct, request)
            selection = neutronstar.NeutronStarSelection(numbers, limits, options)
            return selection.take(limits.k), identity
        line, space = line_of(molecule, charge, adduct), borrow_workspace()
        alphabet = alphabet_for(line, request)
        why, _, size, _ = solve_lines(line, 0, space, alphabet, limits, options, view, compositions)
        if why == UNREAD:
            return_workspace(space)
            return solve_one(parsed_ion(molecule, charge, adduct, request), None, None, request)
        if why == DONE:
            out, charge, columns, counts = space.out, space.charges.item(0), None, None
            if compositions:
                columns = space.columns[: space.widths.item(0)]
                counts = out.counts[: size * len(columns)].reshape(size, len(columns)).copy()
            mass, probability = out.mass[:size].copy(), out.probability[:size].copy()
            peaks = tuple.__new__(Peaks, (mass, probability, None, counts, None))  # Half the cost.
            if options.max_memory:
                each = 16 + 4 * space.widths.item(0)
                claim_output(Budget(options.max_memory), size, each, options)
        else:
            numbers = molecule_read(space.readers[0], alphabet)
            charge = int(space.readers[0].charge)
            peaks = _beyond_few(numbers, charge, request, space)
            columns = numbers.columns if compositions else None
    except MemoryError as error:
        raise refusal_from(error) from None
    identity = identity_of(molecule, charge, adduct, columns)
    return_workspace(space)
    return peaks, identity


def _beyond_few(numbers: Molecule, charge: int, request: Request, space: Workspace) -> Peaks:
    limits, options, view = request[:3]
    if view.kind == FINE:
        return cuts.select(numbers, limits, options, space.arena)
    if view.kind == NOMINAL:
        return nominal_peaks(numbers, limits, options.order)
    return Whole(numbers, charge, view.instrument, options, space.arena).centroids(limits)


def profile_of(numbers: Molecule, charge: int, request: Request) -> tuple[Floats, Floats]:
    with _own_arena() as arena:
        return Whole(numbers, charge, request.view.instrument, request.options, arena).profile()


def numbers_of(
    molecule: Any, charge: Any, adduct: Any, request: Request
) -> tuple[Molecule, Identity]:
    """For the callers that drive the selection themselves."""
    line, space = line_of(molecule, charge, adduct), borrow_workspace()
    alphabet, reader = alphabet_for(line, request), space.readers[0]
    is_unread = find_unread(line, space.readers, alphabet, request.compositions, space.sizes[:1])
    isotopes, groups, extra_mass, columns = molecule_read(reader, alphabet)
    numbers = Molecule(isotopes, groups.copy(), extra_mass, columns.copy())
    whole = int(reader.charge)
    return_workspace(space)
    if is_unread:
        return numbers_of(parsed_ion(molecule, charge, adduct, request), None, None, request)
    wanted = numbers.columns if request.compositions else None
    return numbers, identity_of(molecule, whole, adduct, wanted)


def count_one(numbers: Molecule, request: Request) -> int:
    with _own_arena() as arena:
        return Halves(numbers, Budget(request.options.max_memory), arena).solve(request.limits).rank


@contextmanager
def _own_arena() -> Iterator[Arena]:
    space = borrow_workspace()
    try:
        yield space.arena
    except MemoryError as error:
        raise refusal_from(error) from None
    return_workspace(space)


def warn_of_idle_purity(identity: Identity, request: Request) -> None:
    text = identity.molecule if isinstance(identity.molecule, str) else ""
    if any(f"[{label}]" not in text for label, _ in request.purity):
        purity_for(identity.formula(), dict(request.purity))
