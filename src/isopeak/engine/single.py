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
from isopeak.engine.reading import find_unread, last_molecule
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

if TYPE_CHECKING:
    from isopeak.engine import selections
    from isopeak.spectra import tails, whole
else:
    tails = Deferred("isopeak.spectra.tails")
    whole = Deferred("isopeak.spectra.whole")
    selections = Deferred("isopeak.engine.selections")

_IMMUTABLE = (str, Formula)
_BYTES_PER_PEAK = 16
_BYTES_PER_COUNT = 4


class Identity(NamedTuple):
    """What a pattern is the pattern of. Its formula is worked out only if someone asks."""

    molecule: FormulaLike  # Empty text for a bad entry.
    charge: int = 0  # The ion's.
    isotopes: tuple[str, ...] | None = None  # The composition columns, if asked for.
    adduct: str | None = None

    def formula(self) -> Formula:
        return ion_of(self.molecule, self.charge, self.adduct)


def identity_of(molecule: Any, charge: int, adduct: str | None, columns: Ints | None) -> Identity:
    """Return an ion's identity. A mapping of counts is copied, since its owner may change it."""
    if type(molecule) is not str and not isinstance(molecule, _IMMUTABLE):
        molecule = dict(molecule)
    names = None if columns is None else tuple(map(name_of, columns.tolist()))
    return tuple.__new__(Identity, (molecule, charge, names, adduct))  # Half the usual cost.


def solve_one(molecule: Any, charge: Any, adduct: Any, request: Request) -> tuple[Peaks, Identity]:
    """Return one ion's peaks and identity.

    A small call takes three microseconds in all, so its path is written out here, with no helpers.
    """
    limits, options, compositions = request.limits, request.options, request.compositions
    try:
        if request.method != "cuts" or request.mz_range:
            numbers, identity = numbers_of(molecule, charge, adduct, request)
            selection = selections.selection_of(numbers, identity.charge, request)
            return selection.take(limits.k), identity
        line = line_of(molecule, charge, adduct)
        space = borrow_workspace()
        alphabet = alphabet_for(line, request)
        status, _, size, _ = solve_lines(
            line, 0, space, alphabet, limits, options, request.view, compositions
        )
        if status == UNREAD:
            return_workspace(space)
            return solve_one(parsed_ion(molecule, charge, adduct, request), None, None, request)
        if status == DONE:
            out = space.out
            net_charge = space.charges.item(0)
            columns = counts = None
            if compositions:
                columns = space.columns[: space.widths.item(0)]
                counts = out.counts[: size * len(columns)].reshape(size, len(columns)).copy()
            mass, probability = out.mass[:size].copy(), out.probability[:size].copy()
            # This costs half as much as calling Peaks.
            peaks = tuple.__new__(Peaks, (mass, probability, None, counts, None))
            if options.max_memory:
                peak_bytes = _BYTES_PER_PEAK + _BYTES_PER_COUNT * space.widths.item(0)
                claim_output(Budget(options.max_memory), size, peak_bytes, options)
        else:
            numbers = last_molecule(space.readers[0], alphabet)
            net_charge = int(space.readers[0].charge)
            peaks = _beyond_few(numbers, net_charge, request, space)
            columns = numbers.columns if compositions else None
    except MemoryError as error:
        raise refusal_from(error) from None
    identity = identity_of(molecule, net_charge, adduct, columns)
    return_workspace(space)
    return peaks, identity


def _beyond_few(numbers: Molecule, charge: int, request: Request, space: Workspace) -> Peaks:
    """Return the peaks of a molecule that needs more than a workspace."""
    limits, options, view = request.limits, request.options, request.view
    if view.kind == FINE:
        return cuts.select(numbers, limits, options, space.arena)
    if view.kind == NOMINAL:
        return tails.nominal_peaks(numbers, limits, options.order)
    distribution = whole.WholeDistribution(numbers, charge, view.instrument, options, space.arena)
    return distribution.centroids(limits)


def profile_of(numbers: Molecule, charge: int, request: Request) -> tuple[Floats, Floats]:
    """Return the m/z and intensity of the profile of a molecule's whole distribution."""
    with _borrowed_arena() as arena:
        distribution = whole.WholeDistribution(
            numbers, charge, request.view.instrument, request.options, arena
        )
        return distribution.profile()


def numbers_of(
    molecule: Any, charge: Any, adduct: Any, request: Request
) -> tuple[Molecule, Identity]:
    """Return an ion as numbers, and its identity, for callers that select peaks themselves."""
    line = line_of(molecule, charge, adduct)
    space = borrow_workspace()
    alphabet = alphabet_for(line, request)
    reader = space.readers[0]
    is_unread = find_unread(line, space.readers, alphabet, request.compositions, space.sizes[:1])
    isotopes, groups, extra_mass, columns = last_molecule(reader, alphabet)
    numbers = Molecule(isotopes, groups.copy(), extra_mass, columns.copy())
    net_charge = int(reader.charge)
    return_workspace(space)
    if is_unread:
        return numbers_of(parsed_ion(molecule, charge, adduct, request), None, None, request)
    wanted_columns = numbers.columns if request.compositions else None
    return numbers, identity_of(molecule, net_charge, adduct, wanted_columns)


def count_one(numbers: Molecule, request: Request, charge: int = 0) -> int:
    """Return how many peaks the request means, without listing them. A range needs the charge."""
    with _borrowed_arena() as arena:
        if request.mz_range:
            return selections.range_selection_of(numbers, charge, request).count()
        return Halves(numbers, Budget(request.options.max_memory), arena).solve(request.limits).rank


@contextmanager
def _borrowed_arena() -> Iterator[Arena]:
    space = borrow_workspace()
    try:
        yield space.arena
    except MemoryError as error:
        raise refusal_from(error) from None
    return_workspace(space)


def warn_of_idle_purity(identity: Identity, request: Request) -> None:
    """Warn of a purity given for a label that the ion lacks. Text that names all is not parsed."""
    text = identity.molecule if isinstance(identity.molecule, str) else ""
    if any(f"[{label}]" not in text for label, _ in request.purity):
        purity_for(identity.formula(), dict(request.purity))
